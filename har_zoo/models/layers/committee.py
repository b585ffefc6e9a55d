"""An output layer that lets several networks vote."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from har_zoo._support.backend import keras
from har_zoo.models.layers.base import Layer, Shape, Tensor, ops, serializable


@serializable
class Committee(Layer):
    """The softmax of the members' mean logits. The input is their features side by side, `widths` of each.

    Trained as one, the members would lean on each other and make the same mistakes. So training adds a term that
    turns the cross-entropy of their joint answer into the mean of their own cross-entropies, whatever the label is.
    """

    def __init__(self, widths: Sequence[int], classes: int, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.widths, self.classes = list(widths), classes

    def build(self, shape: Shape) -> None:
        self.kernel = self.add_weight((shape[-1], self.classes), "glorot_uniform", name="kernel")
        self.bias = self.add_weight((self.classes,), "zeros", name="bias")

    def call(self, features: Tensor, training: bool = False) -> Tensor:
        logits = ops.matmul(features, self.kernel / len(self.widths)) + self.bias
        if training:
            edges = np.cumsum(self.widths)[:-1].tolist()
            members = zip(ops.split(features, edges, axis=1), ops.split(self.kernel, edges), strict=True)
            own_logits = ops.stack([ops.matmul(x, kernel) + self.bias for x, kernel in members])
            self.add_loss(ops.mean(ops.logsumexp(own_logits, axis=-1)) - ops.mean(ops.logsumexp(logits, axis=-1)))
        return keras.activations.softmax(logits)
