"""Short takes, and too few of them."""

import math

import numpy as np

from har_zoo._support.log import logger
from har_zoo.data import UNLABELLED, Dataset
from har_zoo.data.recording import UNKNOWN, segments
from har_zoo.data.splits import Split
from har_zoo.errors import HarZooError

FEWEST_TAKES = 3  # one for each part of a split
SHORTEST_WINDOW_S = 0.25
TOO_SHORT_SHARE = 0.1  # of a class's takes may be shorter than the window that is chosen for them


def take_lengths(data: Dataset) -> dict[str, list[int]]:
    """For each class that occurs, the samples in each unbroken labelled stretch that holds it."""
    lengths: dict[str, list[int]] = {}
    for recording in data.recordings:
        for start, stop in segments(recording.labels == UNLABELLED):
            for label in np.unique(recording.labels[start:stop]):
                if label != UNLABELLED:
                    lengths.setdefault(data.classes[label], []).append(stop - start)
    return lengths


def window_for_takes(data: Dataset, size: int) -> int:
    """`size`, or less where a class comes in takes that are mostly shorter."""
    rate_hz = data.rate_hz
    fitting = {
        name: int(np.quantile(lengths, TOO_SHORT_SHARE, method="lower"))
        for name, lengths in take_lengths(data).items()
        if len(lengths) >= FEWEST_TAKES and SHORTEST_WINDOW_S * rate_hz <= np.median(lengths) < size
    }
    if not fitting:
        return size
    name = min(fitting, key=fitting.__getitem__)
    size = max(fitting[name], math.ceil(SHORTEST_WINDOW_S * rate_hz))
    logger.info(f"The window shrinks to {size / rate_hz:.3g} s ({size} samples), to fit the takes of {name!r}")
    return size


def check_lengths(data: Dataset, size: int, stride: int) -> None:
    lengths = take_lengths(data)
    if lengths and all(max(each) < size for each in lengths.values()):
        raise _too_little([_shortage(name, each, size, stride, data) for name, each in lengths.items()])


def check_enough(data: Dataset, parts: Split, stride: int, padded: bool) -> None:
    """Every class needs a window in each part, but for `unknown`, which training makes up."""
    lengths = take_lengths(data)
    shortages = []
    for label, name in enumerate(data.classes):
        counts = [int(np.sum(part.labels == label)) for part in parts]
        if name in lengths and name != UNKNOWN and not all(counts):
            if padded:
                missing = max(1, FEWEST_TAKES - sum(counts))
                shortages.append(f"the class {name!r} needs {missing} more repetition{'s' * (missing > 1)}")
            else:
                shortages.append(_shortage(name, lengths[name], parts.train.size, stride, data))
    if shortages:
        raise _too_little(shortages)


def _shortage(name: str, lengths: list[int], size: int, stride: int, data: Dataset) -> str:
    rate_hz = data.rate_hz
    three_windows_apart = 2 * math.ceil(size / stride) * stride + size
    missing_s = math.ceil((three_windows_apart - max(lengths)) / rate_hz)
    if missing_s <= 0:  # it is a small part of longer recordings
        return f"the class {name!r} needs {FEWEST_TAKES} stretches of {size / rate_hz:.3g} s or more"
    takes = max(1, FEWEST_TAKES - sum(length >= size for length in lengths))
    return (
        f"the class {name!r} needs {missing_s} s more in its longest recording ({max(lengths) / rate_hz:.3g} s), "
        f"or {takes} more recording{'s' * (takes > 1)} of {size / rate_hz:.3g} s"
    )


def _too_little(shortages: list[str]) -> HarZooError:
    return HarZooError(f"too little data to train, validate and test: {'; '.join(shortages)}")
