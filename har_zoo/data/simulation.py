"""A sensor on a limb that moves at random. Its readings agree with each other as physics demands.

The rotation rate is drawn first. It turns gravity, and swings the sensor around a joint; pushes, steps and sensor noise
are added. Arrays are (movements, 3, time), and a value for each movement is (movements, 1, 1).
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.spatial.transform import Rotation

from har_zoo.data.channels import GRAVITY

STRIDES_HZ = (0.6, 1.5)
LONGEST_LEVER_M = 0.55
HARMONICS = 4


@dataclass(frozen=True)
class Movements:
    """The shares of each kind of movement, and the ranges from which values are drawn log-uniformly."""

    gait: float = 0.15
    rhythmic: float = 0.35
    burst: float = 0.35
    calm: float = 0.2
    tempo_hz: tuple[float, float] = (0.25, 4.0)
    lively_rad_s: tuple[float, float] = (0.25, 4.0)
    calm_rad_s: tuple[float, float] = (0.001, 0.25)
    noise: tuple[float, float] = (0.002, 0.08)  # of the accelerometer, in m/s²


ANYTHING = Movements()
LIVELY = Movements(gait=0, calm=0, lively_rad_s=(0.6, 4.0))
WORKOUT = Movements(gait=0, rhythmic=0.9, burst=0.05, calm=0, tempo_hz=(0.2, 0.9), lively_rad_s=(0.6, 4.0))
NOT_WORN = Movements(gait=0, calm=1, calm_rad_s=(1e-7, 1e-6), noise=(0.001, 0.04))


def log_uniform(least: float, most: float, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    return np.exp(rng.uniform(np.log(least), np.log(most), shape))


class Simulation:
    """`count` movements of `samples` samples. The limbs of one movement share its tempo, its vigour and its steps."""

    def __init__(
        self, count: int, samples: int, rate_hz: float, rng: np.random.Generator, kind: Movements = ANYTHING
    ) -> None:
        self._count, self._rate_hz, self._rng = count, rate_hz, rng
        self._noise_range = kind.noise
        self._time = np.arange(samples, dtype=np.float32) / np.float32(rate_hz)
        walks = self._chance(kind.gait)
        self._rhythmic = walks | self._chance(kind.rhythmic)
        self._tempo = np.where(walks, self._between(*STRIDES_HZ), self._between(*kind.tempo_hz))
        drift = rng.normal(0, 0.02, (count, 1, 1)).astype(np.float32) * self._time / self._time[-1]
        self._phase = 2 * np.pi * self._tempo * self._time * (1 + drift)
        self._roughness = np.where(self._rhythmic, self._between(0.1, 1), np.float32(1))
        envelope = np.where(self._chance(kind.burst), self._burst(), np.float32(1))
        is_calm = self._chance(kind.calm) & ~walks
        self._vigour = envelope * np.where(is_calm, self._between(*kind.calm_rad_s), self._between(*kind.lively_rad_s))
        self._steps = self._rhythm(multiple=2)[:, :1] * self._between(0.85, 7) * envelope * walks

    def limb(self, upward: np.ndarray) -> dict[str, np.ndarray]:
        """The readings by kind of sensor, of a limb that starts with the unit vectors `upward` pointing up."""
        rotation = self._vigour * self._movement(self._rhythmic, corner_hz=(0.3, 8))
        up = _turned_against(rotation, upward, self._rate_hz)
        push = self._vigour * self._between(0.15, 4) * self._movement(self._rhythmic & self._chance(0.7), (0.5, 10))
        linear = self._swing(rotation) + push + up * self._steps + self._hiss(*self._noise_range)
        gravity = up * self._rng.normal(GRAVITY, 0.1, (self._count, 1, 1)).astype(np.float32)
        gyro = rotation + self._hiss(0.0005, 0.02)
        return {"acc": gravity + linear, "linacc": linear, "gravity": up * np.float32(GRAVITY), "gyro": gyro}

    def _movement(self, rhythmic: np.ndarray, corner_hz: tuple[float, float]) -> np.ndarray:
        rhythm, noise = self._lopsided(self._rhythm()), self._lopsided(self._noise(corner_hz))
        return _unit_size(rhythm * rhythmic + noise * self._roughness)

    def _rhythm(self, multiple: int = 1) -> np.ndarray:
        """Harmonics of the tempo that fade at a random rate. Those that would alias are left out."""
        order = np.arange(1, HARMONICS + 1, dtype=np.float32)
        angles = multiple * order[:, None] * self._phase
        is_heard = (order == 1) | (multiple * order * self._tempo <= self._rate_hz / 2)
        strength = order ** -self._rng.uniform(0.5, 3, (self._count, 1, 1)).astype(np.float32) * is_heard
        sines, cosines = self._rng.standard_normal((2, self._count, 3, HARMONICS), np.float32) * strength
        return _unit_size(sines @ np.sin(angles) + cosines @ np.cos(angles))

    def _noise(self, corner_hz: tuple[float, float]) -> np.ndarray:
        """Noise in a band with a random corner and slope."""
        samples = len(self._time)
        # Drawn longer than needed, so that it does not end where it began and a short window has slow parts too.
        length = fft.next_fast_len(max(samples * 5 // 4, min(round(4 * self._rate_hz), 8 * samples)), real=True)
        hz = fft.rfftfreq(length, 1 / self._rate_hz).astype(np.float32)
        corner, slope = self._between(*corner_hz), self._rng.uniform(1, 4, (self._count, 1, 1)).astype(np.float32)
        gain = hz / np.hypot(hz, corner * self._between(0.03, 0.7)) / np.hypot(1, (hz / corner) ** slope)
        spectrum = self._rng.standard_normal((self._count, 3, len(hz), 2), np.float32).view(np.complex64)[..., 0]
        return _unit_size(fft.irfft(spectrum * gain, length)[..., :samples])

    def _lopsided(self, values: np.ndarray) -> np.ndarray:
        """Stronger along some directions than others. Joints often turn about the sensor's own axes."""
        turn = Rotation.random(self._count, self._rng).as_matrix().astype(np.float32)
        turn = np.where(self._chance(0.6), turn, np.eye(3, dtype=np.float32))
        return _unit_size(turn @ (values * self._between(0.1, 1, axes=3)))

    def _burst(self) -> np.ndarray:
        middle = self._rng.uniform(0, self._time[-1], (self._count, 1, 1)).astype(np.float32)
        outside = (np.abs(self._time - middle) - self._between(0.2, 2)) / self._between(0.05, 0.3)
        return (1 - np.tanh(outside / 2)) / 2 + self._between(0.01, 0.4)

    def _swing(self, rotation: np.ndarray) -> np.ndarray:
        """The acceleration at the end of a lever that lies mostly along x, as a forearm does."""
        lever = self._rng.normal(0, 0.04, (self._count, 3, 1)).astype(np.float32)
        lever[:, 0, 0] += self._rng.uniform(-LONGEST_LEVER_M, LONGEST_LEVER_M, self._count)
        change = np.gradient(rotation, axis=2) * np.float32(self._rate_hz)
        lever *= np.minimum(1, self._between(2.4, 24) / _size(change))  # only a short lever can be shaken fast
        return _cross(change, lever) + _cross(rotation, _cross(rotation, lever))

    def _hiss(self, least: float, most: float) -> np.ndarray:
        return self._rng.standard_normal((self._count, 3, len(self._time)), np.float32) * self._between(least, most)

    def _chance(self, share: float) -> np.ndarray:
        return self._rng.random((self._count, 1, 1)) < share

    def _between(self, least: float, most: float, axes: int = 1) -> np.ndarray:
        return log_uniform(least, most, (self._count, axes, 1), self._rng).astype(np.float32)


def _turned_against(rotation: np.ndarray, start: np.ndarray, rate_hz: float) -> np.ndarray:
    """A direction that is fixed in the world, as the turning sensor sees it. Cayley's formula keeps its length."""
    between_samples = (rotation[..., 1:] + rotation[..., :-1]) / 2
    half_turns = np.ascontiguousarray(between_samples.T) * np.float32(-0.5 / rate_hz)
    seen = [start.T.astype(np.float32)]
    for half in half_turns:
        across = _cross(half, seen[-1], axis=0)
        seen.append(seen[-1] + (across + _cross(half, across, axis=0)) * (2 / (1 + (half * half).sum(axis=0))))
    return np.ascontiguousarray(np.array(seen).T)


def _cross(first: np.ndarray, second: np.ndarray, axis: int = 1) -> np.ndarray:
    return np.cross(first, second, axis=axis)


def _size(values: np.ndarray) -> np.ndarray:
    return np.sqrt((values * values).sum(axis=1, keepdims=True).mean(axis=2, keepdims=True)) + np.float32(1e-12)


def _unit_size(values: np.ndarray) -> np.ndarray:
    return values / _size(values)
