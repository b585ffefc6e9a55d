"""From a file, folder or archive to takes: the pieces of files that were recorded together."""

import contextlib
import csv
import functools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from har_zoo import console
from har_zoo.data.channels import kind_of
from har_zoo.datasets.options import ReadOptions
from har_zoo.datasets.own import paths
from har_zoo.datasets.own.columns import by_clock, describe_columns, is_wanted
from har_zoo.datasets.own.pieces import read_pieces
from har_zoo.datasets.own.sensors import Piece, Sensor
from har_zoo.datasets.own.tables import SUFFIXES, open_tables
from har_zoo.datasets.own.vocabulary import Column
from har_zoo.datasets.sources import Member, Source
from har_zoo.errors import HarZooError


@dataclass(eq=False)
class Take:
    fields: dict[str, str]  # what --pattern found in the path
    apple: bool | None
    pieces: list[Piece] = field(default_factory=list)

    @property
    def sensors(self) -> list[Sensor]:
        return [sensor for piece in self.pieces for sensor in piece.sensors]

    @property
    def name(self) -> str:
        first = self.pieces[0]
        shared = len(self.pieces) > 1 and paths.is_only_a_sensor_name(first.file) and paths.folder_of(first.file)
        return " ".join([shared or first.file, *first.identity])


@contextlib.contextmanager
def blaming(name: str) -> Iterator[None]:
    """Put the file's name in front of what went wrong."""
    try:
        yield
    except UnicodeError as error:
        raise HarZooError(f"{name}: it cannot be decoded ({error}); give --encoding") from error
    except HarZooError as error:
        raise HarZooError(str(error) if str(error).startswith(name) else f"{name}: {error}") from error


def gather(
    path: Path,
    options: ReadOptions,
    channels: Sequence[str],
    labelled: bool,
    counts: Counter[str],
    said: dict[str, None],
) -> list[Take]:
    takes: dict[tuple[object, ...], Take] = {}
    skipped: dict[str, list[str]] = {}
    with Source(path) as source:
        signs = {
            paths.folder_of(m.name): _apple_sign(m) for m in source.members if m.name.lower().endswith("metadata.csv")
        }
        if path.is_file() and (beside := path.with_name("Metadata.csv")).is_file():
            signs.setdefault("", _apple_sign(Member(beside.name, 0, lambda: beside.open("rb"))))
        for member, fields in _chosen(source, path, options.pattern):
            with blaming(member.name):
                for table in open_tables(member, options):
                    columns = describe_columns(table, options)
                    if not _has_channels(columns, channels):
                        skipped[table.name] = table.headers
                        continue
                    take = functools.partial(Take, fields, signs.get(paths.folder_of(member.name)))
                    for view in by_clock(columns):
                        for piece in read_pieces(table, view, channels, options, labelled, counts, said):
                            key = (_key(piece, channels), *fields.values(), *piece.identity)
                            takes.setdefault(key, take()).pieces.append(piece)
    found = [take for take in takes.values() if _is_of_use(take, channels)] or [t for t in takes.values() if t.sensors]
    used = set(found)
    skipped |= {take.name: [] for take in takes.values() if found and take not in used}
    if not found:
        raise _nothing_found(path, skipped)
    if skipped:
        console.note(f"Files without the wanted channels that were skipped: {console.some(skipped, 4)}")
    return found


def _chosen(source: Source, path: Path, pattern: str | None) -> list[tuple[Member, dict[str, str]]]:
    members = source.members
    if not (path.is_file() and [member.name for member in members] == [path.name]):
        members = [member for member in members if SUFFIXES.search(member.name.removesuffix(".gz"))]
    if not members:
        raise HarZooError(f"{path} holds no CSV, TSV, text, Parquet or xlsx file")
    if not pattern:
        return [(member, {}) for member in members]
    expression = paths.compile_pattern(pattern)
    for prefix in ("", f"{(path if path.is_dir() else path.parent).resolve().as_posix()}/"):
        matches = [(member, expression.search(prefix + member.name)) for member in members]
        if chosen := [(member, match.groupdict()) for member, match in matches if match]:
            if others := [member.name for member, match in matches if not match]:
                console.note(f"Files that do not match --pattern: {console.some(others, 3)}")
            return chosen
    raise HarZooError(
        f"--pattern {pattern!r} matches no file in {path}, which has {console.some((m.name for m in members), 3)}"
    )


def _has_channels(columns: list[Column], channels: Sequence[str]) -> bool:
    for column in columns:
        if column.role not in ("axis", "other") and is_wanted(column, channels):
            raise HarZooError(f"{column.header!r} is the {column.role} column and cannot be one of the --channels")
    return any(column.role == "axis" or is_wanted(column, channels) for column in columns)


def _wanted_kinds(channels: Sequence[str]) -> set[str]:
    kinds = {kind_of(channel) or kind_of(f"{channel}_x") for channel in channels} or {"acc", "gyro"}
    return kinds | {"acc", "linacc", "gravity"} if kinds & {"acc", "linacc"} else kinds


def _is_of_use(take: Take, channels: Sequence[str]) -> bool:
    wanted = _wanted_kinds(channels)  # holds "" for a channel that is no motion sensor, or is named another way
    return any(sensor.kind in wanted or "" in wanted for sensor in take.sensors)


def _key(piece: Piece, channels: Sequence[str]) -> str:
    """A file with several kinds of sensor is a whole recording. Others join the files that are named like them."""
    name, kinds = piece.file, {sensor.kind for sensor in piece.sensors}
    if kinds == {""} and _wanted_kinds(channels) != {""}:  # such as HeartRate.csv beside Accelerometer.csv
        return paths.recording_key(f"{paths.folder_of(name)}/acc")
    one_sensor = paths.sensor_in(name)[0] and not {"acc", "gyro"} <= kinds
    return (
        paths.recording_key(name) if one_sensor or (paths.is_only_a_sensor_name(name) and "gravity" in kinds) else name
    )


def _apple_sign(metadata: Member) -> bool | None:
    """Sensor Logger says in Metadata.csv whether the file has Apple's sign."""
    lines = metadata.read()[:65536].decode("utf-8-sig", "replace").lower().splitlines()
    facts = next(csv.DictReader(lines, delimiter=";" if lines and ";" in lines[0] else ","), {})
    if not facts.get("platform"):
        return None
    return bool(re.search("ios|watchos", facts["platform"])) and (facts.get("standardisation") or "").strip() != "true"


def _nothing_found(path: Path, skipped: dict[str, list[str]]) -> HarZooError:
    name, headers = max(skipped.items(), key=lambda item: len(item[1]), default=("", None))
    if headers is None:
        return HarZooError(f"{path} holds no rows of motion data")
    if not headers:
        return HarZooError(f"{name} has no header row; name its columns, as in --columns time,acc_x,acc_y,acc_z")
    found = console.some(repr(header[:30]) for header in headers)
    return HarZooError(f"{name} has no motion column among {found}; name them with --rename HEADER=acc_x or --channels")
