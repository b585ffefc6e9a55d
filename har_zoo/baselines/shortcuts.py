"""Faster forms of the tsfresh calculators that take most of its time. They keep its names, arguments and values."""

from collections.abc import Callable

import numpy as np

SAMPLE_ENTROPY_LENGTH, SAMPLE_ENTROPY_TOLERANCE = 2, 0.2  # fixed in tsfresh


def change_quantiles(x: np.ndarray, ql: float, qh: float, isabs: bool, f_agg: str) -> float:
    low, high = np.quantile(x, [ql, qh])
    inside = (low <= x) & (x <= high)
    changes = np.diff(x)[inside[:-1] & inside[1:]]
    return float(getattr(np, f_agg)(np.abs(changes) if isabs else changes)) if len(changes) and ql < qh else 0.0


def approximate_entropy(x: np.ndarray, m: int, r: float) -> float:
    if len(x) <= m + 1:
        return 0.0
    shorter, longer = (np.log(runs.mean(axis=0)).mean() for runs in _alike_runs(x, m, r))
    return float(abs(shorter - longer))


def sample_entropy(x: np.ndarray) -> float:
    alike = _alike_runs(x, SAMPLE_ENTROPY_LENGTH, SAMPLE_ENTROPY_TOLERANCE)
    shorter, longer = (runs.sum() - len(runs) for runs in alike)  # a run does not count as like itself
    return float(-np.log(longer / shorter))


def _alike_runs(x: np.ndarray, length: int, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    """Which pairs of runs stay within `tolerance` standard deviations, for runs of `length` and of one more."""
    shorter = longer = np.abs(x[:, None] - x) <= tolerance * np.std(x)
    for _ in range(length):
        shorter, longer = longer, longer[:-1, :-1] & longer[1:, 1:]
    return shorter, longer


SHORTCUTS: dict[str, Callable[..., float]] = {
    "change_quantiles": change_quantiles,
    "approximate_entropy": approximate_entropy,
    "sample_entropy": sample_entropy,
}
