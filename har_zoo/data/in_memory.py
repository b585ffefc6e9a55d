"""Recordings that a caller holds in memory, checked and brought to the wanted channels and rate."""

import statistics
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from har_zoo._support.limits import check_rate, check_upsampling
from har_zoo._support.text import some
from har_zoo.data.channels import choose
from har_zoo.data.recording import UNLABELLED, Dataset, Recording
from har_zoo.errors import HarZooError


def as_dataset(given: Dataset | Recording, classes: Sequence[str] = ()) -> Dataset:
    """The labels of a lone recording count in `classes`. Without those, the numbers are the names."""
    if isinstance(given, Dataset):
        return given
    if classes:
        return Dataset([given], tuple(classes))
    numbered = Dataset([given], tuple(map(str, range(given.labels.max(initial=UNLABELLED) + 1))))
    return numbered.with_classes([str(label) for label in np.unique(given.labels) if label != UNLABELLED])


def selected(data: Dataset, channels: Sequence[str], rate_hz: float | None, highest_hz: float = np.inf) -> Dataset:
    """By default all channels, at the rate of most recordings or `highest_hz` if that is lower."""
    if not len(data.recordings):
        raise HarZooError("the Dataset has no recordings")
    chosen = choose(channels or data.channels, data.channels)
    source_hz = statistics.median_high(each.rate_hz for each in data.recordings)
    rate_hz = float(min(source_hz, highest_hz) if rate_hz is None else rate_hz)
    check_rate(rate_hz)
    check_upsampling(rate_hz, source_hz)
    recordings = []
    for number, given in enumerate(data.recordings, start=1):
        recording = replace(given, subject=str(given.subject), name=given.name or f"recording {number}")
        _check(recording, chosen, len(data.classes))
        recordings.append(recording.select(chosen).at_rate(rate_hz))
    return Dataset(recordings, tuple(map(str, data.classes)))


def takes_of(data: Dataset) -> list[list[Recording]]:
    """Recordings are the parts of one take where they have its name and follow each other in time."""
    takes: list[list[Recording]] = []
    for recording in data.recordings:
        before = takes[-1][-1] if takes else recording
        is_same_file = (before.name, before.subject) == (recording.name, recording.subject)
        if is_same_file and recording.start_s > before.start_s:
            takes[-1].append(recording)
        else:
            takes.append([recording])
    return takes


def _check(recording: Recording, channels: Sequence[str], classes: int) -> None:
    if not len(recording):
        raise HarZooError(f"{recording.name} has no samples")
    if lacking := [channel for channel in channels if channel not in recording.channels]:
        raise HarZooError(f"{recording.name} lacks the channel {some(lacking)}")
    strays = recording.labels[(recording.labels < UNLABELLED) | (recording.labels >= classes)]
    if len(strays):
        raise HarZooError(f"{recording.name} has the label {strays[0]}, which is no index into the {classes} classes")
