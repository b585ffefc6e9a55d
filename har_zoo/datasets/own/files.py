"""One table as raw sensors and marks, in a piece for each person and recording that it holds."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from har_zoo import console
from har_zoo.data.recording import stretches
from har_zoo.datasets.cleaning import typical_interval
from har_zoo.datasets.options import ReadOptions
from har_zoo.datasets.own import paths
from har_zoo.datasets.own.clock import Clock, read_clock, restarts
from har_zoo.datasets.own.tables import Table
from har_zoo.datasets.own.vocabulary import Column, find_sensor, parse_header, words
from har_zoo.errors import HarZooError, unknown

MARKS = ("label", "subject", "recording", "sensor", "segment")


@dataclass(frozen=True, eq=False)
class Sensor:
    """The axes of one sensor, or one other numeric column (whose `kind` is empty), as the file has them."""

    kind: str
    qualifier: tuple[str, ...]
    columns: tuple[Column, ...]
    file: str
    origin: float
    seconds: np.ndarray
    values: np.ndarray

    @property
    def title(self) -> str:
        first = self.columns[0]
        return repr(first.header) if first.kind or not self.kind else f"{first.header!r} of {self.file.split('/')[-1]}"


@dataclass(frozen=True, eq=False)
class Piece:
    """One file's share of one recording. `marks` has the text columns, row by row."""

    file: str
    identity: tuple[str, ...]  # tells apart the pieces of one file
    sensors: list[Sensor]
    origin: float
    seconds: np.ndarray
    marks: dict[str, pd.Categorical] = field(default_factory=dict)


def describe_columns(table: Table, options: ReadOptions) -> list[Column]:
    """What each column is, after the flags have had their say."""
    renamed = {old.casefold(): new for old, new in options.rename.items()}
    columns = [parse_header(renamed.get(header.casefold(), header)) for header in table.headers]
    for role in ("time", "label", "subject", "segment"):
        if wanted := getattr(options, f"{role}_column"):
            named = [wanted.strip().casefold() in (c.header.casefold(), c.name) for c in columns]
            columns = [
                replace(column, role=role)
                if chosen
                else replace(column, role="index")
                if column.role == role
                else column
                for column, chosen in zip(columns, named, strict=True)
            ]
    return columns


def is_wanted(column: Column, channels: Sequence[str]) -> bool:
    return any(channel == column.name or channel.casefold() == column.header.casefold() for channel in channels)


def read_pieces(
    table: Table,
    columns: list[Column],
    channels: Sequence[str],
    options: ReadOptions,
    labelled: bool,
    counts: Counter[str],
    said: dict[str, None],
) -> Iterator[Piece]:
    by_role: dict[str, list[int]] = defaultdict(list)
    for number, column in enumerate(columns):
        by_role["extra" if column.role == "other" and is_wanted(column, channels) else column.role].append(number)
    if options.time_column and not by_role["time"]:
        raise unknown("--time-column", options.time_column, table.headers)
    texts = [number for role in MARKS for number in by_role[role]]
    cells = table.read(by_role["axis"] + by_role["extra"], texts, by_role["time"] + by_role["date"])
    rows = len(next(iter(cells.values())))
    if rows < 2:
        counts["files with fewer than two rows that were skipped"] += 1
        return

    marks = {role: _one_mark(role, by_role[role], columns, cells, labelled) for role in MARKS if by_role[role]}
    foreign = [name for mark in marks.values() for name in mark.categories if not name.isascii()]
    if foreign and table.guessed_encoding():
        console.warn(
            f"{table.name} is not Unicode; read as Windows-1252 it has {foreign[0]!r}. If not, give --encoding"
        )
    dates = cells[by_role["date"][0]] if by_role["date"] else None
    times = [(columns[number], cells.pop(number)) for number in by_role["time"] or by_role["date"]]
    clock = read_clock(times, dates if by_role["time"] else None, options, table.decimal)
    del times
    if clock is None and not options.source_rate:
        raise HarZooError("it has no time column, so the rate is unknown; give --source-rate HZ or --time-column NAME")
    said[clock.account if clock else f"rows taken as {options.source_rate:g} Hz"] = None
    groups = _axis_groups(table, columns, by_role["axis"]) + [[number] for number in by_role["extra"]]
    values = [np.column_stack([cells.pop(number).to_numpy() for number in group]) for group in groups]

    for identity, chosen in _partition(marks, clock, rows, counts):
        seconds = clock.seconds[chosen] if clock else np.arange(len(values[0][chosen])) / (options.source_rate or 1)
        own_marks = {role: mark[chosen] for role, mark in marks.items()}
        piece = Piece(table.name, identity, [], clock.origin if clock else 0.0, seconds, own_marks)
        for group, block in zip(groups, values, strict=True):
            piece.sensors.extend(
                _sensors(piece, tuple(columns[number] for number in group), block[chosen], clock, options)
            )
        if clock and options.source_rate and abs(typical_interval(np.sort(seconds)) * options.source_rate - 1) > 0.1:
            said["--source-rate differs from the time column's rate, and the time column is used"] = None
        yield replace(piece, sensors=_without_each_others_rows(piece.sensors))


def _one_mark(
    role: str, numbers: list[int], columns: list[Column], cells: dict[int, pd.Series], labelled: bool
) -> pd.Categorical:
    """Several columns may say the same, as activity and activity_id do. The one in words is taken."""
    found = [cells[number].array for number in numbers]
    if len(found) == 1:
        return found[0]
    joint = pd.Categorical(pd.MultiIndex.from_arrays([mark.codes for mark in found]).factorize()[0].astype(str))
    if role == "recording":
        return joint
    if labelled and role in ("label", "subject") and any(len(set(m.codes)) != len(joint.categories) for m in found):
        headers = console.some(repr(columns[number].header) for number in numbers)
        raise HarZooError(f"{headers} could each be the {role}; choose with --{role}-column NAME")
    return max(found, key=lambda mark: any(name[:1].isalpha() for name in mark.categories))


def _axis_groups(table: Table, columns: list[Column], axes: list[int]) -> list[list[int]]:
    """The columns of each sensor in x, y, z order. A second column of the same name starts another sensor."""
    groups: dict[tuple[object, ...], dict[str, int]] = defaultdict(dict)
    for number in axes:
        column = columns[number]
        spelling = (column.kind, column.qualifier)
        copy = next(n for n in range(len(axes)) if column.axis not in groups[(*spelling, n)])
        groups[(*spelling, copy)][column.axis] = number
    return [[group[axis] for axis in sorted(group)] for group in groups.values()]


def _partition(
    marks: dict[str, pd.Categorical], clock: Clock | None, rows: int, counts: Counter[str]
) -> Iterator[tuple[tuple[str, ...], np.ndarray | slice]]:
    """The rows of each person, each recording and each run of the clock."""
    keys = [marks[role] for role in ("subject", "recording") if role in marks]
    timed = np.isfinite(clock.seconds) if clock else np.ones(rows, bool)
    counts["rows without a time that were left out"] += int(rows - timed.sum())
    if keys:
        frame = pd.DataFrame({n: _folded(key) for n, key in enumerate(keys)})[timed]
        groups = [frame.index.to_numpy()[at] for at in frame.groupby(list(frame), sort=False).indices.values()]
    else:
        groups = [np.flatnonzero(timed)]
    for chosen in groups:
        names = tuple(str(key[chosen[0]]) for key in keys)
        if clock is None:  # without time, only neighbouring rows are known to follow each other
            cuts = [start for start, _ in stretches(chosen - np.arange(len(chosen)))[1:]]
        else:
            cuts = [] if "sensor" in marks and _names_sensors(marks["sensor"]) else restarts(clock.seconds[chosen])
            counts["restarts of the clock, each taken as a new recording"] += len(cuts)
        for number, part in enumerate(np.split(chosen, cuts)):
            yield (*names, *[f"part {number + 1}"] * bool(cuts)), slice(None) if len(part) == rows else part


def _folded(mark: pd.Categorical) -> np.ndarray:
    return np.asarray(pd.factorize(np.array([name.casefold() for name in mark.categories], object))[0][mark.codes])


def _names_sensors(mark: pd.Categorical) -> bool:
    return any(find_sensor(words(name))[0] for name in mark.categories)


def _sensors(
    piece: Piece, columns: tuple[Column, ...], values: np.ndarray, clock: Clock | None, options: ReadOptions
) -> Iterator[Sensor]:
    first = columns[0]
    kind_in_path, qualifier = paths.sensor_in(piece.file)
    qualifier = qualifier if paths.is_only_a_sensor_name(piece.file) else ()
    sensor = Sensor(
        first.kind, (*qualifier, *first.qualifier), columns, piece.file, piece.origin, piece.seconds, values
    )
    names = piece.marks.get("sensor")
    if first.role != "axis":
        yield replace(sensor, kind="")
    elif names is not None and ((not first.kind and _names_sensors(names)) or _share_the_time(names, clock)):
        for name in names.unique():  # one row per event, with a column that names the sensor
            kind, rest = find_sensor(words(name))
            rows = np.asarray(names == name)
            seconds = piece.seconds[rows] if clock else np.arange(rows.sum()) / (options.source_rate or 1)
            qualifier = tuple(word for word in rest if word not in ("type", "android", "sensor"))
            if kind != "other" and (kind or first.kind or not _names_sensors(names)):
                kind = first.kind or kind or "acc"
                yield replace(sensor, kind=kind, qualifier=qualifier, seconds=seconds, values=values[rows])
    elif first.kind == "acc" and kind_in_path in ("linacc", "gravity") and paths.is_only_a_sensor_name(piece.file):
        yield replace(sensor, kind=kind_in_path)
    elif first.kind or kind_in_path != "other":
        yield replace(sensor, kind=first.kind or kind_in_path or "acc")


def _share_the_time(names: pd.Categorical, clock: Clock | None) -> bool:
    """Whether the rows of several devices alternate."""
    return len(stretches(names.codes)) > max(4, len(names) // 20)


def _without_each_others_rows(sensors: list[Sensor]) -> list[Sensor]:
    """In a file that logs sensors at their own times, a blank that another sensor fills is not a missing value."""
    if len(sensors) < 2 or len({len(sensor.values) for sensor in sensors}) > 1:
        return sensors
    filled = [np.isfinite(sensor.values).any(axis=1) for sensor in sensors]
    others_rows = np.any(filled, axis=0)
    kept = []
    for sensor, own in zip(sensors, filled, strict=True):
        if not own.all() and (intervals := np.diff(np.unique(sensor.seconds[own]))).size:
            # Only where the sensor's own rows are as regular as a slower sensor's would be.
            expected = np.ptp(sensor.seconds) / np.percentile(intervals, 20)
            if 0.7 * expected <= own.sum() < 0.7 * len(own):
                sensor = replace(
                    sensor, seconds=sensor.seconds[own | ~others_rows], values=sensor.values[own | ~others_rows]
                )
        kept.append(sensor)
    return kept
