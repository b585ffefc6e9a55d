"""Finding a class's activity in the background, where it would teach the model to reject that class."""

from collections.abc import Sequence

import numpy as np
from sklearn.metrics import pairwise_distances

from har_zoo._support.log import logger
from har_zoo._support.text import some
from har_zoo.data import Windows

COMPARED_WINDOWS = 3000
WARNING_SHARE = 0.03
FEWEST_WINDOWS = 3


def warn_of_lookalikes(background: Windows, real: Windows, classes: Sequence[str]) -> None:
    """A window is like a class if it is as near to it as the class's recordings typically are to each other.

    This comes before training, after which the model has learnt to call those very windows `unknown`.
    """
    background, real = background.sample(COMPARED_WINDOWS), real.sample(COMPARED_WINDOWS)
    ours, theirs = real.map(_summary), background.map(_summary)
    spread = ours.std(axis=0) + 1e-6
    among_real, to_real = (pairwise_distances(each / spread, ours / spread) for each in (ours, theirs))
    nearest_class = real.labels[to_real.argmin(axis=1)]
    distance = to_real.min(axis=1)
    for label in np.unique(real.labels[real.labels != len(classes) - 1]):
        members = np.flatnonzero(real.labels == label)
        usual = _usual_distance(among_real[np.ix_(members, members)], real.index[members], real.size)
        alike = (nearest_class == label) & (distance <= usual)
        if alike.mean() >= WARNING_SHARE and alike.sum() >= FEWEST_WINDOWS:
            logger.warning(
                f"at least {alike.mean():.0%} of the background looks like the class {classes[label]!r} "
                f"(in {some(dict.fromkeys(background.names[alike]), 3)}), so the model will reject some of it"
            )


def _usual_distance(distances: np.ndarray, index: np.ndarray, size: int) -> float:
    """The median distance to the nearest window of another recording or, with one recording, of another time."""
    apart = index["recording"][:, None] != index["recording"]
    if not apart.any():
        apart = np.abs(index["start"][:, None] - index["start"]) >= size
    return float(np.median(np.where(apart, distances, np.inf).min(axis=1))) if apart.any() else 0.0


def _summary(windows: np.ndarray) -> np.ndarray:
    """Each channel's level, and the sizes of its swing and of its changes."""
    changes = np.diff(windows, axis=1, prepend=windows[:, :1])
    return np.hstack([windows.mean(axis=1), np.sqrt(windows.std(axis=1)), np.sqrt(changes.std(axis=1))])
