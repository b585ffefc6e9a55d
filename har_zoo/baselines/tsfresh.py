"""tsfresh's most significant features (Kim 2021 §3.3.4)."""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats

from har_zoo._support.log import logger
from har_zoo.baselines import extraction
from har_zoo.baselines.encoder import Encoder
from har_zoo.errors import HarZooError

FALSE_DISCOVERY_RATE = 0.05


class TsfreshFeatures(Encoder):
    """Selects from tsfresh's comprehensive set when it is fitted, and from then on computes only those features.

    Args:
        channels: The names of the windows' last axis.
        features: The most to select.
        sample: The most windows to select them on.
        n_jobs: Worker processes. -1 is one for each core.
        cache: Keep values on disk, for other folds and classifiers that meet the same windows.

    Example:
        >>> labels = np.arange(40) % 2
        >>> windows = np.random.default_rng(0).normal(size=(40, 16, 1)) + 9 * labels[:, None, None]
        >>> TsfreshFeatures(features=5).fit_transform(windows, labels).shape
        (40, 5)
    """

    def __init__(
        self,
        channels: Sequence[str] | None = None,
        features: int = 180,
        sample: int = 280,
        n_jobs: int | None = -1,
        cache: bool = False,
    ) -> None:
        super().__init__(channels)
        self.features, self.sample, self.n_jobs, self.cache = features, sample, n_jobs, cache

    def _learn(self, windows: np.ndarray, labels: Any) -> list[str]:
        if labels is None or len(np.unique(labels)) < 2:
            raise HarZooError("selecting tsfresh features needs labels of at least two classes")
        rows = _stratified(windows, np.asarray(labels), self.sample)
        names = extraction.all_names(windows[rows[0]])
        values = extraction.extract(windows[rows], None, self.n_jobs, self.cache)
        usable = np.flatnonzero(np.isfinite(values).all(axis=0) & (values != values[0]).any(axis=0))
        if not len(usable):
            raise HarZooError("no tsfresh feature varies between the windows")
        chosen = usable[most_significant(values[:, usable], np.asarray(labels)[rows], self.features)]
        self.selected_ = [names[column] for column in chosen]
        self.medians_ = np.median(values[:, chosen], axis=0)
        return [f"{self.channels_[int(name.partition('__')[0])]}__{name.partition('__')[2]}" for name in self.selected_]

    def _encode(self, windows: np.ndarray) -> np.ndarray:
        values = extraction.extract(windows, self.selected_, self.n_jobs, self.cache)
        return np.where(np.isfinite(values), values, self.medians_)


def most_significant(values: np.ndarray, labels: np.ndarray, count: int) -> np.ndarray:
    """Columns that pass the Benjamini–Yekutieli procedure on Mann–Whitney tests of each class against the rest.

    The classes take turns to pick, or the easiest class would fill the list with its own features.
    """
    tests = (
        stats.mannwhitneyu(values[labels == c], values[labels != c], method="asymptotic") for c in np.unique(labels)
    )
    p_values = np.array([test.pvalue for test in tests])
    passed = stats.false_discovery_control(p_values, axis=1, method="by") <= FALSE_DISCOVERY_RATE
    if not passed.any():
        logger.warning("no tsfresh feature is significant, so those with the lowest p-values are used")
        passed[:] = True
    order = np.argsort(p_values, axis=1, kind="stable")
    turns = order.T[np.take_along_axis(passed, order, axis=1).T]
    return np.array(list(dict.fromkeys(turns.tolist()))[:count])


def _stratified(windows: np.ndarray, labels: np.ndarray, most: int) -> np.ndarray:
    """As many of each class as possible. Going by a hash makes folds choose the same windows, which are cached."""
    shuffled = np.argsort([hashlib.sha1(window.tobytes()).hexdigest() for window in windows], kind="stable")
    place_in_class = np.empty(len(windows), np.int64)
    for label in np.unique(labels):
        members = shuffled[labels[shuffled] == label]
        place_in_class[members] = np.arange(len(members))
    return np.argsort(place_in_class, kind="stable")[:most]
