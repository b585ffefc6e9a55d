"""Laying a label file's stretches on a recording."""

from dataclasses import dataclass, field

import numpy as np

from har_zoo._support.log import logger
from har_zoo._support.text import some
from har_zoo.data.recording import LabelledSegment
from har_zoo.errors import HarZooError
from har_zoo.reader.labels.formats import Segment, Track
from har_zoo.reader.labels.readings import BEYOND_S, SLACK_S, Extent, Reading, readings


@dataclass
class Placing:
    """Remembers which stretches met a recording, since a file in clock time may serve several."""

    _met: dict[Track, np.ndarray] = field(default_factory=dict)
    _extents: dict[Track, list[Extent]] = field(default_factory=dict)
    _counted_from_start: dict[Track, list[str]] = field(default_factory=dict)
    _day_first: dict[Track, set[bool | None]] = field(default_factory=dict)  # the orders that have fitted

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
                            f"{track.file}: {_span(stretch, track)} lies partly outside {_described(extent)}"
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
        possible = list(readings(track, extent))
        shares = [_share_inside(reading, extent) for reading in possible]
        best = possible[int(np.argmax(np.minimum(shares, 0.5)))]
        if best.day_first is not None:
            best = self._by_order_of_dates(track, possible, extent)
        others = self._counted_from_start.setdefault(track, [])
        if best.from_start and others and not track.target:
            raise HarZooError(
                f"{track.file} counts seconds from the start, and could belong to {others[0]} or to {extent.name}; "
                "name it after its recording, or add a column `file`"
            )
        others += [extent.name] if best.from_start and max(shares) > 0 else []
        return best.starts, best.ends

    def _by_order_of_dates(self, track: Track, both: list[Reading], extent: Extent) -> Reading:
        """The one that puts more stretches inside. It must be the same for all the recordings."""
        inside = [(each.starts < extent.duration_s) & (each.ends > 0) for each in both]
        fits = [_share_inside(each, extent) for each in both]
        better = [each for each, fit in zip(both, fits, strict=True) if fit == max(fits)]
        orders = self._day_first.setdefault(track, set())
        if max(fits) > 0 and not np.array_equal(both[0].starts[inside[0]], both[1].starts[inside[1]]):
            orders |= {each.day_first for each in better}
        if len(orders) > 1:
            raise HarZooError(
                f"{track.file}: its dates, such as {track.stretches[0].start!r}, fit the recordings both with the day "
                "first and with the month first; write them with the year first, as in 2026-03-04"
            )
        return better[0]


def _share_inside(reading: Reading, extent: Extent) -> float:
    """Of the stretches' middles. An open end counts as the recording's."""
    ends = np.where(np.isinf(reading.ends), np.maximum(reading.starts, extent.duration_s), reading.ends)
    middles = (reading.starts + ends) / 2
    return float(np.mean((middles >= 0) & (middles <= extent.duration_s))) if len(middles) else 0.0


def _span(stretch: Segment, track: Track) -> str:
    return f"{stretch.label!r} from {stretch.start} {'for' if track.has_durations else 'to'} {stretch.end}"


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
    since = "" if extent.first is None else f" from {extent.first.isoformat(timespec='seconds')}"
    return f"{extent.name} ({extent.duration_s:.1f} s{since})"
