"""Which column is the clock, and how to read it: counts of any unit, dates, or times of day."""

import contextlib
import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime, time

import numpy as np
import pandas as pd

from har_zoo._support.log import logger
from har_zoo.data.resampling import MAX_GAP_S
from har_zoo.errors import HarZooError
from har_zoo.reader.layout import Clock
from har_zoo.reader.load import dates
from har_zoo.reader.load.times import Times, iso_moments
from har_zoo.reader.options import NO_COLUMN, ReadOptions
from har_zoo.reader.tables.table import Table, as_numbers, is_filled
from har_zoo.reader.tidy.arrival import find_bursts
from har_zoo.reader.tidy.merging import SLOWEST_S
from har_zoo.reader.tidy.order import median, strays_inside, typical_interval
from har_zoo.reader.vocabulary import UNITS, Column

FACTORS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
GUESSED_HZ = (4.0, 900.0)  # narrower than the factor of 1000 between units, so at most one unit fits
POSSIBLE_HZ = (0.5, 20_000.0)
DATED_S = (3e8, 4.2e9)  # the years 1980 to 2100
LARGEST_PACKET = 128  # rows
MISREAD_RATE = 4  # a clock this far from --source-rate counts in some other unit, and is not used
LOCAL_1970, SPREADSHEET_ZERO = datetime(1970, 1, 1), datetime(1899, 12, 30)
UTC_1970 = LOCAL_1970.replace(tzinfo=UTC)

Sample = Mapping[int, pd.Series]  # the first cells of the columns that may tell the time


def choose(
    table: Table, candidates: dict[int, Column], date_column: int | None, sample: Sample, options: ReadOptions
) -> tuple[Clock, np.ndarray] | None:
    """The best time column and its seconds, unless --source-rate shows that it is misread."""
    seconds = {}
    problems = []
    for number, column in candidates.items():
        try:
            clock = describe(column, number, date_column, sample, options, table.decimal)
            seconds[clock] = _checked_seconds(clock, column, sample, table.decimal)
        except HarZooError as problem:
            problems.append(problem)
    may_go_by_the_rows = options.source_rate and not (options.time_column or options.time_unit)
    if problems and not seconds and not may_go_by_the_rows:
        raise problems[0]
    if not seconds:
        return None
    clock = _best(seconds) if len(seconds) > 1 else next(iter(seconds))
    if options.source_rate:
        excesses = [1 / ((interval or np.inf) * options.source_rate) for interval in row_intervals(seconds[clock])]
        excess = min(excesses, key=lambda each: abs(np.log(each or np.inf)))
        if not 1 / MISREAD_RATE < excess < MISREAD_RATE:
            return None
        if abs(excess - 1) > 0.1:
            logger.warning(
                f"{table.name}: its times give {excess * options.source_rate:.3g} Hz, and overrule --source-rate; "
                f"to go by the rows, give --time-column {NO_COLUMN}"
            )
    return clock, seconds[clock]


def describe(
    column: Column, number: int, date_column: int | None, sample: Sample, options: ReadOptions, decimal: str
) -> Clock:
    cells = _filled(sample[number])
    if len(cells) < 2:
        raise HarZooError(f"the time column {column.header!r} is empty; give --source-rate HZ or --time-column")
    reason = f"time from the dates in {column.header!r}"
    if cells.dtype.kind == "m":
        return Clock("duration", f"time from {column.header!r}", number)
    if cells.dtype.kind in "if" or (cells.dtype.kind != "M" and _are_numbers(cells, decimal)):
        fills_down = _is_stamped_once_a_packet(as_numbers(sample[number], decimal))
        counts = as_numbers(sample[number].ffill() if fills_down else sample[number], decimal)
        return replace(_of_counts(column, number, counts, options), fills_down=fills_down)
    moments = iso_moments(cells.iloc[:50])
    if date_column is None and np.mean(~np.isnat(moments)) > 0.5:
        first = int(np.isnat(moments).argmin())
        zone = pd.Timestamp(cells.iloc[first]).tzinfo
        origin_s = float(moments[first].astype("datetime64[s]").astype(np.int64))
        return Clock("iso", reason, number, origin_s, UTC_1970.astimezone(zone) if zone else LOCAL_1970)
    return _of_text(Clock("time of day", reason, number, date_column=date_column), sample)


def row_intervals(seconds: np.ndarray) -> list[float]:
    """The time per row, whether rows are shuffled or the clock restarts for each person in the file.

    Crowded stamps may be bursts or takes, and give one for each reading, the likelier first.
    """
    times = seconds[np.isfinite(seconds)]
    times = times[~strays_inside(times)]
    steps = np.diff(times)
    is_mostly_in_order = (steps < 0).sum() < 0.1 * len(steps)
    times = np.cumsum(np.append(0, np.maximum(steps, 0))) if is_mostly_in_order else np.sort(times)
    plain = typical_interval(times)
    bursts = find_bursts(times)
    if bursts is None:
        return [plain]
    return [plain, bursts.step] if bursts.is_even and bursts.rows > LARGEST_PACKET / 2 else [bursts.step, plain]


def _filled(cells: pd.Series) -> pd.Series:
    filled = is_filled(cells)
    return cells if filled.all() else cells[filled]


def _are_numbers(cells: pd.Series, decimal: str) -> bool:
    if re.search(r"\d:\d\d", str(cells.iloc[0])) and re.search(r"\d:\d\d", str(cells.iloc[1])):
        return False
    return bool(np.isfinite(as_numbers(cells.iloc[:50], decimal)).mean() > 0.5)


def _checked_seconds(clock: Clock, column: Column, sample: Sample, decimal: str) -> np.ndarray:
    assert clock.column is not None
    seconds = Times(clock, decimal).of(sample)
    cells = _filled(sample[clock.column])
    known = seconds[np.isfinite(seconds)]
    if len(known) < max(2, len(cells) / 2) or not np.ptp(known) > 0:
        example = str(cells.iloc[0])[:40]
        raise HarZooError(f"cannot tell time from {column.header!r} (such as {example!r}); give --source-rate HZ")
    return seconds


def _best(seconds: dict[Clock, np.ndarray]) -> Clock:
    """The finest clock. Among equals an absolute one, as it can align several files, and then one that is a count."""
    # A column of only the milliseconds within each second keeps jumping back.
    jumps = {clock: int((np.diff(times) < -MAX_GAP_S).sum()) for clock, times in seconds.items()}
    steady = [clock for clock in seconds if jumps[clock] == min(jumps.values())]
    distinct = {clock: len(np.unique(seconds[clock][:10_000])) for clock in steady}
    fine = [clock for clock in steady if distinct[clock] >= 0.9 * max(distinct.values())]
    return max(fine, key=lambda clock: (clock.origin_s > DATED_S[0], clock.form == "count"))


def _of_counts(column: Column, number: int, counts: np.ndarray, options: ReadOptions) -> Clock:
    counts = counts[np.isfinite(counts)]
    if len(counts) < 2:
        raise HarZooError(f"the time column {column.header!r} is empty; give --source-rate HZ or --time-column")
    middle = np.sort(counts)[len(counts) // 2].item()  # the origin, since the first or the least may be a stray
    elapsed = (counts - middle).astype(np.float64)
    steps = np.diff(elapsed)
    rises = steps[steps > 0]
    clock = Clock("count", "", number, first=middle, step=median(rises) if len(rises) else 0.0)
    unit, factor = _likeliest_unit(column, clock, counts, options)
    zero = SPREADSHEET_ZERO if unit == "days" else UTC_1970
    is_dated = DATED_S[0] < middle * factor < DATED_S[1]
    reason = f"time from {column.header!r}, in {unit}"
    return replace(clock, reason=reason, origin_s=middle * factor, factor=factor, zero=zero if is_dated else None)


def _is_stamped_once_a_packet(counts: np.ndarray) -> bool:
    sizes = np.diff(np.flatnonzero(~np.isnan(counts)))
    return len(sizes) > 1 and 1 < sizes[0] <= LARGEST_PACKET and (sizes == sizes[0]).mean() > 0.9


def _likeliest_unit(column: Column, clock: Clock, counts: np.ndarray, options: ReadOptions) -> tuple[str, float]:
    # Strays are told by seconds, so the counts are first brought to about that scale.
    scale = 50 * clock.step or 1.0
    *likelier, last = row_intervals(Times(clock, ".").of_counts(counts) / scale)
    for interval in likelier:
        with contextlib.suppress(HarZooError):
            return _unit(column, float(clock.first), interval * scale, options)
    return _unit(column, float(clock.first), last * scale, options)


def _unit(column: Column, typical: float, interval: float, options: ReadOptions) -> tuple[str, float]:
    if options.time_unit:
        return options.time_unit, FACTORS[options.time_unit]
    hint = "give --time-unit s|ms|us|ns, or --source-rate HZ to go by the rows"
    if not 0 < interval < np.inf:
        raise HarZooError(
            f"the time in {column.header!r} never advances, so the rate is unknown; give --source-rate HZ"
        )
    if column.ticks_s:
        plausible = [tick for tick in column.ticks_s if GUESSED_HZ[0] <= 1 / interval / tick <= GUESSED_HZ[1]]
        tick = (plausible or column.ticks_s)[0]
        return next((unit for unit, factor in FACTORS.items() if factor == tick), f"ticks of {1 / tick:g} Hz"), tick
    if column.unit:
        factor = UNITS["time"][column.unit]
        if not 1 / POSSIBLE_HZ[1] <= interval * factor <= SLOWEST_S:
            raise HarZooError(f"{column.header!r} would mean {1 / interval / factor:.3g} Hz; {hint}")
        return column.unit, factor
    dated = {unit: factor for unit, factor in FACTORS.items() if DATED_S[0] < typical * factor < DATED_S[1]}
    for (slowest, fastest), factors in ((POSSIBLE_HZ, dated), (GUESSED_HZ, FACTORS | {"days": dates.DAY_S})):
        for unit, factor in factors.items():
            if slowest <= 1 / interval / factor <= fastest:
                return unit, factor
    raise HarZooError(
        f"the rate is unknown: {column.header!r} advances by {interval:.3g} a row, in no clear unit; {hint}"
    )


def _of_text(clock: Clock, sample: Sample) -> Clock:
    assert clock.column is not None
    cells = sample[clock.column].dropna()
    has_ms_after_a_colon = cells.head(1000).astype(str).str.contains(r"\d:\d\d:\d\d:\d{3}\s*$").any()
    clock = replace(clock, unpadded_ms=bool(has_ms_after_a_colon))
    stamps = dates.split(cells, clock.unpadded_ms)
    written = stamps.dates if clock.date_column is None else sample[clock.date_column].dropna().astype(str)
    days = [day for day in pd.unique(np.asarray(written))[:1000] if day]
    spans = {way: _span(days, way) for way in (False, True)}
    if np.isinf(min(spans.values())):
        # Less than an hour may be the time since the start.
        is_of_the_day = stamps.has_hours and np.nanmax(stamps.seconds, initial=0) >= 3600
        turn_s = dates.DAY_S if stamps.has_hours else 3600.0
        return replace(clock, date_column=None, turn_s=turn_s, zero=time() if is_of_the_day else None)
    first = next(
        day for day in days if np.isfinite(dates.midnight(day, False)) or np.isfinite(dates.midnight(day, True))
    )
    day_first: bool | None = spans[True] < spans[False]
    if spans[True] == spans[False]:
        day_first = True if "." in first else None  # dates with dots have the day first everywhere
    origin_s = dates.midnight(first, bool(day_first))
    is_ambiguous = day_first is None and dates.midnight(first, True) != origin_s
    reason = f"{clock.reason}, taking the month to come first" if is_ambiguous else clock.reason
    return replace(
        clock,
        form="date and time",
        reason=reason,
        first_date=first,
        day_first=day_first,
        origin_s=origin_s,
        zero=LOCAL_1970,
    )


def _span(days: list[str], day_first: bool) -> float:
    """The time that the dates cover when read that way round. It is infinite if more can be read the other way."""
    ours, theirs = ([dates.midnight(day, way) for day in days] for way in (day_first, not day_first))
    readable = list(filter(np.isfinite, ours))
    return float(np.ptp(readable)) if readable and len(readable) >= np.isfinite(theirs).sum() else np.inf
