"""The ways to read a label file's times, as seconds from a recording's first sample."""

import functools
import re
import warnings
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from har_zoo.data.clock_changes import ClockChange, Moment
from har_zoo.errors import HarZooError
from har_zoo.reader.describe.clocks import DATED_S, FACTORS, LOCAL_1970, SPREADSHEET_ZERO
from har_zoo.reader.labels.formats import Track
from har_zoo.reader.layout import Clock
from har_zoo.reader.load.dates import DAY_S
from har_zoo.reader.tables.header import is_number

SLACK_S = 0.05  # stretches that were marked by eye overlap by this much
BEYOND_S = 1.0  # and may stand out of the recording by this much
SERIAL_1970 = (LOCAL_1970 - SPREADSHEET_ZERO).days

_OF_A_DAY = re.compile(r"(?P<fields>(\d+:)?\d+:\d\d([.,]\d+)?)\s*(?P<half>[AaPp][Mm])?")
_DAY_AND_MONTH = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d\d|\d{4})\b")


class Extent(NamedTuple):
    """Where a take lies in time."""

    name: str
    clock: Clock
    first_s: float  # on that clock
    duration_s: float
    rate_hz: float  # of its rows
    first: Moment | None  # what the clock showed then
    changes: tuple[ClockChange, ...]


class Reading(NamedTuple):
    starts: np.ndarray
    ends: np.ndarray
    from_start: bool  # it needs no clock
    day_first: bool | None  # where that matters


class _Times(NamedTuple):
    seconds: np.ndarray  # of all that are written, in their order
    from_start: bool = False
    unit_s: float = 1.0
    day_first: bool | None = None


def readings(track: Track, extent: Extent) -> Iterator[Reading]:
    """The likelier come first."""
    _check_cells(track)
    is_open = np.array([stretch.end is None for stretch in track.stretches], bool)
    written = []
    for stretch in track.stretches:
        written += [stretch.start, stretch.start if track.has_durations else stretch.end or stretch.start]
    for times in _times(track, written, extent):
        starts, ends = times.seconds[::2], times.seconds[1::2]
        if track.has_durations:
            ends = starts + _durations(track, starts, times.unit_s, extent)
        later = np.append(np.sort(starts), np.inf)
        ends = np.where(is_open, later[np.searchsorted(later, starts, "right")], ends)
        yield Reading(starts, ends, times.from_start, times.day_first)


def _are_spreadsheet_dates(numbers: np.ndarray) -> bool:
    return bool(DATED_S[0] < (np.median(numbers) - SERIAL_1970) * DAY_S < DATED_S[1] and (numbers % 1).any())


def _check_cells(track: Track) -> None:
    for stretch in track.stretches:
        if "" in (stretch.start, stretch.end):
            lacking = "start" if not stretch.start else "duration" if track.has_durations else "end"
            raise HarZooError(
                f"{track.file}: row {stretch.row} under the header, {stretch.label!r}, has no {lacking}; "
                "fill in the empty cell, or delete the row"
            )


def _times(track: Track, written: list[str], extent: Extent) -> Iterator[_Times]:
    if all(map(is_number, written)):
        numbers = np.array(list(map(_number, written)))
        if not np.isfinite(numbers).all():
            raise HarZooError(f"{track.file}: its times are not all finite")
        yield from _of_numbers(numbers, track, extent)
    elif all(map(_OF_A_DAY.fullmatch, written)):
        seconds = np.array(list(map(_seconds, written)))
        has_hours = all(text.count(":") == 2 or text[-1].isalpha() for text in written)
        if not has_hours:  # 10:05 is more often minutes and seconds than a time of day
            yield _Times(seconds, from_start=True)
        if extent.first is not None and not track.counts_from_start:
            yield _Times(_of_the_day(seconds if has_hours else 60 * seconds, extent))
        yield _Times(seconds, from_start=True)
    elif odd := [text for text in written if is_number(text) or _moment(text, True) is _moment(text, False) is None]:
        cell = next((text for text in odd if not is_number(text)), odd[0])
        raise HarZooError(
            f"{track.file}: {cell!r} is no time like the others; give seconds, hh:mm:ss, or a date and a time"
        )
    elif extent.first is None:
        raise HarZooError(f"{track.file} has clock times, such as {written[0]!r}, and {extent.name} has no clock")
    else:
        yield from _of_dates(written, track, extent)


def _of_numbers(numbers: np.ndarray, track: Track, extent: Extent) -> Iterator[_Times]:
    clock = extent.clock
    first = extent.first
    dated = [factor for factor in FACTORS.values() if DATED_S[0] < np.median(numbers) * factor < DATED_S[1]]
    if track.in_rows:
        yield _Times(numbers / extent.rate_hz, from_start=True)
        return
    if dated and isinstance(first, datetime):
        yield _Times(numbers * dated[0] - pd.Timestamp(first).timestamp(), unit_s=dated[0])
        return
    if _are_spreadsheet_dates(numbers) and first is not None:
        yield _Times(_of_serial_dates(numbers, extent), unit_s=DAY_S)
    elif (
        _are_spreadsheet_dates(numbers) and np.ptp(numbers) < 0.1 and extent.first_s + extent.duration_s < numbers.min()
    ):
        raise HarZooError(
            f"{track.file} seems to have a spreadsheet's dates, such as {numbers[0]}, and {extent.name} has no clock"
        )
    starts_at_zero = abs(extent.first_s) < BEYOND_S
    on_its_clock = numbers * track.factor - extent.first_s
    if not track.counts_from_start and on_its_clock.min() > -BEYOND_S:
        yield _Times(on_its_clock, starts_at_zero)
    if first is not None and 0 <= numbers.min() < numbers.max() < 1 and extent.duration_s > 2:
        yield _Times(_of_the_day((numbers * DAY_S).round(3), extent), unit_s=DAY_S)  # a spreadsheet's times of day
    yield _Times(numbers * track.factor, from_start=True)
    if not track.counts_from_start and clock.form == "count":  # such as milliseconds since the device started
        yield _Times(numbers * clock.factor - extent.first_s, starts_at_zero, clock.factor)
    if track.format == "Label Studio":  # which counts rows where it was given no time column
        yield _Times(numbers / extent.rate_hz, from_start=True)


def _of_serial_dates(days: np.ndarray, extent: Extent) -> np.ndarray:
    if not isinstance(extent.first, datetime):
        return _of_the_day((days % 1 * DAY_S).round(3), extent)
    first_s = (extent.first.replace(tzinfo=None) - SPREADSHEET_ZERO).total_seconds()
    return _elapsed((days * DAY_S).round(3) - first_s, extent)


def _of_the_day(seconds: np.ndarray, extent: Extent) -> np.ndarray:
    assert extent.first is not None
    since_first = seconds - _since_midnight(extent.first)
    is_after_midnight = since_first < (extent.duration_s - DAY_S) / 2
    return _elapsed(np.where(is_after_midnight, since_first + DAY_S, since_first), extent)


def _of_dates(written: list[str], track: Track, extent: Extent) -> Iterator[_Times]:
    """One order of day and month holds for the whole file. A time without a zone is taken to be in the other's."""
    first = extent.first
    assert first is not None
    matches = [match for text in written if (match := _DAY_AND_MONTH.match(text))]
    by_order = {way: [_moment(text, way) for text in written] for way in (True, False)}
    orders = [way for way, moments in by_order.items() if None not in moments]
    if not orders:
        raise HarZooError(f"{track.file}: some of its dates have the day first, and others the month; write all alike")
    if by_order[True] == by_order[False] or matches[0][2] == ".":  # dates with dots have the day first everywhere
        orders = orders[:1]
    for day_first in orders:
        since_first = []
        for moment in filter(None, by_order[day_first]):
            start = first if isinstance(first, datetime) else datetime.combine(moment.date(), first)
            have_zones = moment.tzinfo is not None and start.tzinfo is not None
            since = moment - start if have_zones else moment.replace(tzinfo=None) - start.replace(tzinfo=None)
            since_first.append(since.total_seconds())
        seconds = np.array(since_first) if have_zones else _elapsed(np.array(since_first), extent)
        yield _Times(seconds, day_first=day_first if len(orders) > 1 else None)


@functools.lru_cache(maxsize=2**14)
def _moment(text: str, day_first: bool) -> datetime | None:
    fields = _DAY_AND_MONTH.match(text)
    if fields and int(fields[3 if day_first else 1]) > 12:
        return None
    with warnings.catch_warnings(action="ignore"):
        try:
            moment = pd.to_datetime(text, dayfirst=day_first and bool(fields))
        except (ValueError, OverflowError):
            return None
    return None if pd.isna(moment) else moment.to_pydatetime(warn=False)


def _elapsed(since_first: np.ndarray, extent: Extent) -> np.ndarray:
    """From what the clock shows to the time that has passed. In an hour that comes twice, the rows' order decides."""
    if not extent.changes or extent.first is None:
        return since_first
    edges = np.array([0, *(change.at_s for change in extent.changes), extent.duration_s])
    shown = np.array([_since_midnight(moment) for moment in (extent.first, *(each.shows for each in extent.changes))])
    shifts = (shown - shown[0] - edges[:-1] + DAY_S / 2) % DAY_S - DAY_S / 2
    found = [-np.inf]
    for candidates in since_first[:, None] - shifts:
        outside = np.maximum(edges[:-1] - candidates, candidates - edges[1:]).clip(BEYOND_S)
        possible = candidates[outside == outside.min()]
        found.append(next((each for each in possible if each >= found[-1] - SLACK_S), possible[0]))
    return np.array(found[1:])


def _durations(track: Track, starts: np.ndarray, unit_s: float, extent: Extent) -> np.ndarray:
    """Bare numbers are seconds, unless they fit only in the unit of the starts."""
    written = [stretch.end or "" for stretch in track.stretches]
    if odd := [text for text in written if not (is_number(text) or _OF_A_DAY.fullmatch(text))]:
        raise HarZooError(f"{track.file}: {odd[0]!r} is no duration; give seconds or hh:mm:ss")
    if not all(map(is_number, written)):
        return np.array([_number(text) if is_number(text) else _seconds(text) for text in written])
    numbers = np.array(list(map(_number, written)))
    order = np.argsort(starts)
    mostly_overlap = (numbers[order][:-1] > np.diff(starts[order]) + BEYOND_S).sum() > (len(starts) - 1) / 2
    fit_as_seconds = SLACK_S < np.median(numbers) < 10 * extent.duration_s and not mostly_overlap
    return np.asarray(numbers * (track.duration_factor or (1.0 if fit_as_seconds else unit_s)))


def _number(text: str) -> float:
    return float(text.rstrip(";").replace(",", ".").replace("−", "-"))


def _seconds(text: str) -> float:
    match = _OF_A_DAY.fullmatch(text)
    assert match
    fields = [float(field) for field in match["fields"].replace(",", ".").split(":")]
    if match["half"]:
        fields = [fields[0] % 12 + 12 * (match["half"].lower() == "pm"), *fields[1:], 0.0][:3]
    return sum(field * 60.0**power for power, field in enumerate(reversed(fields)))


def _since_midnight(moment: Moment) -> float:
    return 3600 * moment.hour + 60 * moment.minute + moment.second + moment.microsecond / 1e6
