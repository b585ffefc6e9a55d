"""Channel names and units. Motion is held as Android reports it: m/s² with gravity, and rad/s."""

import fnmatch
import math
import re
from collections.abc import Sequence

from har_zoo.errors import unknown

GRAVITY = 9.80665
MILLI_G = GRAVITY / 1000
DEGREE = math.pi / 180

_UNITS = {"acc": "m/s^2", "linacc": "m/s^2", "gravity": "m/s^2", "gyro": "rad/s", "mag": "uT"}


def axes(*sensors: str) -> tuple[str, ...]:
    """`axes("hand_acc")` is hand_acc_x, hand_acc_y, hand_acc_z."""
    return tuple(f"{sensor}_{axis}" for sensor in sensors for axis in "xyz")


MOTION = axes("acc", "gyro")


def kind_of(channel: str) -> str:
    """acc, linacc, gravity, gyro or mag; empty for any other channel."""
    match = re.fullmatch(r"(?:.+_)?([a-z]+)_[xyz]", channel)
    return match[1] if match and match[1] in _UNITS else ""


def is_motion(channel: str) -> bool:
    return kind_of(channel) in ("acc", "linacc", "gravity", "gyro")


def unit_of(channel: str) -> str:
    return _UNITS.get(kind_of(channel), "")


def sensors(channels: Sequence[str]) -> dict[str, list[int]]:
    """Column numbers of each sensor: x, y, z where all three are present, else each channel alone."""
    found = {}
    for column, channel in enumerate(channels):
        triple = axes(channel[:-2])
        if kind_of(channel) and set(triple) <= set(channels):
            found[channel[:-2]] = [channels.index(name) for name in triple]
        else:
            found[channel] = [column]
    return found


def choose(wanted: Sequence[str], available: Sequence[str]) -> tuple[str, ...]:
    """Expand channel names, sensors (`hand_acc`), body parts (`hand`) and wildcards (`*_gyro_*`)."""
    chosen: list[str] = []
    for name in wanted:
        matches = [name] if name in available else fnmatch.filter(available, name)
        matches = matches or [channel for channel in available if channel.startswith(f"{name}_")]
        if not matches:
            raise unknown("channel", name, available)
        chosen += matches
    return tuple(dict.fromkeys(chosen))
