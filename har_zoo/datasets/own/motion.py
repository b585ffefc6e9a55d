"""Choosing among a recording's sensors, and bringing them to Android's units and sign."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from har_zoo import console
from har_zoo.data.channels import choose, kind_of
from har_zoo.datasets.options import ReadOptions
from har_zoo.datasets.own import units
from har_zoo.datasets.own.columns import is_wanted
from har_zoo.datasets.own.sensors import Sensor
from har_zoo.datasets.own.vocabulary import SECOND_CHOICE_WORDS, words
from har_zoo.errors import HarZooError

TITLES = {"acc": "accelerometer", "gyro": "gyroscope", "mag": "magnetometer"}
TITLES |= {"linacc": "acceleration without gravity", "gravity": "gravity sensor"}
NAME_IT = "name its columns, or its code in a sensor column, with --rename"


@dataclass(frozen=True, eq=False)
class Pick:
    """A sensor, and which of its columns give which channels. A `factor` of `None` is still to be settled."""

    sensor: Sensor
    factor: float | None
    account: str
    columns: tuple[int, ...] = ()
    channels: tuple[str, ...] = ()


def expand(wanted: Sequence[str], sensors: list[Sensor], options: ReadOptions) -> tuple[str, ...]:
    """The channels that `--channels` means here. By default the accelerometer, and the gyroscope if there is one."""
    names: dict[str, None] = {}
    for sensor in sensors:
        for column in sensor.columns:
            kinds = ["acc", "linacc"] if sensor.kind in ("acc", "linacc") else [sensor.kind]
            for part in ((), sensor.qualifier):
                names |= {"_".join([*part, kind, column.axis]) if kind else column.name: None for kind in kinds}
    if not wanted:
        wanted = ["linacc" if options.gravity == "absent" and "gravity_x" not in names else "acc"]
        wanted = [kind for kind in (*wanted, "gyro") if any(name.startswith(f"{kind}_") for name in names)]
        if "gyro" not in wanted:
            console.note(f"No gyroscope was recognised; if there is one, {NAME_IT}")
        if not wanted:
            raise HarZooError("it has no accelerometer or gyroscope; choose other columns with --channels")
    channels: list[str] = []
    for name in wanted:
        headed = [(s, column) for s in sensors for column in s.columns if is_wanted(column, [name])]
        if kind_of(name) or name in TITLES:  # left to `pick`, which can say what is missing
            channels += [name] if kind_of(name) else [f"{name}_{axis}" for axis in "xyz"]
        elif headed:
            sensor, column = headed[0]
            channels.append("_".join([*sensor.qualifier, sensor.kind, column.axis]) if sensor.kind else column.name)
        else:
            channels += [each for each in choose([name], list(names)) if kind_of(each) != "linacc" or "lin" in name]
    return tuple(dict.fromkeys(channels))


def pick(channels: Sequence[str], sensors: list[Sensor], options: ReadOptions, apple: bool | None) -> list[Pick]:
    """The sensors that give `channels`. `apple` is what the logging app's metadata says of the sign, if anything."""
    sensors = [replace(sensor, kind=_kind_by_value(sensor, options)) for sensor in sensors]
    if options.sensor and not any(_is_named(sensor, name) for sensor in sensors for name in options.sensor):
        titles = console.some(sensor.title for sensor in sensors)
        raise HarZooError(f"--sensor {','.join(options.sensor)} names none of its sensors ({titles})")
    by_sensor: dict[str, list[str]] = {}
    for channel in channels:
        by_sensor.setdefault(channel[:-2] if kind_of(channel) else channel, []).append(channel)
    picks = []
    for name, wanted in by_sensor.items():
        if kind := kind_of(wanted[0]):
            found = _motion(kind, _at(name.rpartition("_")[0], sensors, options), options, apple)
            axes = [column.axis for column in found.sensor.columns]
            if missing := [channel for channel in wanted if channel[-1] not in axes]:
                raise HarZooError(f"{found.sensor.title} has no column for {missing[0]}; see --rename and --channels")
            picks.append(replace(found, columns=tuple(axes.index(each[-1]) for each in wanted), channels=tuple(wanted)))
        elif plain := [sensor for sensor in sensors if not sensor.kind and is_wanted(sensor.columns[0], [name])]:
            picks.append(Pick(plain[0], 1.0, f"{name} from {plain[0].title}, as it is", (0,), (name,)))
        else:
            raise HarZooError(f"it has no numeric column for the channel {name!r}; see --rename")
    return picks


def _kind_by_value(sensor: Sensor, options: ReadOptions) -> str:
    """`gx` is sometimes gravity, and ROS's linear acceleration includes it."""
    if sensor.kind == "gyro" and sensor.columns[0].name in ("gx", "g_x") and units.is_gravity(sensor):
        return "gravity"
    if sensor.kind == "linacc" and options.gravity != "absent" and units.gravity_unit(sensor) == ("m/s^2", 1):
        return "acc" if sensor.columns[0].name.startswith("linear_acceleration") or options.gravity else "linacc"
    return sensor.kind


def _at(part: str, sensors: list[Sensor], options: ReadOptions) -> list[Sensor]:
    """The sensors on a body part or, where several of a kind compete, those that --sensor names."""
    if part:
        return [sensor for sensor in sensors if "_".join(sensor.qualifier) == part]
    named = [sensor for sensor in sensors if any(_is_named(sensor, name) for name in options.sensor)]
    settled = {sensor.kind for sensor in named}
    return [sensor for sensor in sensors if sensor in named or sensor.kind not in settled]


def _is_named(sensor: Sensor, name: str) -> bool:
    header, stem = words(sensor.columns[0].header), words(sensor.file.split("/")[-1].rpartition(".")[0])
    wanted = words(name)
    if wanted == ["plain"]:
        return not sensor.qualifier
    return set(wanted) <= {*sensor.qualifier, *header} or wanted == stem or "".join(wanted) == "".join(header)


def _only(kind: str, candidates: list[Sensor]) -> Sensor | None:
    best = [sensor for sensor in candidates if not SECOND_CHOICE_WORDS & set(sensor.qualifier)] or candidates
    if len(best) > 1:
        names = ["_".join(sensor.qualifier) or "plain" for sensor in best]
        names = names if len(set(names)) == len(names) else [sensor.columns[0].header for sensor in best]
        advice = f"--sensor {' or '.join(names)}" if len(set(names)) == len(names) else "--columns or --pattern"
        titles = console.some(sensor.title for sensor in best)
        raise HarZooError(f"more than one candidate for the {TITLES[kind]} ({titles}); choose with {advice}")
    return best[0] if best else None


def _of_kind(kind: str, sensors: list[Sensor]) -> list[Sensor]:
    return [sensor for sensor in sensors if sensor.kind == kind]


def _motion(kind: str, sensors: list[Sensor], options: ReadOptions, apple: bool | None) -> Pick:
    if kind in ("acc", "linacc", "gravity"):
        found = _acceleration(kind, sensors, options)
        by_name = found.factor != 1 and any(column.apple for sensor in sensors for column in sensor.columns)
        if options.acc_sign == "apple" or (not options.acc_sign and (by_name if apple is None else apple)):
            return Pick(found.sensor, -(found.factor or 1), f"{found.account}, with Apple's sign (see --acc-sign)")
        return found
    sensor = _only(kind, _of_kind(kind, sensors))
    if sensor is None:
        advice = f"add its file, {NAME_IT}, or train with --channels acc"
        raise HarZooError(f"it has no {TITLES[kind]} ({kind}_x, {kind}_y, {kind}_z); {advice}")
    start = f"{kind} from {sensor.title}"
    if sensor.columns[0].may_be_orientation:
        start += " (if it is an orientation, give --channels acc)"
    if unit := units.stated(sensor, options):
        return Pick(sensor, unit[1], f"{start} in {unit[0]}")
    if kind == "mag":
        return Pick(sensor, 1.0, f"{start}, taken as µT")
    accelerometer = next((each for each in _of_kind("acc", sensors) if units.gravity_unit(each)), None)
    if unit := units.rotation_unit(sensor, accelerometer):
        return Pick(sensor, unit[1], f"{start} in {unit[0]}, going by its values")
    return Pick(sensor, None, start)


def _acceleration(kind: str, sensors: list[Sensor], options: ReadOptions) -> Pick:
    judged = {sensor: units.acceleration_unit(sensor, options) for sensor in _of_kind("acc", sensors)}
    if kind == "acc" and judged and all(len(sensor.columns) < 3 and not unit for sensor, unit in judged.items()):
        sensor = next(iter(judged))
        absent = min(set("xyz") - {column.axis for column in sensor.columns})
        raise HarZooError(
            f"{sensor.title} has no column for acc_{absent}; see --rename, or give --acc-unit and --channels"
        )
    totals = {sensor: unit for sensor, unit in judged.items() if unit and unit[2]}
    calibrated_sum = _of_kind("gravity", sensors) and (len(judged) > len(totals) or _of_kind("linacc", sensors))
    candidates = [sensor for sensor in totals if not (calibrated_sum and SECOND_CHOICE_WORDS & set(sensor.qualifier))]
    if kind == "acc" and (total := _only(kind, candidates)):
        basis = "" if units.stated(total, options) else ", going by the size of gravity"
        return Pick(total, totals[total][1], f"acc from {total.title} in {totals[total][0]}{basis}")

    gravity = _only("gravity", _of_kind("gravity", sensors))
    gravity_unit = gravity and (units.stated(gravity, options) or units.gravity_unit(gravity))
    if kind == "gravity":
        if not (gravity and gravity_unit):
            raise HarZooError("it has no gravity sensor in a known unit; see --rename and --acc-unit")
        return Pick(gravity, gravity_unit[1], f"gravity from {gravity.title} in {gravity_unit[0]}")

    linear = _only("linacc", _of_kind("linacc", sensors) or [sensor for sensor in judged if sensor not in totals])
    if linear is None:
        raise HarZooError(f"it has no {TITLES[kind]} ({kind}_x, {kind}_y, {kind}_z); name its columns with --rename")
    unit = units.stated(linear, options) or gravity_unit
    if kind == "linacc" and unit:
        return Pick(linear, unit[1], f"linacc from {linear.title} in {unit[0]}")
    if kind == "acc" and gravity and gravity_unit and unit and len(gravity.columns) == len(linear.columns):
        values = linear.values + units.on_times_of(gravity, linear).values * (gravity_unit[1] / unit[1])
        return Pick(
            replace(linear, values=values), unit[1], f"acc from {linear.title} plus {gravity.title} in {unit[0]}"
        )
    if kind == "linacc":
        raise HarZooError(f"without gravity the unit of {linear.title} cannot be told; give --acc-unit")
    raise HarZooError(
        f"{linear.title} shows no gravity{f' in {unit[0]}' if unit else ' in m/s^2, g or mg'}, which acc needs; "
        "add the gravity or total acceleration, state the unit with --acc-unit (and --gravity present to insist), "
        "or train with --gravity absent"
    )
