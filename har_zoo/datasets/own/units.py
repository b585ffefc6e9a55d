"""Units and gravity: from flags, else from headers, else from physics."""

from dataclasses import replace

import numpy as np

from har_zoo.data.channels import DEGREE, GRAVITY, MILLI_G
from har_zoo.datasets.cleaning import typical_interval
from har_zoo.datasets.options import ReadOptions
from har_zoo.datasets.own.sensors import Sensor
from har_zoo.datasets.own.vocabulary import UNITS, unit_spelling
from har_zoo.errors import HarZooError

ACCELERATION_UNITS = {"m/s^2": 1.0, "g": GRAVITY, "mg": MILLI_G}
BLOCK_S = 0.25  # averaging over this long leaves gravity and little else
FASTEST_RAD_S, FASTEST_DEG_S = 40.0, 4000.0  # beyond the range of wearable gyroscopes
MOST_G = 4.5  # no movement keeps up more on average
EXAMINED_ROWS = 200_000


def stated(sensor: Sensor, options: ReadOptions) -> tuple[str, float] | None:
    """The unit that a flag or the header gives, and its factor."""
    flag = "gyro_unit" if sensor.kind == "gyro" else "acc_unit"
    known, advice = UNITS[sensor.kind], f"give --{flag.replace('_', '-')}"
    if sensor.kind != "mag" and (given := getattr(options, flag)):
        try:
            return str(given), known.get(unit_spelling(str(given))) or abs(float(given)) or known[""]
        except (ValueError, KeyError):
            examples = "rad/s, deg/s" if sensor.kind == "gyro" else "m/s^2, g, mg"
            raise HarZooError(f"unknown unit {given!r}; {advice} as {examples} or a factor") from None
    units = {column.unit for column in sensor.columns} - {""}
    if not units or (sensor.kind == "mag" and not units <= set(known)):
        return None
    if not units <= set(known) or len({known[unit] for unit in units}) > 1:
        raise HarZooError(f"the unit {' or '.join(sorted(units))!r} of {sensor.title} is not understood; {advice}")
    return min(units), known[min(units)]


def shows_gravity(sensor: Sensor, factor: float) -> bool:
    """With gravity, the mean length of the acceleration is at least 1 g, and a good part of it holds for seconds."""
    lengths = _lengths(sensor)
    if not len(lengths) or not 0.85 < lengths.mean() * factor / GRAVITY < MOST_G:
        return False
    return bool(_steady_part(sensor) > 0.25 * lengths.mean() or lengths.std() < 0.15 * lengths.mean())


def gravity_unit(sensor: Sensor) -> tuple[str, float] | None:
    """The unit in which the sensor shows gravity, if there is any."""
    unit = next((unit for unit, factor in ACCELERATION_UNITS.items() if shows_gravity(sensor, factor)), None)
    if unit == "mg" and _lengths(sensor).mean() > 1600:  # as likely raw counts, at 2,048 or 4,096 to the g
        return None
    if unit == "g":
        # Gentle motion in m/s² without gravity has the same size, but is less steady and varies more for that size.
        lengths = _lengths(sensor)
        size, variation = lengths.mean(), lengths.std() / lengths.mean()
        if _steady_part(sensor) < 0.6 * size and (variation > min(0.3 + 1.5 * max(size - 1, 0), 0.75) or size > 3):
            return None
    return (unit, ACCELERATION_UNITS[unit]) if unit else None


def acceleration_unit(sensor: Sensor, options: ReadOptions) -> tuple[str, float, bool] | None:
    """The unit, its factor, and whether gravity is included. `None` where the values show neither."""
    given, seen = stated(sensor, options), gravity_unit(sensor)
    if options.gravity or len(sensor.columns) < 3:
        unit = given or (seen if options.gravity == "present" else None)
        return (*unit, options.gravity != "absent") if unit else None
    if not given:
        return (*seen, True) if seen else None
    if shows_gravity(sensor, given[1]):
        return *given, True
    if _lengths(sensor).sum() * given[1] > MOST_G * GRAVITY * len(_lengths(sensor)):
        likely = f"--acc-unit {seen[0]}" if seen else "--acc-unit, or --gravity present if the unit is right"
        raise HarZooError(f"{sensor.title} is far too large to be in {given[0]}; give {likely}")
    return *given, False


def is_gravity(sensor: Sensor) -> bool:
    """Whether a sensor has the constant length of a gravity vector, as `gx, gy, gz` sometimes turns out to."""
    lengths = _lengths(sensor)
    return bool(len(lengths)) and any(np.abs(lengths / one_g - 1).max() < 0.01 for one_g in (1, GRAVITY))


def rotation_unit(gyro: Sensor, acc: Sensor | None) -> tuple[str, float] | None:
    """The unit that the values prove: by their size, or by how fast gravity turns in the accelerometer."""
    sizes = np.abs(gyro.values[np.isfinite(gyro.values)][: 3 * EXAMINED_ROWS])
    peak = np.percentile(sizes, 99.8) if sizes.size else 0
    if peak > FASTEST_DEG_S:
        raise HarZooError(f"{gyro.title} reaches {peak:.0f}, too much for rad/s or deg/s; give --gyro-unit")
    if peak > FASTEST_RAD_S:
        return "deg/s", DEGREE
    if acc is None or len(gyro.columns) < 3 or len(acc.columns) < 3:
        return None
    down = _blocks(acc)
    if len(down) < 8:
        return None
    down /= np.maximum(np.linalg.norm(down, axis=1, keepdims=True), 1e-9)
    drift = np.cross(down, _blocks(on_times_of(gyro, acc))[: len(down)]) * BLOCK_S
    expected, observed = ((drift[1:] + drift[:-1]) / 2).ravel(), np.diff(down, axis=0).ravel()
    if abs(expected @ observed) <= 0.6 * np.linalg.norm(expected) * np.linalg.norm(observed):
        return None
    ratio = abs(expected @ observed) / (expected @ expected)
    return ("deg/s", DEGREE) if 0.4 < ratio / DEGREE < 2.5 else ("rad/s", 1.0) if 0.4 < ratio < 2.5 else None


def on_times_of(sensor: Sensor, other: Sensor) -> Sensor:
    if sensor.seconds is other.seconds:
        return sensor
    rows = np.flatnonzero(np.isfinite(sensor.values).all(axis=1))
    rows = rows[np.argsort(sensor.seconds[rows], kind="stable")]
    times = sensor.seconds[rows] + (sensor.origin - other.origin)
    values = [
        np.interp(other.seconds, times, axis) if len(rows) else other.seconds * np.nan for axis in sensor.values[rows].T
    ]
    return replace(
        sensor, origin=other.origin, seconds=other.seconds, values=np.column_stack(values).astype(np.float32)
    )


def _lengths(sensor: Sensor) -> np.ndarray:
    lengths = np.linalg.norm(sensor.values[:EXAMINED_ROWS].astype(np.float64), axis=1)
    return np.asarray(lengths[np.isfinite(lengths)])


def _steady_part(sensor: Sensor) -> float:
    """The typical length of the mean over four seconds."""
    blocks = _blocks(sensor)
    parts = np.array_split(blocks, max(1, round(len(blocks) * BLOCK_S / 4)))
    return float(np.median([np.linalg.norm(part.mean(axis=0)) for part in parts]))


def _blocks(sensor: Sensor) -> np.ndarray:
    """Means over `BLOCK_S`, in order of time. Missing values take the mean of the others."""
    order = np.argsort(sensor.seconds[:EXAMINED_ROWS], kind="stable")
    values = sensor.values[order].astype(np.float64)
    size = min(max(1, round(BLOCK_S / (typical_interval(sensor.seconds[order]) or BLOCK_S))), max(len(values), 1))
    blocks = np.ma.masked_invalid(values[: len(values) // size * size]).reshape(-1, size, values.shape[1]).mean(axis=1)
    return np.asarray(np.where(np.ma.getmaskarray(blocks), np.ma.median(blocks, axis=0).filled(0), blocks))
