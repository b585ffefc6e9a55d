"""The rate of a live sensor. It runs as fast as its fastest client asks, so that can change at any time.

Resampler.java follows the same steps.
"""

import math

import numpy as np

from har_zoo.data.resampling import TIME_SLACK, resample

RATE_SAMPLE_S = 1.0  # the rate is measured again after so long
RATE_CHANGE = 0.15  # a rate that differs by a smaller share is the same rate, with jitter


class SensorRate:
    def __init__(self) -> None:
        self.fastest_hz = 0.0
        self._rates: list[tuple[float, float]] = []  # each in Hz, behind the time after which it holds
        self._measured_until: float | None = None
        self._latest = 0.0
        self._events_since = 0
        self._was_off_rate = False

    @property
    def is_known(self) -> bool:
        return bool(self._rates)

    def add(self, time: float) -> None:
        self._latest = time
        if self._measured_until is None:
            self._measured_until = time
            return
        self._events_since += 1
        if time - self._measured_until >= RATE_SAMPLE_S - TIME_SLACK:
            self._measure(self._measured_until)

    def is_ready(self, ending: bool) -> bool:
        """Whether the rate is known. At the end of a recording, two events have to do."""
        if ending and not self.is_known and self._measured_until is not None and self._events_since:
            self._measure(self._measured_until)
        return self.is_known

    def forget_before(self, time: float) -> None:
        while len(self._rates) > 1 and self._rates[1][0] < time:
            del self._rates[0]

    def resample(self, times: np.ndarray, values: np.ndarray, rate_hz: float, span: tuple[float, float]) -> np.ndarray:
        """Each sample is filtered for the rate that held at its time."""
        (_, first_hz), *changes = self._rates
        result = resample(times, values, rate_hz, span, first_hz)
        for since, source_hz in changes:
            is_after = span[0] + np.arange(len(result)) / rate_hz - 2 * TIME_SLACK >= since
            result[is_after] = resample(times, values, rate_hz, span, source_hz)[is_after]
        return result

    def _measure(self, since: float) -> None:
        """One odd second may only have lost events, or hold some of each rate. The second in a row sets the rate."""
        measured_hz = self._events_since / (self._latest - since)
        self._measured_until = self._latest
        self._events_since = 0
        if not self.is_known:
            self._set_rate(-math.inf, measured_hz)
            return
        _, source_hz = self._rates[-1]
        is_off_rate = abs(measured_hz - source_hz) > RATE_CHANGE * source_hz
        if is_off_rate and self._was_off_rate:
            self._set_rate(self._latest, measured_hz)
        else:
            self._was_off_rate = is_off_rate

    def _set_rate(self, since: float, source_hz: float) -> None:
        self._rates.append((since, source_hz))
        self.fastest_hz = max(self.fastest_hz, source_hz)
        self._was_off_rate = False
