"""Laying a label file's stretches on a recording."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, time
from typing import NamedTuple

import numpy as np
import pandas as pd

from har_zoo._support.log import logger
from har_zoo._support.text import some
from har_zoo.data.recording import LabelledSegment
from har_zoo.errors import HarZooError
from har_zoo.reader.describe.clocks import DATED_S, FACTORS
from har_zoo.reader.labels.formats import Track
from har_zoo.reader.layout import Clock
from har_zoo.reader.load.dates import DAY_S
from har_zoo.reader.tables.header import is_number

SLACK_S = 0.05  # stretches that were marked by eye overlap by this much
BEYOND_S = 1.0  # and may stand out of the recording by this much
_OF_A_DAY = re.compile(r"(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)")


class Extent(NamedTuple):
    """Where a take lies in time."""

    name: str
    clock: Clock
    first_s: float  # on that clock
    duration_s: float
    rate_hz: float  # of its rows


@dataclass
class Placing:
    """Remembers which stretches met a recording, since a file in clock time may serve several."""

    _met: dict[Track, np.ndarray] = field(default_factory=dict)
    _extents: dict[Track, list[Extent]] = field(default_factory=dict)
    _counted_from_start: dict[Track, list[str]] = field(default_factory=dict)

    def place(self, tracks: list[Track], extent: Extent) -> list[LabelledSegment]:
        placed = []
        for track in tracks:
            starts, ends = self._times(track, extent)
            inside = (ends > 0) & (starts < extent.duration_s)
            self._met[track] = self._met.get(track, starts == ends) | inside
            self._extents.setdefault(track, []).append(extent)
            for stretch, start, end in zip(track.stretches, starts, ends, strict=True):
                if end < start:
                    raise HarZooError(f"{track.file}: {stretch.label!r} ends at {stretch.end}, before it starts")
                if stretch.label and end > max(start, 0) and start < extent.duration_s:
                    end_s = extent.duration_s if np.isinf(end) else float(end)
                    placed.append(LabelledSegment(float(start), end_s, stretch.label, stretch.repetitions))
                    if stretch.end is not None and max(-start, end - extent.duration_s) > BEYOND_S:
                        logger.warning(
                            f"{track.file}: {stretch.label!r} from {stretch.start} to {stretch.end} lies partly "
                            f"outside {_described(extent)}"
                        )
        _check_overlaps(sorted(placed, key=lambda segment: segment.start_s), tracks)
        return placed

    def finish(self) -> None:
        for track, met in self._met.items():
            missed = [stretch for stretch, found in zip(track.stretches, met, strict=True) if not found]
            where = _described(self._extents[track][0]) + (" and the others" if len(self._extents[track]) > 1 else "")
            if missed and len(missed) == len(met):
                raise HarZooError(
                    f"{track.file}: all its stretches, the first of which starts at {missed[0].start}, lie outside "
                    f"{where}; give seconds from the start, or times on the recording's own clock and in its time zone"
                )
            if missed:
                listed = some((f"{stretch.label!r} from {stretch.start}" for stretch in missed), 3)
                logger.warning(f"{track.file}: {listed} lie outside {where}, and are left out")

    def _times(self, track: Track, extent: Extent) -> tuple[np.ndarray, np.ndarray]:
        """The first reading of the times that puts most of the stretches inside the recording, or else the best."""
        ends = [stretch.end or stretch.start for stretch in track.stretches]
        written = [stretch.start for stretch in track.stretches] + ends
        readings = [
            (from_start, *_with_open_ends(track, *np.split(times, 2)))
            for from_start, times in _readings(track, written, extent)
        ]
        shares = [_share_inside(starts, ends, extent) for _, starts, ends in readings]
        from_start, starts, ends_s = readings[int(np.argmax(np.minimum(shares, 0.5)))]
        others = self._counted_from_start.setdefault(track, [])
        if from_start and others and not track.target:
            raise HarZooError(
                f"{track.file} counts seconds from the start, and could belong to {others[0]} or to {extent.name}; "
                "name it after its recording, or add a column `file`"
            )
        others += [extent.name] if from_start and max(shares) > 0 else []
        return starts, ends_s


def _readings(track: Track, written: list[str], extent: Extent) -> Iterator[tuple[bool, np.ndarray]]:
    """Each way to read the times: whether it needs no clock, and the seconds from the first sample."""
    first = extent.clock.moment(extent.first_s)
    if all(map(is_number, written)):
        numbers = np.array([float(text.rstrip(";").replace(",", ".").replace("−", "-")) for text in written])
        if not np.isfinite(numbers).all():
            raise HarZooError(f"{track.file}: its times are not all finite")
        yield from _readings_of_numbers(numbers, track, extent)
    elif all(map(_OF_A_DAY.fullmatch, written)):
        seconds = np.array([_seconds(text) for text in written])
        has_hours = all(text.count(":") == 2 for text in written)
        if not has_hours:  # 10:05 is more often minutes and seconds than a time of day
            yield True, seconds
        if first is not None and not track.counts_from_start:
            since_first = (seconds if has_hours else 60 * seconds) - _seconds(first.strftime("%H:%M:%S.%f"))
            # The recording may run past midnight.
            yield False, np.where(since_first < (extent.duration_s - DAY_S) / 2, since_first + DAY_S, since_first)
        yield True, seconds
    elif first is None:
        raise HarZooError(f"{track.file} has clock times, such as {written[0]!r}, and {extent.name} has no clock")
    else:
        yield False, np.array([_since(first, text, track) for text in written])


def _readings_of_numbers(numbers: np.ndarray, track: Track, extent: Extent) -> Iterator[tuple[bool, np.ndarray]]:
    clock, first = extent.clock, extent.clock.moment(extent.first_s)
    dated = [factor for factor in FACTORS.values() if DATED_S[0] < np.median(numbers) * factor < DATED_S[1]]
    if track.in_rows:
        yield True, numbers / extent.rate_hz
    elif dated and isinstance(first, datetime):
        yield False, numbers * dated[0] - pd.Timestamp(first).timestamp()
    else:
        on_its_clock = numbers * track.factor - extent.first_s
        if not track.counts_from_start and on_its_clock.min() > -BEYOND_S:
            yield abs(extent.first_s) < BEYOND_S, on_its_clock
        yield True, numbers * track.factor
        if not track.counts_from_start and clock.form == "count":  # such as milliseconds since the device started
            yield abs(extent.first_s) < BEYOND_S, numbers * clock.factor - extent.first_s
        if track.format == "Label Studio":  # which counts rows where it was given no time column
            yield True, numbers / extent.rate_hz


def _with_open_ends(track: Track, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    later = np.append(np.sort(starts), np.inf)
    is_open = np.array([stretch.end is None for stretch in track.stretches], bool)
    return starts, np.where(is_open, later[np.searchsorted(later, starts, "right")], ends)


def _share_inside(starts: np.ndarray, ends: np.ndarray, extent: Extent) -> float:
    """Of the stretches' middles. An open end counts as the recording's."""
    middles = (starts + np.where(np.isinf(ends), np.maximum(starts, extent.duration_s), ends)) / 2
    return float(np.mean((middles >= 0) & (middles <= extent.duration_s))) if len(middles) else 0.0


def _seconds(text: str) -> float:
    fields = text.replace(",", ".").split(":")
    return sum(float(field) * 60**power for power, field in enumerate(reversed(fields)))


def _since(first: datetime | time, text: str, track: Track) -> float:
    """A time without a zone is taken to be in the other's."""
    try:
        moment = pd.to_datetime(text, dayfirst=bool(re.match(r"\d\d?\.\d\d?\.", text)))
    except (ValueError, OverflowError):
        moment = pd.NaT
    if pd.isna(moment):
        raise HarZooError(f"{track.file}: {text!r} is no time; give seconds, hh:mm:ss, or a date and a time")
    start = pd.Timestamp(first if isinstance(first, datetime) else datetime.combine(moment.date(), first))
    if (moment.tzinfo is None) != (start.tzinfo is None):
        moment, start = moment.tz_localize(None), start.tz_localize(None)
    return float(moment.timestamp() - start.timestamp())


def _check_overlaps(placed: list[LabelledSegment], tracks: list[Track]) -> None:
    latest = None
    for stretch in placed:
        if latest and stretch.start_s < latest.end_s - SLACK_S and stretch.label.casefold() != latest.label.casefold():
            first, second = (f"{each.label!r} ({each.start_s:g} to {each.end_s:g} s)" for each in (latest, stretch))
            files = some(dict.fromkeys(track.file for track in tracks))
            raise HarZooError(
                f"{files}: {first} and {second} overlap; a moment can have one label, so keep one tier or subject"
            )
        latest = stretch if latest is None or stretch.end_s > latest.end_s else latest


def _described(extent: Extent) -> str:
    first = extent.clock.moment(extent.first_s)
    since = "" if first is None else f" from {first.isoformat(timespec='seconds')}"
    return f"{extent.name} ({extent.duration_s:.1f} s{since})"
