"""Recordings and sets of them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time
from typing import NamedTuple

import numpy as np

from har_zoo.data.channels import unit_of
from har_zoo.data.clock_changes import ClockChange
from har_zoo.data.resampling import nearest, resample
from har_zoo.errors import HarZooError

UNLABELLED = -1
UNKNOWN = "unknown"  # the class of all other activity; where training adds it, it is the last


class LabelledSegment(NamedTuple):
    """A row of a file of labels. Its times count from the first sample of the motion's file."""

    start_s: float
    end_s: float
    label: str
    repetitions: int | None = None


@dataclass(frozen=True, eq=False)
class Recording:
    """One person's evenly sampled motion, without gaps. A gap in a file makes two recordings of the same name.

    Args:
        signal: The values (samples, channels), in Android's units.
        rate_hz: Samples per second.
        channels: The names of the columns.
        labels: For each sample an index into the dataset's classes, or `UNLABELLED` (-1).
        subject: The person.
        name: The file or the take.
        start_s: The seconds from the file's first sample to this recording's.
        repetitions: For each sample a number that changes with every repetition, or `UNLABELLED` between them.
        clock: The date and time, or the time of day, of the file's first sample, if the file says.
        segments: The rows of a file of labels that begin here, each with `start_s`, `end_s`, `label` and `repetitions`.
        clock_changes: Where the file's clock was set forward or back: the seconds, and what it then showed.
        source: The device or dataset, where there are several. Training draws each class equally from its sources.

    Example:
        >>> recording = Recording(np.zeros((200, 1)), 100, ("acc_x",), np.zeros(200))
        >>> len(recording.at_rate(50))
        100
    """

    signal: np.ndarray
    rate_hz: float
    channels: tuple[str, ...]
    labels: np.ndarray
    subject: str = ""
    name: str = ""
    start_s: float = 0.0
    repetitions: np.ndarray | None = None
    clock: datetime | time | None = None
    segments: tuple[LabelledSegment, ...] = ()
    clock_changes: tuple[ClockChange, ...] = ()
    source: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "signal", np.asarray(self.signal, np.float32))
        object.__setattr__(self, "labels", np.asarray(self.labels, np.int32))
        if self.signal.shape != (len(self.labels), len(self.channels)):
            raise HarZooError(f"{self.name}: the signal {self.signal.shape} does not match its labels and channels")
        if not np.isfinite(self.signal).all():
            raise HarZooError(f"{self.name}: the signal has missing or infinite values")

    def __len__(self) -> int:
        return len(self.signal)

    @property
    def units(self) -> tuple[str, ...]:
        return tuple(map(unit_of, self.channels))

    def select(self, channels: Sequence[str]) -> "Recording":
        """The same with only these channels."""
        if tuple(channels) == self.channels:
            return self
        columns = [self.channels.index(channel) for channel in channels]
        return replace(self, signal=self.signal[:, columns], channels=tuple(channels))

    def at_rate(self, rate_hz: float) -> "Recording":
        """The same, resampled."""
        if rate_hz == self.rate_hz:
            return self
        times = np.arange(len(self)) / self.rate_hz
        signal = resample(times, self.signal, rate_hz)
        source = nearest(times, np.arange(len(signal)) / rate_hz)
        repetitions = None if self.repetitions is None else self.repetitions[source]
        return replace(self, signal=signal, rate_hz=rate_hz, labels=self.labels[source], repetitions=repetitions)


@dataclass(frozen=True, eq=False)
class Dataset:
    """Recordings that share their channels and classes.

    Args:
        recordings: At least one.
        classes: The names that the recordings' labels stand for.
    """

    recordings: Sequence[Recording]
    classes: tuple[str, ...]

    @property
    def subjects(self) -> list[str]:
        return in_natural_order(recording.subject for recording in self.recordings)

    @property
    def channels(self) -> tuple[str, ...]:
        return self.recordings[0].channels

    @property
    def rate_hz(self) -> float:
        return self.recordings[0].rate_hz

    def with_classes(self, classes: Sequence[str], new_names: Sequence[str] | None = None) -> "Dataset":
        # `new_names` has one for each present class. A class that is not among `classes` becomes unlabelled.
        places = [classes.index(name) if name in classes else UNLABELLED for name in new_names or self.classes]
        numbers = np.array([*places, UNLABELLED])
        return Dataset([replace(each, labels=numbers[each.labels]) for each in self.recordings], tuple(classes))


def in_natural_order(names: Iterable[str]) -> list[str]:
    """The distinct names, with s2 before s10."""
    return sorted(map(str, set(names)), key=lambda name: (re.sub(r"\d+", lambda n: n[0].zfill(20), name), name))


def segments(*series: np.ndarray) -> list[tuple[int, int]]:
    """Start and stop of every run over which none of the series changes its value."""
    changes = np.flatnonzero(np.any([values[1:] != values[:-1] for values in series], axis=0)) + 1
    edges = [0, *changes.tolist(), len(series[0])]
    return list(zip(edges[:-1], edges[1:], strict=True)) if len(series[0]) else []
