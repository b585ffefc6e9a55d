"""Dempster, Schmidt and Webb 2021, "MiniRocket: A Very Fast (Almost) Deterministic Transform for Time Series
Classification", KDD.

aeon has it too, but holds NumPy, pandas and Numba at older versions, and its fitted objects could not be opened safely.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from har_zoo.baselines.encoder import Encoder
from har_zoo.errors import HarZooError

LENGTH = 9
# Every way to give three of the nine taps the weight 2, and the others -1.
KERNELS = np.array(
    [np.where(np.isin(range(LENGTH), taps), 2, -1) for taps in itertools.combinations(range(LENGTH), 3)], np.float32
)
MOST_DILATIONS = 32
MOST_CHANNELS = 9  # that one kernel adds up
GOLDEN_RATIO = (1 + math.sqrt(5)) / 2  # its multiples spread the quantiles evenly, however many are taken
VALUES_AT_ONCE = 400_000  # of the convolutions, which then stay in the processor's cache


class MiniRocketFeatures(Encoder):
    """For 84 fixed kernels at many dilations, the share of a window where the convolution lies above a threshold.

    Each threshold is a quantile of the convolution of a random training window. A kernel reads a few channels.
    """

    def __init__(
        self, channels: Sequence[str] | None = None, features: int = 5000, random_state: int | None = 0
    ) -> None:
        super().__init__(channels)
        self.features = features
        self.random_state = random_state

    def _learn(self, windows: np.ndarray, labels: Any) -> list[str]:
        count, size, channels = windows.shape
        if size < LENGTH:
            raise HarZooError(f"this model needs a window of at least {LENGTH} samples, not {size}")
        rng = np.random.default_rng(self.random_state)
        quantiles = (np.arange(1, 1 + max(self.features, len(KERNELS))) * GOLDEN_RATIO) % 1
        self.dilations_ = []
        self.weights_ = []
        self.thresholds_ = []
        names: list[str] = []
        for dilation, per_kernel in _dilations(size, max(1, self.features // len(KERNELS))):
            weights = np.array([np.outer(kernel, _some_channels(channels, rng)).ravel() for kernel in KERNELS])
            examples = _taps(windows[rng.integers(count, size=len(KERNELS))], dilation)
            convolved = np.einsum("kw,wtk->kt", weights, examples)
            own_quantiles = quantiles[len(names) :][: per_kernel * len(KERNELS)].reshape(len(KERNELS), per_kernel)
            self.dilations_.append(dilation)
            self.weights_.append(weights)
            self.thresholds_.append(np.array(list(map(np.quantile, convolved, own_quantiles)), np.float32).T)
            names += [
                f"dilation_{dilation}__kernel_{kernel}__threshold_{number}"
                for number, kernel in itertools.product(range(per_kernel), range(len(KERNELS)))
            ]
        return names

    def _encode(self, windows: np.ndarray) -> np.ndarray:
        batch = max(16, VALUES_AT_ONCE // (len(KERNELS) * windows.shape[1]))
        parts = (windows[at : at + batch] for at in range(0, len(windows), batch))
        return np.concatenate([np.concatenate(list(self._shares(part))).T for part in parts])

    def _shares(self, windows: np.ndarray) -> Iterator[np.ndarray]:
        """(kernels, windows) for each threshold. Every other kernel leaves out the ends, where it reads padding."""
        count, size, _ = windows.shape
        for number, (dilation, weights) in enumerate(zip(self.dilations_, self.weights_, strict=True)):
            taps = _taps(windows, dilation)
            convolved = (weights @ taps.reshape(len(taps), -1)).reshape(len(KERNELS), size, count)
            margin = LENGTH // 2 * dilation
            unpadded = slice(1 - number % 2, None, 2)
            convolved[unpadded, :margin] = convolved[unpadded, size - margin :] = -np.inf
            steps = np.full((len(KERNELS), 1), size, np.float32)
            steps[unpadded] -= 2 * margin
            for thresholds in self.thresholds_[number]:
                yield (convolved > thresholds[:, None, None]).sum(axis=1, dtype=np.int32).astype(np.float32) / steps


def _dilations(size: int, per_kernel: int) -> list[tuple[int, int]]:
    """Spaced exponentially up to the window's size, each with its share of a kernel's features."""
    spaced = np.geomspace(1, (size - 1) / (LENGTH - 1), min(per_kernel, MOST_DILATIONS)).astype(int)
    dilations, times = np.unique(spaced, return_counts=True)
    shares = times * per_kernel // len(spaced)
    shares[: per_kernel - shares.sum()] += 1
    return list(zip(dilations.tolist(), shares.tolist(), strict=True))


def _some_channels(channels: int, rng: np.random.Generator) -> np.ndarray:
    """1 for each that is read. Few are likelier than many."""
    count = int(2 ** rng.uniform(0, math.log2(min(channels, MOST_CHANNELS) + 1)))
    return (rng.permutation(channels) < count).astype(np.float32)


def _taps(windows: np.ndarray, dilation: int) -> np.ndarray:
    """What a kernel reads at each step, with zeros beyond the ends: (taps × channels, time, windows)."""
    size = windows.shape[1]
    margin = LENGTH // 2 * dilation
    padded = np.pad(np.ascontiguousarray(windows.T, np.float32), ((0, 0), (margin, margin), (0, 0)))
    return np.concatenate([padded[:, tap * dilation :][:, :size] for tap in range(LENGTH)])
