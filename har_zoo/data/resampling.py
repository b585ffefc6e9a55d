"""Anti-aliased resampling of evenly or unevenly stamped samples.

Samples are interpolated linearly onto a grid at a whole multiple of the wanted rate, then low-passed and thinned.
Both steps look only a little ahead, so the streaming code in `har_zoo.runtime` and on the watch gives the same values.
"""

import functools
import math

import numpy as np

HALF_WIDTH = 8  # of the low-pass filter, in output samples
RATE_SLACK = 0.1  # a sensor this much faster than wanted has nothing worth filtering out
TIME_SLACK = 1e-6  # seconds; keeps a last sample that rounding put just before its grid point
MAX_GAP_S = 0.5  # a longer silence ends a recording


def oversampling(source_hz: float, rate_hz: float) -> int:
    """How much finer than the output the first grid is. One that misses the source's samples would alias too."""
    ratio = source_hz / rate_hz
    whole = max(1, math.ceil(ratio - RATE_SLACK))
    misses_the_samples = whole > 1 and whole - ratio > RATE_SLACK
    return 2 * whole if misses_the_samples else whole


@functools.lru_cache(maxsize=64)
def low_pass(factor: int) -> np.ndarray:
    """A Hamming-windowed sinc that cuts at half the output rate; a single tap where nothing is thinned."""
    reach = HALF_WIDTH * factor if factor > 1 else 0
    taps = np.sinc(np.arange(-reach, reach + 1) / factor) * np.hamming(2 * reach + 1)
    return np.asarray(taps / taps.sum())


def grid_size(duration_s: float, rate_hz: float) -> int:
    return math.floor((duration_s + TIME_SLACK) * rate_hz) + 1


def mean_rate(times: np.ndarray) -> float:
    return float((len(times) - 1) / (times[-1] - times[0])) if len(times) > 1 else 0.0


def resample(
    times: np.ndarray,
    values: np.ndarray,
    rate_hz: float,
    span: tuple[float, float] | None = None,
    source_hz: float | None = None,
) -> np.ndarray:
    """Resample evenly or unevenly stamped values, without aliasing.

    Args:
        times: Rising, in seconds.
        values: One row for each time.
        rate_hz: The rate of the result.
        span: Its first and last time. By default those of `times`.
        source_hz: The sensor's rate. By default the mean rate of `times`.

    Example:
        >>> resample(np.array([0.0, 1.0]), np.array([[0.0], [4.0]]), 4).ravel().tolist()
        [0.0, 1.0, 2.0, 3.0, 4.0]
    """
    start, stop = span or (times[0], times[-1])
    factor = oversampling(source_hz or mean_rate(times), rate_hz)
    taps = low_pass(factor)
    fine = start + np.arange(grid_size(stop - start, rate_hz * factor)) / (rate_hz * factor)
    result = np.empty((grid_size(stop - start, rate_hz), values.shape[1]), np.float32)
    reach = len(taps) // 2
    fine = np.concatenate([np.full(reach, fine[0]), fine, np.full(reach + factor, fine[-1])])  # the ends are held
    for column in range(values.shape[1]):
        padded = np.interp(fine, times, values[:, column])
        result[:, column] = np.convolve(padded, taps, "valid")[::factor][: len(result)]
    return result


def nearest(times: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """For each wanted time, the index of the closest of the rising `times`."""
    return np.searchsorted((times[1:] + times[:-1]) / 2, wanted)
