"""Features of the raw window that physics suggests."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from har_zoo._support.backend import keras
from har_zoo.data.channels import GRAVITY, MOTION, axes, sensors
from har_zoo.errors import HarZooError
from har_zoo.models.layers.base import MAY_BE_INT8, Layer, Tensor, ops, serializable

TYPICAL_RAD_S = 2.0
MOST_JOINED = 10  # by one operator of TFLite Micro
KNEE = 0.01  # in g; below it the compression is linear


@serializable
class MotionFeatures(Layer):
    """Per body part: the posture, and the compressed movement by axis, by magnitude and along gravity.

    Magnitudes and the part along gravity do not change when the strap turns. Compressing by a signed square root lets
    the tremor of sitting and the swing of running share one int8 scale. Channels that are no accelerometer, nor a
    gyroscope beside one, pass through in standard scores, compressed alike.

    Without XNNPACK, as on 32-bit ARM, ABS and a SUB that broadcasts take ten times the instructions of the other
    operators, so neither is used.
    """

    def __init__(self, channels: Sequence[str], **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.channels = list(channels)

    def call(self, window: Tensor, scaled: Tensor) -> Tensor:
        triples = {name: columns for name, columns in sensors(self.channels).items() if len(columns) == 3}
        parts = [name.removesuffix("acc") for name in triples if name.rpartition("_")[2] == "acc"]
        by_channel = ops.transpose(window, (0, 2, 1))  # operators broadcast along time faster than across channels
        postures, movements, used = [], [], []
        for part in parts:
            acc = _rows(by_channel, triples[f"{part}acc"]) * (1 / GRAVITY)
            mean = ops.mean(acc, axis=2, keepdims=True)
            up = mean * ops.rsqrt(_dot(mean, mean) + 1e-4)
            postures.append(acc)
            movements.append(_joined(acc + mean * -1, ops.sqrt(_dot(acc, acc)) + -1, _dot(acc, up) + -1))
            if f"{part}gyro" in triples:
                gyro = _rows(by_channel, triples[f"{part}gyro"]) * (1 / TYPICAL_RAD_S)
                movements.append(_joined(gyro, ops.sqrt(_dot(gyro, gyro)), _dot(gyro, up)))
            used += triples[f"{part}acc"] + triples.get(f"{part}gyro", [])
        if others := [column for column in range(len(self.channels)) if column not in used]:
            movements.append(_rows(ops.transpose(scaled, (0, 2, 1)), others) * 0.5)
        # Compressing each sensor apart, and arranging the result in int8, saves memory on a microcontroller.
        compressed = list(map(_compressed, movements))
        with keras.name_scope(MAY_BE_INT8):
            return ops.transpose(_joined(*postures, *compressed), (0, 2, 1))


@serializable
class AnyWrist(Layer):
    """Mirror each window so that gravity is positive along x and y.

    The other wrist mirrors x, and wearing the watch the other way round mirrors both. So all four ways of wearing it
    give the same result. A mirror reverses acceleration along its axis, and rotation about the other two.
    """

    def __init__(self, channels: Sequence[str], **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.channels = list(channels)
        if not set(axes("acc")) <= set(channels) <= set(MOTION):
            raise HarZooError("any_wrist needs acc_x, acc_y and acc_z, and takes no other channels but the gyroscope's")

    def call(self, window: Tensor) -> Tensor:
        mean = ops.mean(window, axis=1, keepdims=True)
        for axis in "xy":
            column = self.channels.index(f"acc_{axis}")
            is_reversed = [(name[-1] == axis) == name.startswith("acc") for name in self.channels]
            is_mirrored = ops.cast(mean[..., column : column + 1] < 0, "float32")
            window = window * (is_mirrored * np.where(is_reversed, -2, 0).astype("float32") + 1)
        return window


def _compressed(movement: Tensor) -> Tensor:
    size = ops.relu(movement * 2) - movement
    return movement * ops.rsqrt(size * 0.25 + KNEE * 0.25)


def _rows(by_channel: Tensor, rows: list[int]) -> Tensor:
    if rows == list(range(rows[0], rows[-1] + 1)):  # XNNPACK slices, but does not gather
        return by_channel[:, rows[0] : rows[-1] + 1]
    return ops.take(by_channel, rows, axis=1)


def _joined(*parts: Tensor) -> Tensor:
    if len(parts) > MOST_JOINED:
        return _joined(_joined(*parts[:MOST_JOINED]), *parts[MOST_JOINED:])
    return ops.concatenate(parts, axis=1)


def _dot(first: Tensor, second: Tensor) -> Tensor:
    return ops.sum(first * second, axis=1, keepdims=True)
