"""The typical repetition of a set, as one row for each phase. Template.java follows the same steps."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from har_zoo.data.ring import PHASES, squared_distances, variance

CANDIDATES = 24  # about this many pieces are tried
UNLIKE = 1.5  # a piece at this squared distance, in units of a candidate's variance, is no repetition of it
SHRINKAGE = 0.5  # of the noise's covariance
SLIGHT = 1e-3  # a weight that matters only where there is no other
HALVES_ALIKE = 0.7  # the least correlation of a left with a right repetition
BOUNCE = 0.05  # the size of the acceleration tells nothing if it has a smaller share of the variance


def chosen(steps: np.ndarray) -> np.ndarray:
    """The piece that is most like one in each of the other periods, averaged with those."""
    pieces = sliding_window_view(steps, PHASES, axis=0).transpose(0, 2, 1)
    periods = max(1, len(pieces) // PHASES)
    pieces = np.ascontiguousarray(pieces[: periods * PHASES])
    candidates = pieces[:: max(1, len(pieces) // CANDIDATES)]
    distances = squared_distances(candidates.reshape(len(candidates), -1), pieces.reshape(len(pieces), -1))
    distances = distances.reshape(len(candidates), periods, -1)
    variances = candidates.var(axis=1).sum(axis=1, keepdims=True) + 1e-9
    likeness = np.maximum(UNLIKE - distances.min(axis=2) / (PHASES * variances), 0)
    best = likeness.sum(axis=1).round(6).argmax()  # of equals the first, whatever the rounding errors
    matches = pieces[PHASES * np.arange(periods) + distances[best].argmin(axis=1)]
    return np.asarray(np.einsum("n,npc->pc", likeness[best] / likeness[best].sum(), matches))


def refined(template: np.ndarray, steps: np.ndarray, phases: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean repetition, and a matrix that shrinks the directions in which repetitions differ from it."""
    weights = phases.sum(axis=0)[:, None]
    template = (phases.T @ steps + SLIGHT * template) / (weights + SLIGHT)
    noise = (steps.T * phases.sum(axis=1)) @ steps - template.T @ (weights * template)
    noise += (SHRINKAGE * np.trace(noise) / len(noise) + SLIGHT * variance(template)) * np.eye(len(noise))
    return template, np.linalg.inv(np.linalg.cholesky(noise)).T


def has_two_sides(template: np.ndarray) -> bool:
    """Whether the body goes down and up twice, in the same way, as in a left and a right lunge."""
    bounce = template[:, -1] - template[:, -1].mean()
    is_strong = bounce @ bounce > BOUNCE * PHASES * variance(template)
    return bool(is_strong and bounce @ np.roll(bounce, PHASES // 2) > HALVES_ALIKE * (bounce @ bounce))
