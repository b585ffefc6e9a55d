"""Describing one table from a sample of its rows."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from har_zoo._support.log import logger
from har_zoo._support.text import some
from har_zoo.data.recording import segments
from har_zoo.errors import HarZooError
from har_zoo.reader import apps
from har_zoo.reader.apps import App
from har_zoo.reader.describe import evidence, paths, timing, units
from har_zoo.reader.describe.columns import axis_groups, by_clock, describe_columns, is_wanted, signature
from har_zoo.reader.layout import Sensor, Sheet
from har_zoo.reader.load.rows import Rows, as_rows
from har_zoo.reader.load.times import Times
from har_zoo.reader.options import ReadOptions
from har_zoo.reader.tables import encodings
from har_zoo.reader.tables.table import Table, joined, read_cells
from har_zoo.reader.tidy.pieces import pieces
from har_zoo.reader.vocabulary import Column, find_sensor, parse_header, words

SAMPLED_ROWS = 200_000
MARKS = ("label", "subject", "recording", "sensor", "segment")
SHORTEST_TAKE = 10  # rows between blank lines; with fewer, the lines are merely spaced out


def describe_table(
    table: Table, facts: Mapping[str, str], channels: Sequence[str], options: ReadOptions
) -> list[Sheet]:
    """A sheet for each clock of the table. There is none if it has no motion and none of the wanted channels."""
    facts = {**facts, **table.facts}
    app = None if options.columns else apps.recognise(signature(table, facts))
    columns = describe_columns(table, app, facts, options)
    for column in columns:
        if column.role not in ("axis", "other") and is_wanted(column, channels):
            raise HarZooError(f"{column.header!r} is the {column.role} column and cannot be one of the --channels")
    if not any(column.role == "axis" or is_wanted(column, channels) for column in columns):
        return []
    views = by_clock(columns, app)
    return [sheet for view in views if (sheet := _sheet(table, view, app, signature(table, facts), channels, options))]


def _sheet(
    table: Table,
    columns: list[Column],
    app: App | None,
    recognised_by: str,
    channels: Sequence[str],
    options: ReadOptions,
) -> Sheet | None:
    others = [(at,) for at, column in enumerate(columns) if column.role == "other" and is_wanted(column, channels)]
    groups = axis_groups(columns) + others
    marked = {role: [at for at, column in enumerate(columns) if column.role == role] for role in MARKS}
    marked = {role: places for role, places in marked.items() if places}
    sample, is_whole = _sample(table, groups, marked, timing.columns_to_sample(columns, app))
    if len(sample) < 2:
        return None
    _warn_of_legacy_text(table, [sample[at] for places in marked.values() for at in places])

    clock = timing.clock_of(table, columns, sample, app, recognised_by, options)
    sheet = Sheet(
        table,
        clock,
        app.name if app else "",
        {role: _mark_columns(role, places, sample) for role, places in marked.items()},
        {old.casefold(): new for old, new in options.rename.items()},
        is_whole,
        has_labels=any(not is_whole or (sample[at] != "").any() for at in marked.get("label", [])),
        blank_rows_end_takes=clock.column is None and _has_takes_between_blank_rows(sample),
        doubts=tuple(_doubts(marked, columns, sample)),
    )
    seconds = None if clock.column is None else Times(clock, table.decimal).of(sample)
    rows = as_rows(sheet, sample, seconds, Counter())
    sensors = [sensor for group in groups for sensor in _sensors(sheet, columns, group, rows)]
    by_sensor = any(sensor.named is not None for sensor in sensors)
    # Several people or takes cover the same times, and mixed they would show nothing.
    longest = max(pieces(rows, by_sensor, Counter()).values(), key=len, default=rows)
    zeros_are_missing = bool(app and app.zeros_are_missing)
    return replace(
        sheet, sensors=tuple(_examined(each, rows, longest, sheet, zeros_are_missing, options) for each in sensors)
    )


def _sample(
    table: Table, groups: list[tuple[int, ...]], marked: dict[str, list[int]], times: list[int]
) -> tuple[pd.DataFrame, bool]:
    """The first rows, and whether they are all. Where each row names its sensor, the first rows of each sensor."""
    numbers, names = [at for group in groups for at in group], [at for places in marked.values() for at in places]
    frames, rows, seen = list[pd.DataFrame](), 0, set[str]()
    for frame, _ in read_cells(table, numbers, names, times):
        named = frame[marked["sensor"][0]] if "sensor" in marked else pd.Series("", frame.index)
        if rows >= SAMPLED_ROWS:
            kinds = {find_sensor(words(name))[0] for name in seen} - {""}
            if not kinds or {"acc", "gyro"} <= kinds:
                return joined(frames), False
            frame = frame[~named.isin(seen)]
        frames.append(frame)
        rows, seen = rows + len(named), seen | set(named.unique())
    return joined(frames) if frames else pd.DataFrame(), rows == sum(map(len, frames))


def _warn_of_legacy_text(table: Table, marks: list[pd.Series]) -> None:
    has_foreign_names = any(not name.isascii() for mark in marks for name in mark.cat.categories)
    if has_foreign_names and (legacy := table.legacy_text()):
        logger.warning(f"{table.name} is not Unicode; {encodings.advice(legacy)}")


def _mark_columns(role: str, places: list[int], sample: pd.DataFrame) -> tuple[int, ...]:
    """Several columns may say the same, as activity and activity_id do. The one in words is taken."""
    if role == "recording":
        return tuple(places)
    return (max(places, key=lambda at: any(name[:1].isalpha() for name in sample[at].cat.categories)),)


def _doubts(marked: dict[str, list[int]], columns: list[Column], sample: pd.DataFrame) -> Iterator[str]:
    for role in ("label", "subject"):
        places = marked.get(role, [])
        combinations = len(sample[places].drop_duplicates()) if len(places) > 1 else None
        if combinations and any(sample[at].nunique() != combinations for at in places):
            headers = some(repr(columns[at].header) for at in places)
            yield f"{headers} could each be the {role}; choose with --{role}-column NAME"


def _has_takes_between_blank_rows(sample: pd.DataFrame) -> bool:
    lengths = [stop - start for start, stop in segments(sample.index.to_numpy() - np.arange(len(sample)))]
    is_regular = max(lengths) < 10 * np.median(lengths)
    return bool(len(lengths) >= 2 and np.median(lengths) >= SHORTEST_TAKE and is_regular)


def _sensors(sheet: Sheet, columns: list[Column], places: tuple[int, ...], rows: Rows) -> Iterator[Sensor]:
    own, name = tuple(columns[at] for at in places), sheet.table.name
    first, is_named_by_its_file = own[0], paths.is_only_a_sensor_name(name)
    kind_in_path, qualifier = paths.sensor_in(name)
    qualifier = (*qualifier, *first.qualifier) if is_named_by_its_file else first.qualifier
    sensor = Sensor(first.kind, qualifier, own, places, sheet.table, sheet.clock, _title(first, name))
    names = rows.marks.get("sensor")
    if first.role != "axis":
        yield replace(sensor, kind="")
    elif first.app:
        yield sensor
    elif names is not None and (_alternate(names) or (not first.kind and _name_kinds(names))):
        yield from _by_rows(sensor, names)
    elif first.kind == "acc" and kind_in_path in ("linacc", "gravity") and is_named_by_its_file:
        yield replace(sensor, kind=kind_in_path)
    elif first.kind or kind_in_path != "other":
        yield replace(sensor, kind=first.kind or kind_in_path or "acc")


def _title(column: Column, file: str) -> str:
    """The same for like files. A bare x needs the part of its file's name that says which sensor it is."""
    said_by_the_file, is_bare = paths.sensor_words(file), not parse_header(column.header).kind
    return f"{column.header!r} of {said_by_the_file}" if is_bare and said_by_the_file else repr(column.header)


def _by_rows(sensor: Sensor, names: pd.Categorical) -> Iterator[Sensor]:
    """One row for each event, with a column that names its sensor or its device."""
    for name in names.unique():
        kind, rest = find_sensor(words(name))
        is_of_no_use = kind == "other" or (_name_kinds(names) and not (kind or sensor.kind))
        if not is_of_no_use:
            qualifier = tuple(word for word in rest if word not in ("type", "android", "sensor"))
            title = f"{sensor.title} where the sensor is {name!r}"
            yield replace(sensor, kind=sensor.kind or kind or "acc", qualifier=qualifier, named=name, title=title)


def _name_kinds(names: pd.Categorical) -> bool:
    return any(find_sensor(words(name))[0] for name in names.categories)


def _alternate(names: pd.Categorical) -> bool:
    """Whether the rows of several devices alternate."""
    return len(segments(names.codes)) > max(4, len(names) // 20)


def _examined(
    sensor: Sensor, rows: Rows, longest: Rows, sheet: Sheet, zeros_are_missing: bool, options: ReadOptions
) -> Sensor:
    times, values = rows.of(sensor)
    filled = np.isfinite(values).any(axis=1)
    if not filled.any():
        return replace(sensor, is_empty=sheet.is_sampled_whole)
    shares_its_rows = len(rows.numbers) > len(sensor.places) and not filled.all()
    sensor = replace(
        sensor,
        is_sparse=shares_its_rows and evidence.is_sparse(times, filled),
        zeros_are_missing=zeros_are_missing and sensor.columns[0].has_gravity,
    )
    times, values = longest.of(sensor)
    if np.isfinite(values).all(axis=1).sum() < 2:
        times, values = rows.of(sensor)
    if sensor.kind == "acc":
        evidence.check_one_device(times, values)
    found = evidence.gather(times, values, sheet.clock.origin_s)
    sensor = replace(sensor, evidence=replace(found, rate_hz=sheet.clock.rate_hz or found.rate_hz))
    return replace(sensor, kind=_kind_by_value(sensor, options))


def _kind_by_value(sensor: Sensor, options: ReadOptions) -> str:
    """`gx` is sometimes gravity, and ROS's linear acceleration includes it."""
    column = sensor.columns[0]
    if sensor.kind == "gyro" and column.name in ("gx", "g_x") and units.is_gravity(sensor.evidence):
        return "gravity"
    if sensor.kind == "linacc" and options.gravity != "absent":
        unit = units.by_gravity(sensor.evidence)
        may_include_it = options.gravity or (column.name.startswith("linear_acceleration") and not column.app)
        return "acc" if unit and unit.name == "m/s^2" and may_include_it else "linacc"
    return sensor.kind
