"""A baseline's scikit-learn pipeline as a `Predictor`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from har_zoo.baselines.tsfresh import TsfreshFeatures


@dataclass(frozen=True)
class Baseline:
    model: Any

    def predict(self, windows: np.ndarray) -> np.ndarray:
        return np.asarray(self.model.predict_proba(windows))

    def inspect(self, windows: np.ndarray) -> dict[str, np.ndarray]:
        features = self.model[:-1].transform(windows)
        return {"probabilities": self.model[-1].predict_proba(features), "embedding": features}

    def cache_features(self, wanted: bool) -> None:
        """Whether slow features are kept on disk, for other folds and classifiers that meet the same windows."""
        if isinstance(self.model[0], TsfreshFeatures):
            self.model[0].cache = wanted
