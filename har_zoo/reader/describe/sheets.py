"""Describing one table from a sample of its rows."""

import itertools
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
from har_zoo.reader.describe import examining, paths, timing
from har_zoo.reader.describe.columns import axis_groups, by_clock, describe_columns, is_wanted, signature
from har_zoo.reader.layout import Sensor, Sheet
from har_zoo.reader.load.rows import Rows, as_rows
from har_zoo.reader.load.times import Times
from har_zoo.reader.options import ReadOptions
from har_zoo.reader.tables import encodings
from har_zoo.reader.tables.table import Cells, Table, joined, read_cells
from har_zoo.reader.vocabulary import Column, find_sensor, parse_header, words

SAMPLED_ROWS = 200_000
MOST_EXAMINED_ROWS = 4_000_000
MARKS = ("label", "subject", "recording", "sensor", "segment")


def describe_table(
    table: Table, facts: Mapping[str, str], channels: Sequence[str], options: ReadOptions
) -> list[Sheet]:
    """A sheet for each clock of the table. There is none if it has no motion and none of the wanted channels."""
    facts = {**facts, **table.facts}
    recognised_by = signature(table, facts)
    app = None if options.columns else apps.recognise(recognised_by)
    columns = describe_columns(table, app, facts, options)
    for column in columns:
        if column.role not in ("axis", "other") and is_wanted(column, channels):
            raise HarZooError(f"{column.header!r} is the {column.role} column and cannot be one of the --channels")
    if not any(column.role == "axis" or is_wanted(column, channels) for column in columns):
        return []
    views = by_clock(columns, app)
    return [sheet for view in views if (sheet := _sheet(table, view, app, recognised_by, channels, options))]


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
    numbers = [at for group in groups for at in group]
    names = [at for places in marked.values() for at in places]
    chunks = read_cells(table, numbers, names, timing.columns_to_sample(columns, app))
    sample, rest = _sample(chunks, marked["sensor"][0] if "sensor" in marked else None)
    if sample is None or len(sample) < 2:
        return None
    _warn_of_legacy_text(table, sample)

    clock, seconds = timing.clock_of(table, columns, sample.times, app, recognised_by, options)
    sheet = Sheet(
        table,
        clock,
        app.name if app else "",
        {role: _mark_columns(role, places, sample) for role, places in marked.items()},
        {old.casefold(): new for old, new in options.rename.items()},
        is_sampled_whole=rest is None,
        has_labels=any(rest is not None or _has_names(sample.names[at]) for at in marked.get("label", [])),
        blank_rows_end_takes=clock.column is None and _has_takes_between_blank_rows(sample),
        doubts=tuple(_doubts(marked, columns, sample)),
    )
    rows = as_rows(sheet, sample, seconds, Counter())
    sensors = [sensor for group in groups for sensor in _sensors(sheet, columns, group, rows)]
    if app and app.zeros_are_missing:
        sensors = [replace(sensor, zeros_are_missing=sensor.columns[0].has_gravity) for sensor in sensors]
    return _examined(replace(sheet, sensors=tuple(sensors)), rows, rest or iter(()), options)


def _sample(chunks: Iterator[Cells], sensor_column: int | None) -> tuple[Cells | None, Iterator[Cells] | None]:
    """The first rows, and the rest unless those are all. Where each row names its sensor, the first of each sensor."""
    taken: list[Cells] = []
    seen: set[str] = set()
    rows = 0
    for cells in chunks:
        is_enough = rows >= SAMPLED_ROWS
        rows += len(cells)
        if is_enough:
            kinds = {find_sensor(words(name))[0] for name in seen} - {""}
            if sensor_column is None or not kinds or {"acc", "gyro"} <= kinds:
                return joined(taken), itertools.chain([cells], chunks)
            cells = cells[~cells.names[sensor_column].isin(seen)]
        taken.append(cells)
        if sensor_column is not None:
            seen |= set(cells.names[sensor_column].unique())
    return joined(taken) if taken else None, None if rows == sum(map(len, taken)) else iter(())


def _examined(sheet: Sheet, sample: Rows, rest: Iterator[Cells], options: ReadOptions) -> Sheet:
    """Where the sample is blank or at rest, look further, but not without end."""
    found = examining.examined(sheet, sample, options)
    if sheet.is_sampled_whole or not examining.leaves_units_open(found, options):
        return found
    rows = len(sample)
    for cells in rest:
        seconds = None if sheet.clock.column is None else Times(sheet.clock, sheet.table.decimal).of(cells.times)
        later = examining.examined(sheet, as_rows(sheet, cells, seconds, Counter()), options)
        rows += len(cells)
        joint = examining.with_rotation_of(found, later) if examining.has_values(found) else later
        if not examining.leaves_units_open(joint, options):
            return joint
        found = found if examining.has_values(found) else later
        if rows >= MOST_EXAMINED_ROWS or not examining.leaves_units_open(later, options):
            break
    return found


def _warn_of_legacy_text(table: Table, sample: Cells) -> None:
    has_foreign_names = any(not name.isascii() for mark in sample.names.values() for name in mark.categories.tolist())
    if has_foreign_names and (legacy := table.legacy_text()):
        logger.warning(f"{table.name} is not Unicode; {encodings.advice(legacy)}")


def _has_names(mark: pd.Categorical) -> bool:
    return any(mark.categories.tolist())


def _mark_columns(role: str, places: list[int], sample: Cells) -> tuple[int, ...]:
    """Several columns may say the same, as activity and activity_id do. The one in words is taken."""
    if role == "recording" or len(places) == 1:
        return tuple(places)
    return (max(places, key=lambda at: any(name[:1].isalpha() for name in sample.names[at].categories)),)


def _doubts(marked: dict[str, list[int]], columns: list[Column], sample: Cells) -> Iterator[str]:
    for role in ("label", "subject"):
        places = marked.get(role, [])
        if len(places) > 1:
            cells = pd.DataFrame({at: sample.names[at] for at in places})
            if (cells.nunique() != len(cells.drop_duplicates())).any():
                headers = some(repr(columns[at].header) for at in places)
                yield f"{headers} could each be the {role}; choose with --{role}-column NAME"


def _has_takes_between_blank_rows(sample: Cells) -> bool:
    """With few rows between them, the lines are merely spaced out."""
    lengths = [stop - start for start, stop in segments(sample.lines - np.arange(len(sample)))]
    if len(lengths) < 2:
        return False
    return bool(np.median(lengths) >= examining.SHORTEST_TAKE and max(lengths) < 10 * np.median(lengths))


def _sensors(sheet: Sheet, columns: list[Column], places: tuple[int, ...], rows: Rows) -> Iterator[Sensor]:
    own = tuple(columns[at] for at in places)
    first = own[0]
    name = sheet.table.name
    is_named_by_its_file = paths.is_only_a_sensor_name(name)
    kind_in_path, qualifier = paths.sensor_in(name)
    qualifier = (*qualifier, *first.qualifier) if is_named_by_its_file else first.qualifier
    sensor = Sensor(first.kind, qualifier, own, places, sheet.table, sheet.clock, _title(first, name))
    names = rows.marks.get("sensor")
    if first.role != "axis":
        yield replace(sensor, kind="")
    elif first.app:
        yield sensor
    elif names is not None and (_alternate(names) or _tell_its_rows(names, first.kind)):
        yield from _by_rows(sensor, names)
    elif first.kind == "acc" and kind_in_path in ("linacc", "gravity") and is_named_by_its_file:
        yield replace(sensor, kind=kind_in_path)
    elif first.kind or kind_in_path != "other":
        yield replace(sensor, kind=first.kind or kind_in_path or "acc")


def _title(column: Column, file: str) -> str:
    """The same for like files. A bare x needs the part of its file's name that says which sensor it is."""
    said_by_the_file = "" if parse_header(column.header).kind else paths.sensor_words(file)
    return f"{column.header!r} of {said_by_the_file}" if said_by_the_file else repr(column.header)


def _by_rows(sensor: Sensor, names: pd.Categorical) -> Iterator[Sensor]:
    """One row for each event, with a column that names its sensor or its device."""
    for name in names.unique():
        kind, rest = find_sensor(words(name))
        is_anothers = sensor.kind in _kinds(names) and kind != sensor.kind
        is_of_no_use = kind == "other" or is_anothers or (_kinds(names) and not (kind or sensor.kind))
        if not is_of_no_use:
            qualifier = tuple(word for word in rest if word not in ("type", "android", "sensor"))
            title = f"{sensor.title} where the sensor is {name!r}"
            yield replace(sensor, kind=sensor.kind or kind or "acc", qualifier=qualifier, named=name, title=title)


def _tell_its_rows(names: pd.Categorical, kind: str) -> bool:
    return {kind} < _kinds(names) if kind else bool(_kinds(names))


def _kinds(names: pd.Categorical) -> set[str]:
    return {find_sensor(words(name))[0] for name in names.categories} - {""}


def _alternate(names: pd.Categorical) -> bool:
    """Whether the rows of several devices alternate."""
    return len(segments(names.codes)) > max(4, len(names) // 20)
