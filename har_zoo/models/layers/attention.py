"""The papers' attention mechanisms."""

from typing import Any

from har_zoo._support.backend import keras
from har_zoo.models.layers.base import Layer, Shape, Tensor, masked_softmax, ops, serializable


@serializable
class BilinearAttention(Layer):
    """Luong's weights over time, softmax(last · W · state), as in Kim's eq. 2.

    The printed denominator lacks W. It is there in ours, or the weights would not sum to 1.
    """

    def build(self, states_shape: Shape) -> None:
        self.kernel = self.add_weight((states_shape[-1], states_shape[-1]), "glorot_uniform", name="kernel")

    def call(self, states: Tensor, last: Tensor, mask: Tensor | None = None) -> Tensor:
        query = ops.expand_dims(ops.matmul(last, self.kernel), -1)
        return masked_softmax(ops.squeeze(ops.matmul(states, query), -1), mask)


@serializable
class TemporalAttention(Layer):
    """Weights over time, softmax(tanh(W · state + b) · g), as in Mahmud's eq. 4 and 5."""

    def build(self, shape: Shape) -> None:
        self.hidden = keras.layers.Dense(shape[-1], activation="tanh")
        self.context = keras.layers.Dense(1, use_bias=False)
        self.hidden.build(shape)
        self.context.build(shape)

    def call(self, states: Tensor, mask: Tensor | None = None) -> Tensor:
        return masked_softmax(ops.squeeze(self.context(self.hidden(states)), -1), mask)


@serializable
class SensorAttention(Layer):
    """Weights over the channels at each step, from a dilated convolution of the window as an image (Mahmud §3.1)."""

    def __init__(self, filters: int, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.filters = filters

    def build(self, shape: Shape) -> None:
        self.spread = keras.layers.Conv2D(self.filters, 3, dilation_rate=2, padding="same", activation="relu")
        self.gather = keras.layers.Conv2D(1, 1)
        self.spread.build((*shape, 1))
        self.gather.build((*shape, self.filters))

    def call(self, x: Tensor) -> Tensor:
        return ops.softmax(ops.squeeze(self.gather(self.spread(ops.expand_dims(x, -1))), -1), axis=-1)


@serializable
class SelfAttention(Layer):
    """Multi-head scaled dot-product attention, as in Mahmud's eq. 2 and 3.

    Keras's own layer is written with einsum, which converts to operators that XNNPACK does not take.
    """

    def __init__(self, heads: int, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.heads = heads

    def build(self, shape: Shape) -> None:
        self.query, self.key, self.value = (keras.layers.Dense(shape[-1], use_bias=False) for _ in range(3))
        self.mix = keras.layers.Dense(shape[-1], use_bias=False)
        for layer in (self.query, self.key, self.value, self.mix):
            layer.build(shape)

    def call(self, x: Tensor, mask: Tensor | None = None) -> Tensor:
        _, steps, width = x.shape
        depth = width // self.heads

        def by_head(projected: Tensor, order: tuple[int, ...] = (0, 2, 1, 3)) -> Tensor:
            return ops.transpose(ops.reshape(projected, (-1, steps, self.heads, depth)), order)

        scores = ops.matmul(by_head(self.query(x) * depth**-0.5), by_head(self.key(x), (0, 2, 3, 1)))
        weights = masked_softmax(scores, None if mask is None else mask[:, None, None, :])
        heads = ops.transpose(ops.matmul(weights, by_head(self.value(x))), (0, 2, 1, 3))
        return self.mix(ops.reshape(heads, (-1, steps, width)))


@serializable
class LinearAttention(Layer):
    """Weights over time, softmax(w · state + b), as in TinierHAR."""

    def build(self, shape: Shape) -> None:
        self.score = keras.layers.Dense(1)
        self.score.build(shape)

    def call(self, states: Tensor, mask: Tensor | None = None) -> Tensor:
        return masked_softmax(ops.squeeze(self.score(states), -1), mask)


@serializable
class SensorAttentionCell(Layer):
    """Zeng's weights over the channels, softmax(V · tanh(W · sample + U · earlier weights + b)), for `layers.RNN`."""

    def __init__(self, units: int, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.units = self.state_size = self.output_size = units

    def build(self, shape: Shape) -> None:
        self.kernel = self.add_weight((shape[-1], self.units), "glorot_uniform", name="kernel")
        self.recurrent = self.add_weight((self.units, self.units), "orthogonal", name="recurrent")
        self.bias = self.add_weight((self.units,), "zeros", name="bias")
        self.scoring = self.add_weight((self.units, self.units), "glorot_uniform", name="scoring")

    def call(self, sample: Tensor, states: list[Tensor]) -> tuple[Tensor, list[Tensor]]:
        hidden = ops.tanh(ops.matmul(sample, self.kernel) + ops.matmul(states[0], self.recurrent) + self.bias)
        weights = ops.softmax(ops.matmul(hidden, self.scoring))
        return weights, [weights]


@serializable
class Continuity(Layer):
    """Hands attention weights on. In training, their changes from step to step add to the loss (Zeng 2018)."""

    def __init__(self, strength: float, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.strength = strength

    def call(self, weights: Tensor, training: bool = False) -> Tensor:
        if training:
            changes = ops.sum(ops.abs(weights[:, 1:] - weights[:, :-1]))
            self.add_loss(self.strength * changes / ops.cast(ops.shape(weights)[0], "float32"))
        return ops.copy(weights)
