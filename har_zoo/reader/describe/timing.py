"""A table's clock: a time column, else the rate that a known layout states, else --source-rate."""

import contextlib
import re
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from har_zoo.data.clock_changes import Moment
from har_zoo.errors import HarZooError, unknown
from har_zoo.reader import apps
from har_zoo.reader.apps import App
from har_zoo.reader.describe import clocks
from har_zoo.reader.describe.clocks import Sample
from har_zoo.reader.describe.columns import matches
from har_zoo.reader.layout import Clock
from har_zoo.reader.load.times import Times
from har_zoo.reader.options import ReadOptions
from har_zoo.reader.tables.table import Table
from har_zoo.reader.vocabulary import Column

NO_APP = App("", "")


def columns_to_sample(columns: list[Column], app: App | None) -> list[int]:
    app = app or NO_APP
    timed = [at for at, each in enumerate(columns) if each.role in ("time", "date")]
    helping = [at for at, each in enumerate(columns) if matches(app.counter, each) or matches(app.wall_clock, each)]
    return timed + helping + ([] if timed else _unnamed(columns))


def clock_of(
    table: Table, columns: list[Column], sample: Sample, app: App | None, signature: str, options: ReadOptions
) -> tuple[Clock, np.ndarray | None]:
    """The clock, and the sample's seconds on it unless the rows are merely counted."""
    app = app or NO_APP
    if options.ignores_stamps:
        clock = _by_rows(app, signature, options)
        return replace(clock, zero=_first_stamp(table, columns, sample, app, options) or clock.zero), None
    if found := _by_stamps(table, columns, sample, app, options):
        return found
    clock = _by_rows(app, signature, options)
    for at, column in enumerate(columns):
        if matches(app.counter, column) and pd.api.types.is_numeric_dtype(sample[at]) and sample[at].nunique() > 1:
            # The counter shows where packets were lost.
            reason = f"time from {column.header!r} at {clock.rate_hz:g} Hz, {_source(options)}"
            first = sample[at].dropna().iloc[0].item()
            factor = 1 / clock.rate_hz
            clock = replace(clock, form="count", reason=reason, column=at, first=first, factor=factor, step=1.0)
            return clock, Times(clock, table.decimal).of(sample)
    return clock, None


def _by_stamps(
    table: Table, columns: list[Column], sample: Sample, app: App, options: ReadOptions
) -> tuple[Clock, np.ndarray] | None:
    times, dates = ([at for at, column in enumerate(columns) if column.role == role] for role in ("time", "date"))
    if options.time_column and not times:
        raise unknown("--time-column", options.time_column, table.headers)
    if app.clocks and not options.time_column:
        filled = [at for at in times if sample[at].notna().sum() > 1]
        times = [at for pattern in app.clocks for at in filled if matches(pattern, columns[at])][:1]
    # A data frame's index of dates is saved without a name.
    indices = [at for at in _unnamed(columns) if at in sample and not pd.api.types.is_numeric_dtype(sample[at])]
    candidates = {at: columns[at] for at in times or dates or indices}
    found = clocks.choose(table, candidates, dates[0] if dates and times else None, sample, options)
    return (_with_wall_clock(found[0], table, columns, sample, app), found[1]) if found else None


def _by_rows(app: App, signature: str, options: ReadOptions) -> Clock:
    stated = apps.find(app.rate, signature) if app.rate else None
    rate_hz = options.source_rate or (_number(stated[1]) if stated else None)
    if not rate_hz:
        raise HarZooError("it has no time column, so the rate is unknown; give --source-rate HZ or --time-column NAME")
    reason = f"rows taken as {rate_hz:g} Hz, {_source(options)}"
    return Clock("rows", reason, rate_hz=rate_hz, zero=_start(app, signature))


def _source(options: ReadOptions) -> str:
    return "from --source-rate" if options.source_rate else "as the file states"


def _first_stamp(table: Table, columns: list[Column], sample: Sample, app: App, options: ReadOptions) -> Moment | None:
    """Stamps that are ignored still say when the rows begin, which labels in clock time need."""
    with contextlib.suppress(HarZooError):
        if found := _by_stamps(table, columns, sample, app, ReadOptions(time_unit=options.time_unit)):
            clock, seconds = found
            return clock.moment(clock.origin_s + seconds[np.isfinite(seconds)][0])
    return None


def _unnamed(columns: list[Column]) -> list[int]:
    return [
        at for at, each in enumerate(columns) if each.role == "index" and re.match(r"$|unnamed|index_level", each.name)
    ]


def _number(text: str) -> float | None:
    number = pd.to_numeric(text, errors="coerce")
    return float(number) if clocks.POSSIBLE_HZ[0] <= number <= clocks.POSSIBLE_HZ[1] else None


def _start(app: App, signature: str) -> datetime | None:
    match = apps.find(app.start, signature) if app.start else None
    if not match:
        return None
    text = f"{match.groupdict().get('date', '')} {match['time']}".strip()
    try:
        if re.fullmatch(r"[\d.]+", text):
            return clocks.UTC_1970 + timedelta(seconds=float(text))
        moment = pd.to_datetime(text, dayfirst=bool(apps.find("date format d", signature)))
    except (ValueError, OverflowError):
        return None
    return None if pd.isna(moment) else moment.to_pydatetime()


def _with_wall_clock(clock: Clock, table: Table, columns: list[Column], sample: Sample, app: App) -> Clock:
    for at, column in enumerate(columns):
        if clock.zero is None and matches(app.wall_clock, column) and sample[at].notna().sum() > 1:
            wall = clocks.describe(column, at, None, sample, ReadOptions(), table.decimal)
            ours, theirs = (each.origin_s + Times(each, table.decimal).of(sample) for each in (clock, wall))
            if np.isfinite(theirs - ours).any():
                return replace(clock, zero=wall.moment(float(np.nanmedian(theirs - ours))))
    return clock
