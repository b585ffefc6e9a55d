"""What the encoders share."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from har_zoo.errors import HarZooError


class Encoder(TransformerMixin, BaseEstimator):
    """Turns windows (windows, time, channels) into features (windows, features). `channels` names the last axis."""

    def __init__(self, channels: Sequence[str] | None = None) -> None:
        self.channels = channels

    def fit(self, X: Any, y: Any = None) -> Self:
        windows = _as_windows(X)
        self.window_shape_ = windows.shape[1:]
        self.channels_ = list(self.channels or (f"channel_{number}" for number in range(windows.shape[2])))
        if len(self.channels_) != windows.shape[2]:
            raise HarZooError(f"{len(self.channels_)} channel names were given for {windows.shape[2]} channels")
        self.feature_names_ = self._learn(windows, y)
        return self

    def transform(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        windows = _as_windows(X)
        if windows.shape[1:] != tuple(self.window_shape_):
            raise HarZooError(f"the encoder was fitted on windows of {self.window_shape_}, not {windows.shape[1:]}")
        return self._encode(windows)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        check_is_fitted(self)
        return np.array(self.feature_names_, dtype=object)

    def _learn(self, windows: np.ndarray, labels: Any) -> list[str]:
        """Fit, and return the names of the features."""
        raise NotImplementedError

    def _encode(self, windows: np.ndarray) -> np.ndarray:
        raise NotImplementedError


def _as_windows(values: Any) -> np.ndarray:
    windows = np.asarray(values)
    if windows.ndim != 3 or not windows.size or windows.shape[1] < 3:
        raise HarZooError(f"expected (windows, time, channels) with at least 3 samples, not shape {windows.shape}")
    if not np.isfinite(windows).all():
        raise HarZooError("the windows have missing or infinite values")
    return windows
