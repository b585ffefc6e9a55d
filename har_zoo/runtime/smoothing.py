"""Steadier labels."""

from collections import deque

import numpy as np

from har_zoo.errors import HarZooError


class Smoother:
    """The mean probabilities of the last few windows. It looks only back, so it also works live."""

    def __init__(self, windows: int) -> None:
        if windows < 1:
            raise HarZooError(f"smoothing needs at least 1 window, not {windows}")
        self._recent: deque[np.ndarray] = deque(maxlen=windows)

    def push(self, probabilities: np.ndarray) -> np.ndarray:
        self._recent.append(probabilities)
        return np.asarray(np.mean(self._recent, axis=0))

    def reset(self) -> None:
        self._recent.clear()
