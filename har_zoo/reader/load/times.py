"""A clock's cells as seconds from its origin."""

import re
from collections.abc import Mapping
from datetime import timedelta

import numpy as np
import pandas as pd

from har_zoo.data.clock_changes import ClockChange
from har_zoo.reader.layout import Clock
from har_zoo.reader.load import dates
from har_zoo.reader.load.summer_time import SummerTime
from har_zoo.reader.tables.table import as_numbers

COUNTER_BITS = (16, 24, 32)


class Times:
    """Reads one table's chunks in order, since a counter may overflow, and midnight pass, between two of them."""

    def __init__(self, clock: Clock, decimal: str) -> None:
        self._clock = clock
        self._decimal = decimal
        self._last: float | None = None  # the latest value as it is written
        self._added = 0.0  # by the overflows so far
        self._summer_time = SummerTime(clock)
        self._offset: timedelta | None = None  # from UTC, in the latest row
        self._new_offsets: list[ClockChange] = []

    @property
    def changes(self) -> list[ClockChange]:
        """Where the clock was set forward or back, in the rows so far."""
        return self._summer_time.changes + self._new_offsets

    def of(self, columns: Mapping[int, pd.Series]) -> np.ndarray:
        """NaN where a row has no time."""
        assert self._clock.column is not None
        cells = columns[self._clock.column]
        seconds = self._as_written(cells, columns)
        zero = self._clock.zero
        if zero is not None and zero.tzinfo and self._clock.form == "iso":
            self._note_offsets(cells, seconds)
            return seconds
        return seconds if zero is None else self._summer_time.undone(seconds)

    def _as_written(self, cells: pd.Series, columns: Mapping[int, pd.Series]) -> np.ndarray:
        clock = self._clock
        if clock.form == "count":
            return self.of_counts(as_numbers(cells, self._decimal))
        if clock.form == "duration":
            return np.asarray(pd.to_timedelta(cells, errors="coerce").dt.total_seconds() - clock.origin_s)
        if clock.form == "iso":
            return (iso_moments(cells) - np.datetime64(round(clock.origin_s), "s")) / np.timedelta64(1, "s")
        stamps = dates.split(cells, clock.unpadded_ms)
        if clock.form == "time of day":
            return (self._unwrapped(stamps.seconds) - clock.origin_s).round(6)
        written = stamps.dates if clock.date_column is None else pd.Categorical(columns[clock.date_column].astype(str))
        days = np.array([*(_since_first_date(date, clock) for date in written.categories), np.nan])
        return (days[written.codes] + stamps.seconds).round(6)

    def of_counts(self, written: np.ndarray) -> np.ndarray:
        counts = (written - self._clock.first).astype(np.float64)
        counts[~np.isfinite(counts)] = np.nan
        if self._clock.fills_down:
            after_the_last = pd.Series(np.append(np.nan if self._last is None else self._last, counts))
            counts = after_the_last.ffill().to_numpy(copy=True)[1:]
        return np.asarray(self._unwrapped(counts) * self._clock.factor)

    def _note_offsets(self, cells: pd.Series, seconds: np.ndarray) -> None:
        timed = np.flatnonzero(np.isfinite(seconds))
        if not len(timed):
            return
        offsets = _offsets(cells.iloc[timed])
        for at in timed[np.flatnonzero(np.append(True, offsets[1:] != offsets[:-1]))]:
            shows = pd.Timestamp(cells.iloc[at]).to_pydatetime(warn=False)
            if self._offset is not None and shows.utcoffset() not in (None, self._offset):
                self._new_offsets.append(ClockChange(float(seconds[at]), shows))
            self._offset = shows.utcoffset()

    def _unwrapped(self, values: np.ndarray) -> np.ndarray:
        known = np.isfinite(values)
        written = values[known]
        if not len(written):
            return values
        steps = written - np.append(written[0] if self._last is None else self._last, written[:-1])
        added = self._added + np.cumsum(self._overflows(steps))
        self._last = written[-1]
        self._added = added[-1]
        values[known] = written + added
        return values

    def _overflows(self, steps: np.ndarray) -> np.ndarray:
        """A counter falls by its whole range when it overflows, and otherwise goes on at its usual step."""
        if self._clock.form == "time of day":
            return -np.round(steps / self._clock.turn_s) * self._clock.turn_s
        reach = 3 * self._clock.step
        added = np.zeros(len(steps))
        if np.abs(steps).max() < 2 ** min(COUNTER_BITS) - reach:
            return added
        for period in (2**bits for bits in COUNTER_BITS if reach < 2**bits / 10):
            leaps = np.abs(np.abs(steps) - period) <= reach
            added[leaps] = -np.sign(steps[leaps]) * period
        return added


def iso_moments(cells: pd.Series) -> np.ndarray:
    """In UTC."""
    moments = pd.to_datetime(cells.array, format="ISO8601", utc=True, errors="coerce", cache=False)
    return np.asarray(moments.tz_localize(None), "datetime64[us]")


def _offsets(cells: pd.Series) -> np.ndarray:
    """Something of each cell that changes with its offset from UTC."""
    if cells.dtype.kind == "M":
        return np.asarray(cells.dt.tz_localize(None) - cells.dt.tz_convert(None))
    written = cells.astype(str).str.rstrip()
    ends = (re.search(r"[-+][\d:]{2,5}$", cell) for cell in (written.iloc[0], written.iloc[-1]))
    length = max((len(match[0]) for match in ends if match), default=1)
    return np.asarray(written.str[-length:].where(~written.str.endswith("Z"), "Z"))


def _since_first_date(date: str, clock: Clock) -> float:
    """Where the sample left open whether the day comes first, the reading that spans less time is taken."""
    ways = (False, True) if clock.day_first is None else (clock.day_first,)
    spans = [dates.midnight(date, way) - dates.midnight(clock.first_date, way) for way in ways]
    return min(filter(np.isfinite, spans), key=abs, default=np.nan)
