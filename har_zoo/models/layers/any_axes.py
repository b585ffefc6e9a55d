"""Features of a wrist's acceleration that are the same however the device lies on the wrist and names its axes."""

from collections.abc import Sequence
from typing import Any

from har_zoo.data.channels import GRAVITY, axes
from har_zoo.errors import HarZooError
from har_zoo.models.layers.base import Layer, Tensor, ops, serializable

NOISE_FLOOR = 1e-4 / 3  # of a variance, in (m/s²)²; a good sensor's noise is three times that
SHAPE_LIMIT = 4.0  # keeps one jolt from setting the scale of an int8 file


@serializable
class AnyAxesFeatures(Layer):
    """The posture, the shape of the movement, and its size.

    Each axis is turned so that gravity is positive along it, and of x and y the one with more gravity comes first. So
    all 16 ways to reverse axes and to swap x with y give the same result, to the last bit. That z is square to the
    display is all that is assumed; without it, little would tell sitting from standing.

    The movement is divided by its size, which comes apart as a logarithm. A pulse then shows as clearly as a stride,
    and that is what tells a still wrist from a desk.

    It uses no SUM, TRANSPOSE or CAST, which older versions of TFLite Micro lack.
    """

    def __init__(self, channels: Sequence[str], **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.channels = list(channels)
        if tuple(channels) != axes("acc"):
            raise HarZooError("any_axes takes acc_x, acc_y and acc_z alone, in that order; set `channels` to acc")

    def call(self, window: Tensor) -> Tensor:
        acc = _larger_first(window * _sign(_over_time(window)))
        gravity = _over_time(acc)
        movement = acc + gravity * -1
        length = ops.sqrt(_dot(acc, acc) + NOISE_FLOOR)
        up = gravity * ops.rsqrt(_dot(gravity, gravity) + NOISE_FLOOR)
        shape = ops.concatenate([movement, length + _over_time(length) * -1, _dot(movement, up)], axis=2)
        variance = _over_time(_over_axes(movement * movement)) + NOISE_FLOOR
        shape = shape * ops.rsqrt(variance + shape * shape * SHAPE_LIMIT**-2)
        size = (ops.log(variance) * 0.25 + 0.5) * ops.ones((1, window.shape[1], 1))
        return ops.concatenate([acc * (1 / GRAVITY), shape, size], axis=2)


def _larger_first(acc: Tensor) -> Tensor:
    """Swapping x and y leaves their sum, and changes only the sign of their difference."""
    x, y, z = (acc[..., axis : axis + 1] for axis in range(3))
    middle = (x + y) * 0.5
    apart = (x + y * -1) * 0.5
    apart = apart * _sign(_over_time(apart))
    return ops.concatenate([middle + apart, middle + apart * -1, z], axis=2)


def _sign(values: Tensor) -> Tensor:
    """Without a comparison. The factor keeps the constant within what a float16 file can hold."""
    values = values * 1000
    return values * ops.rsqrt(values * values + 1e-4)


def _over_time(values: Tensor) -> Tensor:
    return ops.mean(values, axis=1, keepdims=True)


def _over_axes(values: Tensor) -> Tensor:
    return ops.mean(values, axis=2, keepdims=True)


def _dot(first: Tensor, second: Tensor) -> Tensor:
    return _over_axes(first * second) * 3
