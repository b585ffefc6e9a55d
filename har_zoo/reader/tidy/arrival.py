"""Rows that were stamped when their packet arrived, and the even clock on which they were measured.

Such stamps come in bursts, with waits between. A row can arrive late but never early, so the rows that were least
late show the sensor's clock. A wait that the following rows make up for was a delay. Any other is a real gap.
"""

from dataclasses import dataclass, replace

import numpy as np

FEWEST_WAITS = 3
BURST_ROWS = (128, 1024)  # the longer are tried last, or the takes of a file would pass for bursts
LONGEST_WAIT_S = 10.0
FINEST_S = 1e-3  # bursts that would mean a shorter step are parts of longer ones
SLOWEST_WRITER_S = 4e-3  # even stamps that lie further apart look like a sensor's own
HORIZON_S = 5.0  # a delay is made up for within this time
HORIZON_WAITS = 12  # or within so many waits, if that is longer
TRUST = 0.05  # the step may be wrong by this share over the horizon


@dataclass(frozen=True)
class Bursts:
    """How a stream's stamps crowd together, in their own unit."""

    within: float  # the longest interval inside a burst
    inside: float  # the usual one
    spread: float  # of the middle half of those, as a share of it
    wait: float  # the usual time between bursts
    rows: float  # in a usual burst
    step: float  # the sensor's own interval
    jitter: float = 0.0  # nearly all bursts come with less delay

    @property
    def is_even(self) -> bool:
        return self.spread <= 0.35

    @property
    def horizon_s(self) -> float:
        return max(HORIZON_S, HORIZON_WAITS * self.wait)

    def follow_a_loss(self, durations: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        return np.asarray(durations - sizes * self.step > 1.5 * self.jitter + 1.5 * self.step)


def find_bursts(times: np.ndarray, finest: float = 0.0) -> Bursts | None:
    """Where most time passes in waits between crowded rows. The times are sorted, and may be in any unit."""
    intervals = np.diff(times)
    if len(intervals) < 2 * FEWEST_WAITS or intervals.min() >= intervals.mean() / 2:
        return None
    for most_rows in BURST_ROWS:
        longest = np.sort(intervals)[-max(FEWEST_WAITS, len(intervals) // most_rows)]
        without_gaps = np.minimum(intervals, 2 * longest)
        mean = without_gaps.mean()
        is_short = intervals < mean / 2
        opens_a_burst = (intervals[:-1] > mean) & is_short[1:]
        are_crowded = is_short.mean() > 0.4 and without_gaps[:-1][opens_a_burst].sum() > 0.4 * without_gaps.sum()
        if are_crowded and mean >= finest and not _are_ticks(intervals, mean):
            return _described(times, without_gaps)
    return None


def bursts_in_seconds(times: np.ndarray) -> Bursts | None:
    bursts = find_bursts(times, FINEST_S / 2)
    if bursts is None or bursts.wait > LONGEST_WAIT_S:
        return None
    ends = _last_rows(times, bursts.within)
    ends_s = _measured_at(times, ends, bursts)
    bursts = replace(bursts, jitter=float(np.percentile(times[ends] - ends_s, 95)))
    durations = np.diff(ends_s)
    sizes = np.diff(ends)
    is_whole = ~bursts.follow_a_loss(durations, sizes)
    step = durations[is_whole].sum() / sizes[is_whole].sum() if is_whole.any() else 0
    return replace(bursts, step=float(step)) if step > 0 else bursts


def is_stamped_on_arrival(times: np.ndarray, values: np.ndarray) -> bool:
    """A sound clock with many gaps has bursts too. There the motion jumps at each wait, and the stamps are even."""
    order = np.argsort(times, kind="stable")
    order = order[np.isfinite(values[order]).all(axis=1)]
    bursts = bursts_in_seconds(times[order])
    if bursts is None or (bursts.spread < 0.02 and bursts.inside >= 2 * SLOWEST_WRITER_S):
        return False

    def changes(lag: int) -> np.ndarray:
        return np.asarray(np.abs(values[order[lag:]].astype(np.float64) - values[order[:-lag]]).sum(axis=1))

    is_wait = np.diff(times[order]) > bursts.within
    inside = changes(1)[~is_wait]
    across = np.median(changes(1)[is_wait])
    smooth = 2 * np.percentile(inside, 75)
    are_held = across == 0 < np.median(inside)  # as where each event of another sensor repeats this one's values
    if across > smooth or are_held:
        return False
    rows_in_a_wait = int(np.clip(bursts.wait / max(bursts.inside, FINEST_S), 2, min(20, len(order) // 2)))
    would_have_jumped = np.median(changes(rows_in_a_wait)) > 2 * smooth
    looks_measured = (bursts.is_even and bursts.inside >= SLOWEST_WRITER_S) or bursts.inside * bursts.rows > 1
    return bool(would_have_jumped or not looks_measured)


def evened(times: np.ndarray, bursts: Bursts, earlier_s: float = -np.inf) -> np.ndarray:
    """When each row was measured. `earlier_s` is that time for the row before the first."""
    ends = _last_rows(times, bursts.within)
    sizes = np.diff(ends, prepend=-1)
    ends_s = np.maximum.accumulate(np.append(earlier_s, _measured_at(times, ends, bursts)))
    durations = np.diff(ends_s)
    steps = np.where(bursts.follow_a_loss(durations, sizes), bursts.step, durations / sizes)
    rows_to_the_end = np.repeat(ends, sizes) - np.arange(len(times))
    return np.asarray(np.repeat(ends_s[1:], sizes) - rows_to_the_end * np.repeat(steps, sizes))


def _last_rows(times: np.ndarray, within: float) -> np.ndarray:
    return np.flatnonzero(np.diff(times, append=np.inf) > within)


def _measured_at(times: np.ndarray, ends: np.ndarray, bursts: Bursts) -> np.ndarray:
    """Counting back from a later burst bounds the time of an earlier one. The further off, the less it is trusted."""
    stamps = times[ends]
    earliest = stamps.copy()
    for lag in range(1, len(ends)):
        ahead = (stamps[lag:] - stamps[:-lag]) / bursts.horizon_s
        if ahead.min() > 1:
            break
        counted_back = stamps[lag:] - (ends[lag:] - ends[:-lag]) * bursts.step
        doubt = np.where(ahead > 1, np.inf, TRUST * bursts.horizon_s * ahead**2)
        earliest[:-lag] = np.minimum(earliest[:-lag], counted_back + doubt)
    return np.asarray(earliest)


def _are_ticks(intervals: np.ndarray, mean: float) -> bool:
    """A coarse clock repeats its stamp, and then moves on by one tick, give or take its rounding."""
    rises = np.sort(intervals[intervals > 0])
    tick = rises[len(rises) // 2]
    usual = rises[len(rises) // 10 : len(rises) * 3 // 4 + 1] / tick
    return bool(tick > mean and np.ptp(usual) < 0.1 and len(np.unique(usual.round(3))) <= 2)


def _described(times: np.ndarray, without_gaps: np.ndarray) -> Bursts:
    rising = np.sort(without_gaps)
    elapsed = np.cumsum(rising)
    wait = float(rising[np.searchsorted(elapsed, 0.6 * elapsed[-1])])
    within = max(wait / 4, float(rising.mean()) / 2)
    shorter, inside, longer = np.percentile(rising[rising <= within], [25, 50, 75])
    ends = _last_rows(times, within)
    rows = len(times) / len(ends)
    # Over a few bursts jitter averages out, and the quicker of such stretches have lost nothing.
    reach = min(max(128, 3 * rows), (ends[-1] - ends[0]) / 3)
    firsts = ends[ends + reach <= ends[-1]]
    lasts = ends[np.searchsorted(ends, firsts + reach)]
    step = np.percentile((times[lasts] - times[firsts]) / (lasts - firsts), 30)
    return Bursts(within, inside, (longer - shorter) / inside if inside else 0.0, wait, rows, float(step))
