"""Windows that a caller has already cut, as an array (windows, time, channels).

Training slides and stretches a window over the samples around it, which an array no longer has. But where one window
overlaps the next, they can be joined again without loss, and then training sees what it would in the recordings.
"""

from collections import Counter
from typing import Any

import numpy as np
from sklearn.utils import check_array

from har_zoo.data.windows import INDEX, Windows
from har_zoo.errors import HarZooError

EXAMINED_PAIRS = 100  # to find the stride from
SWAP_THE_AXES = "aeon and sktime order them (windows, channels, time); pass X.transpose(0, 2, 1)"


def as_values(given: Any) -> np.ndarray:
    """Finite float32 numbers in three dimensions, or an error that says what they are instead."""
    try:
        with np.errstate(over="ignore"):
            values = check_array(given, dtype=np.float32, allow_nd=True, ensure_2d=False, ensure_all_finite=False)
    except ValueError as error:
        cause = str(error).splitlines()[0]
        raise HarZooError(f"X must be an array of real numbers, with windows of one length: {cause}") from error
    if values.ndim != 3 or not values.size:
        raise HarZooError(
            f"X must have the shape (windows, time, channels), not {values.shape}. "
            "Reshape your data: X[..., None] has one channel, and X[None] one window"
        )
    is_finite = np.isfinite(values).all(axis=(1, 2))
    if not is_finite.all():
        raise HarZooError(
            f"X has NaN or infinite values in {np.sum(~is_finite):,} of its windows, first in X[{is_finite.argmin()}]; "
            "fill them in or drop those windows"
        )
    return values


def channels_of(values: np.ndarray, names: tuple[str, ...]) -> tuple[str, ...]:
    """The names, if they fit. Nameless channels get names that stand for no sensor."""
    _, samples, count = values.shape
    if not names and count > samples:
        raise HarZooError(
            f"X has {count} channels but only {samples} samples in a window, so its axes seem swapped: "
            f"{SWAP_THE_AXES}. If the shape is right, name the `channels`"
        )
    if names and len(names) != count:
        hint = f": {SWAP_THE_AXES}" if len(names) == samples else ""
        raise HarZooError(f"`channels` has {len(names)} names, but the last axis of X has {count} channels{hint}")
    if len(set(names)) < len(names):
        raise HarZooError(f"`channels` has {Counter(names).most_common(1)[0][0]!r} twice")
    return names or tuple(f"channel_{number}" for number in range(count))


def check_shape(values: np.ndarray, shape: tuple[int, int]) -> None:
    if values.shape[1:] != shape:
        hint = f": {SWAP_THE_AXES}" if values.shape[1:] == shape[::-1] else ""
        raise HarZooError(f"the model takes windows of shape {shape}, not {values.shape[1:]}{hint}")


def overlap_stride(values: np.ndarray) -> int | None:
    """The samples from one window to the next, if most windows overlap the next."""
    pairs = np.random.default_rng(0).permutation(len(values) - 1)[:EXAMINED_PAIRS]
    strides: Counter[int] = Counter()
    for at in pairs:
        first, second = values[at : at + 2]
        candidates = 1 + np.flatnonzero((first[1:] == second[0]).all(axis=1))
        strides.update(int(stride) for stride in candidates if np.array_equal(first[stride:], second[:-stride]))
    return next((stride for stride, count in strides.most_common(1) if 2 * count > len(pairs)), None)


def rejoined(
    values: np.ndarray, labels: np.ndarray, subjects: np.ndarray, stride: int | None, rate_hz: float
) -> Windows:
    """The same windows in the same order. Those of one label and subject that overlap make one recording."""
    count, size, _ = values.shape
    continues = np.zeros(count, bool)
    if stride:
        overlaps = (values[:-1, stride:] == values[1:, :-stride]).all(axis=(1, 2))
        continues[1:] = overlaps & (labels[1:] == labels[:-1]) & (subjects[1:] == subjects[:-1])
    new_samples = np.where(continues, stride or size, size)
    starts = np.cumsum(new_samples) - size
    recordings = np.cumsum(~continues) - 1
    firsts = np.flatnonzero(~continues)
    lasts = np.append(firsts[1:], count) - 1

    index = np.zeros(count, INDEX)
    index["start"] = starts
    index["length"] = size
    index["label"] = labels
    index["recording"] = recordings
    index["before"] = starts - starts[firsts][recordings]
    index["after"] = starts[lasts][recordings] - starts
    index["start_s"] = index["before"] / rate_hz
    signal = values[np.arange(size) >= size - new_samples[:, None]]
    names = [f"X[{first}:{last + 1}]" for first, last in zip(firsts, lasts, strict=True)]
    return Windows(signal, size, index, subjects[firsts], np.array(names))
