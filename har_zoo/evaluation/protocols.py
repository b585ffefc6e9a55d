"""The two ways in which Mahmud 2020 §5.3 scores a test set."""

from collections.abc import Callable

import numpy as np

from har_zoo.data import UNLABELLED, Recording, cut_windows
from har_zoo.data.recording import segments

Predict = Callable[[np.ndarray], np.ndarray]


def sample_wise(
    recordings: list[Recording], size: int, predict: Predict, most: int | None
) -> tuple[np.ndarray, np.ndarray]:
    """The true class of each sample, and the probabilities of the window that ends at it."""
    windows = cut_windows(recordings, size, stride=1, labelling="last")
    windows = windows.sample(most) if most else windows
    return windows.labels, windows.map(predict)


def disjoint(
    recordings: list[Recording], size: int, predict: Predict, most: int | None
) -> tuple[np.ndarray, np.ndarray]:
    """The same for windows without overlap. One that meets another label is filled by repeating its last sample."""
    truth = []
    windows = []
    for recording in recordings:
        for start, stop in segments(recording.labels):
            if recording.labels[start] != UNLABELLED:
                rows = np.minimum(np.arange(start, stop, size)[:, None] + np.arange(size), stop - 1)
                windows.append(recording.signal[rows])
                truth.append(np.full(len(rows), recording.labels[start]))
    return np.concatenate(truth)[:most], predict(np.concatenate(windows)[:most])
