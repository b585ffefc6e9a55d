"""Choosing a classifier's settings on other people than it is fitted on."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from scipy import special
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.model_selection import GridSearchCV, GroupKFold

MAX_SEARCH_WINDOWS = 3000


class SubjectSearch(ClassifierMixin, BaseEstimator):
    """A grid search whose folds keep each of `groups` together. Without two groups, blocks of rows stand in for them.

    For an SVM or a ridge, `predict_proba` is a softmax of its margins: it ranks well but is not calibrated.
    """

    def __init__(self, estimator: Any, grid: Mapping[str, Sequence[float]], folds: int = 10) -> None:
        self.estimator, self.grid, self.folds = estimator, grid, folds

    def fit(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray | None = None) -> Self:
        X, y = np.asarray(X), np.asarray(y)
        if groups is None or len(np.unique(groups)) < 2:
            groups = _blocks_within_classes(y, min(self.folds, 3))
        rows = slice(None, None, math.ceil(len(y) / MAX_SEARCH_WINDOWS))
        sampled, people = y[rows], np.asarray(groups)[rows]
        splitter = GroupKFold(min(self.folds, len(np.unique(people))))
        folds = [fold for fold in splitter.split(sampled, groups=people) if len(np.unique(sampled[fold[0]])) > 1]
        search = GridSearchCV(self.estimator, dict(self.grid), scoring="f1_macro", cv=folds, refit=False)
        self.best_params_ = search.fit(X[rows], sampled).best_params_ if folds else {}
        self.best_estimator_ = clone(self.estimator).set_params(**self.best_params_).fit(X, y)
        self.classes_ = self.best_estimator_.classes_
        return self

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        if hasattr(self.best_estimator_, "predict_proba"):
            return np.asarray(self.best_estimator_.predict_proba(X))
        margins = self.best_estimator_.decision_function(X)
        return np.asarray(
            special.softmax(np.column_stack([-margins, margins]) if margins.ndim == 1 else margins, axis=1)
        )

    def predict(self, X: np.ndarray) -> np.ndarray:
        return np.asarray(self.classes_[self.predict_proba(X).argmax(axis=1)])


def _blocks_within_classes(labels: np.ndarray, count: int) -> np.ndarray:
    blocks = np.zeros(len(labels), np.int64)
    for label in np.unique(labels):
        members = np.flatnonzero(labels == label)
        blocks[members] = np.arange(len(members)) * count // len(members)
    return blocks
