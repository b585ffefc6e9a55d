"""Units and gravity: from flags, else from headers, else from physics."""

from dataclasses import replace

import numpy as np

from har_zoo.data.channels import DEGREE, GRAVITY, MILLI_G
from har_zoo.datasets.cleaning import typical_interval
from har_zoo.datasets.options import ReadOptions
from har_zoo.datasets.own.files import Sensor
from har_zoo.datasets.own.vocabulary import UNITS, unit_spelling
from har_zoo.errors import HarZooError

ACCELERATION_UNITS = {"m/s^2": 1.0, "g": GRAVITY, "mg": MILLI_G}
BLOCK_S = 0.25  # averaging over this long leaves gravity and little else
FASTEST_RAD_S, FASTEST_DEG_S = 40.0, 4000.0  # beyond the range of wearable gyroscopes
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


def gravity_unit(sensor: Sensor) -> tuple[str, float] | None:
    """The unit in which the sensor's steady part is one g, if there is any."""
    strength = np.linalg.norm(_blocks(sensor), axis=1)
    if len(strength):
        low, middle = np.percentile(strength, [15, 50])
        for unit, factor in ACCELERATION_UNITS.items():
            if 0.75 < middle * factor / GRAVITY < 1.8 and low * factor / GRAVITY > 0.55 and _is_steady(sensor, middle):
                return unit, factor
    return None


def acceleration_unit(sensor: Sensor, options: ReadOptions) -> tuple[str, float, bool] | None:
    """The unit, its factor, and whether gravity is included. `None` where the values show neither."""
    given, seen = stated(sensor, options), gravity_unit(sensor)
    if options.gravity or len(sensor.columns) < 3:
        unit = given or (seen if options.gravity == "present" else None)
        return (*unit, options.gravity != "absent") if unit else None
    if not given:
        return (*seen, True) if seen else None
    if gravity_unit(replace(sensor, values=sensor.values[:EXAMINED_ROWS] * given[1])) == ("m/s^2", 1.0):
        return *given, True
    if np.median(np.linalg.norm(_blocks(sensor), axis=1)) * given[1] > 3 * GRAVITY:
        likely = f"--acc-unit {seen[0]}" if seen else "--acc-unit, or --gravity present if the unit is right"
        raise HarZooError(f"{sensor.title} is far too large to be in {given[0]}; give {likely}")
    return *given, False


def is_gravity(sensor: Sensor) -> bool:
    """Whether a sensor has the constant length of a gravity vector, as `gx, gy, gz` sometimes turns out to."""
    length = np.linalg.norm(sensor.values[:EXAMINED_ROWS], axis=1)
    return (
        any(np.nanmax(np.abs(length / one_g - 1), initial=0) < 0.01 for one_g in (1, GRAVITY))
        and np.isfinite(length).any()
    )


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
        return replace(sensor, values=np.nan_to_num(sensor.values) if np.isnan(sensor.values).all() else sensor.values)
    rows = np.flatnonzero(np.isfinite(sensor.values).all(axis=1))
    rows = rows[np.argsort(sensor.seconds[rows], kind="stable")]
    times = sensor.seconds[rows] + (sensor.origin - other.origin)
    values = [
        np.interp(other.seconds, times, axis) if len(rows) else other.seconds * np.nan for axis in sensor.values[rows].T
    ]
    return replace(
        sensor, origin=other.origin, seconds=other.seconds, values=np.column_stack(values).astype(np.float32)
    )


def _is_steady(sensor: Sensor, middle: float) -> bool:
    """Slow swings without gravity can have the length of one g too, but they average out to nothing."""
    blocks = _blocks(sensor)
    strength = np.linalg.norm(blocks, axis=1)
    longer = [np.linalg.norm(blocks[at : at + 16].mean(axis=0)) for at in range(0, len(blocks), 16)]
    return bool(np.median(longer) > 0.4 * middle or np.subtract(*np.percentile(strength, [75, 25])) < 0.25 * middle)


def _blocks(sensor: Sensor) -> np.ndarray:
    """Means over `BLOCK_S`, in order of time. Missing values take the mean of the others."""
    order = np.argsort(sensor.seconds[:EXAMINED_ROWS], kind="stable")
    values = sensor.values[order].astype(np.float64)
    size = min(max(1, round(BLOCK_S / (typical_interval(sensor.seconds[order]) or BLOCK_S))), max(len(values), 1))
    blocks = np.ma.masked_invalid(values[: len(values) // size * size]).reshape(-1, size, values.shape[1]).mean(axis=1)
    return np.asarray(np.where(np.ma.getmaskarray(blocks), np.ma.median(blocks, axis=0).filled(0), blocks))
