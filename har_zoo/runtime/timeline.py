"""From windows to stretches of one activity. `predict --timeline` and `Stream` use it, and Timeline.java follows it."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from har_zoo.data import InputSpec
from har_zoo.data.recording import UNKNOWN
from har_zoo.errors import HarZooError
from har_zoo.runtime.counting import Counter
from har_zoo.runtime.switching import Decision, Switching, Window

SHORTEST_S = 8.0
MOST_SHORTEST_S = 3600.0


class Activity(NamedTuple):
    """News of a stretch of one activity.

    Attributes:
        event: `start` when the stretch is recognised, `count` when its count rises, and `end` when it is over.
        start_s: When it began, on the clock of the samples.
        end_s: How far it is known to reach.
        label: The class.
        confidence: The label's mean probability so far.
        repetitions: The count, or None without a steady period. The one at the `end` is final, and can be lower.
    """

    event: Literal["start", "count", "end"]
    start_s: float
    end_s: float
    label: str
    confidence: float
    repetitions: int | None


class Timeline:
    """The stretches of one recording without gaps. Add samples before the windows that cover them.

    Unless it is `live`, it reports only each stretch's end, which spares counting again after every window.
    """

    def __init__(
        self, spec: InputSpec, labels: Sequence[str], stride: int, shortest_s: float, origin_s: float, live: bool
    ) -> None:
        self._rate_hz, self._labels, self._stride, self._origin_s, self._live = (
            spec.rate_hz,
            labels,
            stride,
            origin_s,
            live,
        )
        self._switching, self._counter = Switching(labels, shortest_s * spec.rate_hz), Counter(spec)
        # A window speaks for the stride around its middle, and the first one also for what lies before that.
        self._lead = (spec.window - stride) // 2
        # A window counts as an activity only when that fills over half of it, so activities are widened into `unknown`.
        self._margin = math.floor(min(spec.window, shortest_s * spec.rate_hz) / 8)
        self._label: int | None = None
        self._start = self._position = 0  # of the current stretch, in samples
        self._probability_sum, self._windows, self._reported_count = 0.0, 0, 0

    def add_samples(self, samples: np.ndarray) -> None:
        self._counter.add(samples)

    def add_windows(self, probabilities: np.ndarray) -> list[Activity]:
        news = []
        for row in probabilities.tolist():
            news += self._take(self._switching.push(Window(self._stride, row)))
        if self._is_unknown(self._label):
            self._counter.restart(self._position - self._margin)  # it is not counted, so its samples need not be kept
        self._counter.advance(self._position)
        return news

    def finish(self, samples: int) -> list[Activity]:
        """The recording has ended after this many samples."""
        news = self._take(self._switching.flush())
        if self._label is None:
            return news
        # The count stops at the last window's end, which is all that a stream has resampled.
        return [*news, self._report("end", samples, self._count(self._position + self._lead))]

    def _take(self, decisions: list[Decision]) -> list[Activity]:
        news, has_started = [], False
        for label, length, probability in decisions:
            if label != self._label:
                news += self._switch_to(label)
                has_started = True
            self._position += length
            self._probability_sum += probability
            self._windows += 1
        if self._live and decisions:
            count = self._count(self._position)
            if has_started or (count or 0) > self._reported_count:
                news.append(self._report("start" if has_started else "count", self._position, count))
                self._reported_count = count or 0
        return news

    def _switch_to(self, label: int) -> list[Activity]:
        if self._label is None:
            ended, boundary, self._position = [], 0, self._lead
        else:
            boundary = self._position + self._margin * (self._is_unknown(label) - self._is_unknown(self._label))
            ended = [self._report("end", boundary, self._count(boundary))]
        self._counter.restart(boundary)
        self._label, self._start = label, boundary
        self._probability_sum, self._windows, self._reported_count = 0.0, 0, 0
        return ended

    def _is_unknown(self, label: int | None) -> bool:
        return label is not None and self._labels[label] == UNKNOWN

    def _count(self, end: int) -> int | None:
        return None if self._is_unknown(self._label) else self._counter.count(end)

    def _report(self, event: Literal["start", "count", "end"], end: int, count: int | None) -> Activity:
        assert self._label is not None
        start_s, end_s = (self._origin_s + at / self._rate_hz for at in (self._start, end))
        return Activity(event, start_s, end_s, self._labels[self._label], self._probability_sum / self._windows, count)


def check_settings(spec: InputSpec, stride: int, shortest_s: float) -> None:
    if not 0 < shortest_s <= MOST_SHORTEST_S:
        raise HarZooError(f"`shortest` must be above 0 and at most {MOST_SHORTEST_S:g} seconds, not {shortest_s}")
    if stride > spec.window:
        raise HarZooError(f"a timeline needs windows that meet, so a `stride` of at most {spec.window}, not {stride}")
