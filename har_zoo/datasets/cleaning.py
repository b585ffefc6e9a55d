"""From stamped samples with holes, at any rates, to even recordings without gaps."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from har_zoo import console
from har_zoo.data import UNLABELLED, Recording, resample
from har_zoo.data.resampling import MAX_GAP_S, grid_size, nearest

MAX_MISSING = 0.3
LARGEST_PACKET, LONGEST_WAIT_S = 128, 1.2
SLOWEST_S = 60.0  # no sensor, not even one for heart rate, is bridged over more
DROPPED = f"recordings dropped for being over {MAX_MISSING:.0%} missing"

Span = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Stream:
    """Rows of values with their times in seconds, in any order. NaN marks a missing value."""

    times: np.ndarray
    values: np.ndarray
    channels: tuple[str, ...] = ()


def report(counts: Counter[str]) -> None:
    for what, count in counts.items():
        if count:
            console.note(f"{what[0].upper()}{what[1:]}: {count:,}")


def typical_interval(times: np.ndarray) -> float:
    """The mean time between sorted samples, leaving out pauses but not the waits between packets."""
    intervals = np.diff(times)
    if not (intervals > 0).any():
        return 0.0
    waits = _waits_between_packets(intervals)
    usual = np.median(intervals[intervals > 0 if waits is None else waits])
    return float(intervals[intervals <= 5 * usual].mean())


def _waits_between_packets(intervals: np.ndarray) -> np.ndarray | None:
    """Where samples were stamped as their packet arrived, most time passes in a few regular waits."""
    waits = intervals > 5 * np.percentile(intervals[intervals > 0], 40)
    if waits.sum() < max(4, len(intervals) / LARGEST_PACKET):
        return None
    shorter, usual, longer = np.percentile(intervals[waits], [25, 50, 75])
    return waits if longer < 2 * shorter and usual * waits.sum() > intervals[~waits].sum() else None


def assemble(
    streams: Sequence[Stream], marks: Stream | None, rate_hz: float, counts: Counter[str], subject: str, name: str
) -> list[Recording]:
    """Merge streams by time, bridging short holes and splitting at long ones.

    `marks` has a column of labels, and may have a second of repetition numbers.
    """
    complete = [np.isfinite(stream.values).all(axis=1) for stream in streams]
    if any(rows.sum() < 2 or 1 - rows.mean() > MAX_MISSING for rows in complete):
        counts[DROPPED] += 1
        return []
    tidy = [_in_order(_rows(stream, rows), counts) for stream, rows in zip(streams, complete, strict=True)]
    spans = _shared_spans(tidy)
    counts["gaps at which a recording was split"] += max(len(spans) - 1, 0)
    counts["recordings dropped because their sensors share no stretch of time"] += not spans
    counts["rows with missing values that were interpolated"] += _holes_within(spans, streams, complete)

    marks = marks and _in_order(marks, Counter())
    channels = tuple(channel for stream in streams for channel in stream.channels)
    origin = min(stream.times[0] for stream in tidy)
    recordings = []
    for span in spans:
        signal = np.hstack([resample(*_around(stream, span), rate_hz, span) for stream in tidy])
        found = _marks_on_grid(marks, span, rate_hz)
        repetitions = found[:, 1] if found.shape[1] > 1 else None
        start_s = float(span[0] - origin)
        recordings.append(Recording(signal, rate_hz, channels, found[:, 0], subject, name, start_s, repetitions))
    return recordings


def _rows(stream: Stream, rows: np.ndarray) -> Stream:
    if rows.dtype == bool and rows.all():
        return stream
    return Stream(stream.times[rows], stream.values[rows], stream.channels)


def _in_order(stream: Stream, counts: Counter[str]) -> Stream:
    """Sort by time and make the stamps distinct."""
    if backward := int((np.diff(stream.times) < 0).sum()):
        counts["rows out of order that were sorted"] += backward
        falling = backward > (np.diff(stream.times) > 0).sum() * 4  # newest first: equal stamps are reversed too
        stream = _rows(stream, np.arange(len(stream.times))[::-1]) if falling else stream
        stream = _rows(stream, np.argsort(stream.times, kind="stable"))
    intervals = np.diff(stream.times)
    waits = _waits_between_packets(intervals) if intervals.any() else None
    if waits is not None and np.median(intervals[waits]) <= LONGEST_WAIT_S:
        counts["rows stamped in packets that were spread evenly"] += len(stream.times)
        return Stream(_spread(stream.times, np.append(True, waits)), stream.values, stream.channels)
    first = np.append(True, intervals > 0)
    if first.all():
        return stream
    if first.mean() < 0.75 and first.sum() > 1 and not _only_copies(stream, first):
        counts["rows under a coarse time stamp that were spread evenly"] += int((~first).sum())
        return Stream(_spread(stream.times, first), stream.values, stream.channels)
    counts["rows that repeat a time stamp and were left out"] += int((~first).sum())
    return _rows(stream, first)


def _only_copies(stream: Stream, first: np.ndarray) -> bool:
    repeats = np.flatnonzero(~first)
    return bool(stream.channels) and bool((stream.values[repeats] == stream.values[repeats - 1]).all())


def _spread(times: np.ndarray, first: np.ndarray) -> np.ndarray:
    """Give the rows under each stamp equal shares of the time until the next."""
    starts = np.flatnonzero(first)
    sizes, stamps = np.diff(starts, append=len(times)), times[starts]
    tick = float(np.median(np.diff(stamps)))
    usual = tick / np.median(sizes)
    until_next = np.diff(stamps, append=np.inf)
    steps = np.where(until_next > 2.5 * tick, usual, until_next / sizes)
    steps = np.minimum(steps, until_next / sizes)
    steps[0] = min(steps[0], usual)  # the first tick was under way when recording began
    stamps[0] += min(until_next[0], tick) - steps[0] * sizes[0] if steps[0] * sizes[0] < tick else 0
    return np.repeat(stamps, sizes) + (np.arange(len(times)) - np.repeat(starts, sizes)) * np.repeat(steps, sizes)


def _shared_spans(streams: Sequence[Stream]) -> list[Span]:
    """The stretches in which every stream has samples. A slower stream's last sample holds for its own interval."""
    intervals = [typical_interval(stream.times) for stream in streams]
    edges = []
    for stream, interval in zip(streams, intervals, strict=True):
        gaps = np.flatnonzero(np.diff(stream.times) > min(max(MAX_GAP_S, 2.5 * interval), SLOWEST_S))
        hold = interval - min(intervals) if interval > 1.5 * min(intervals) else 0
        edges += [(float(time), 1) for time in stream.times[np.append(0, gaps + 1)]]
        edges += [(float(time + hold), -1) for time in stream.times[np.append(gaps, -1)]]
    edges.sort(key=lambda edge: (edge[0], -edge[1]))
    all_running = np.flatnonzero(np.cumsum([change for _, change in edges]) == len(streams))
    return [(edges[at][0], edges[at + 1][0]) for at in all_running if edges[at + 1][0] > edges[at][0]]


def _holes_within(spans: Sequence[Span], streams: Sequence[Stream], complete: Sequence[np.ndarray]) -> int:
    holes = np.unique(np.concatenate([s.times[~rows] for s, rows in zip(streams, complete, strict=True)]))
    return int((np.searchsorted(np.ravel(spans), holes) % 2).sum())


def _around(stream: Stream, span: Span) -> tuple[np.ndarray, np.ndarray]:
    """The samples inside the span, and the neighbour on each side if the span's end falls between two."""
    first = max(int(np.searchsorted(stream.times, span[0], "right")) - 1, 0)
    last = int(np.searchsorted(stream.times, span[1], "left"))
    if last < len(stream.times) and stream.times[last] - span[1] > MAX_GAP_S:
        last -= 1
    return stream.times[first : last + 1], stream.values[first : last + 1]


def _marks_on_grid(marks: Stream | None, span: Span, rate_hz: float) -> np.ndarray:
    size = grid_size(span[1] - span[0], rate_hz)
    if marks is None:
        return np.full((size, 1), UNLABELLED, np.int32)
    times, values = _around(marks, span)
    return values[nearest(times, span[0] + np.arange(size) / rate_hz)]
