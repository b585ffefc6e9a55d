"""What this project's layers have in common."""

from typing import Any

from har_zoo._support.backend import keras

Tensor = Any
Shape = tuple[Any, ...]

ops = keras.ops
serializable = keras.saving.register_keras_serializable(package="har_zoo")

MAY_BE_INT8 = "may_be_int8"  # a name scope, within a layer that export otherwise keeps in float
SHUT = 1e4  # added to a logit, this drives a softmax weight or a gate to exactly 0 or 1 in float32


class Layer(keras.layers.Layer):
    """Takes a mask only as an argument and hands none on, so that a model's code shows where padding matters."""

    def compute_mask(self, inputs: Tensor, previous_mask: Tensor | None = None) -> None:
        return None


def masked_softmax(scores: Tensor, mask: Tensor | None) -> Tensor:
    """Softmax over the last axis that gives no weight where `mask` is false."""
    if mask is not None:
        scores = ops.where(mask, scores, -SHUT)
    return ops.softmax(scores, axis=-1)
