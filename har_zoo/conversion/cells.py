"""One step of each kind of recurrent layer, in operators that every TFLite runtime has."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from har_zoo._support.backend import keras, tf
from har_zoo.models.layers.base import SHUT
from har_zoo.models.parts import Tensor, own

# ARM's kernels are slow on other sizes. With 150 units rather than 152, a float32 GRU takes twice the instructions on
# 64 bits, and int8 weights take half as many again on 32 bits.
ALIGNMENT = 8


@dataclass(frozen=True)
class Cell:
    kernel: np.ndarray
    recurrent: np.ndarray
    bias: np.ndarray

    @property
    def units(self) -> int:
        return len(self.recurrent)

    def first_state(self) -> list[Tensor]:
        return [tf.zeros((1, self.units))]

    def aligned(self) -> "Cell":
        """The same cell with more units, which stay zero, up to a multiple of `ALIGNMENT`."""
        recurrent = _with_rows(self._with_wider_gates(self.recurrent), self.units + self._spare_units)
        kernel, bias = map(self._with_wider_gates, (self.kernel, self.bias))
        return replace(self, kernel=kernel, recurrent=recurrent, bias=bias)

    def fed_by(self, below: "Cell") -> "Cell":
        """The same cell, which ignores the units that `below` has gained."""
        return replace(self, kernel=_with_rows(self.kernel, below.units))

    @property
    def _spare_units(self) -> int:
        return -self.units % ALIGNMENT

    def _with_wider_gates(self, weights: np.ndarray) -> np.ndarray:
        by_gate = weights.reshape(-1, self.units)
        return np.pad(by_gate, ((0, 0), (0, self._spare_units))).reshape(*weights.shape[:-1], -1)

    def holding(self) -> tuple[float, ...]:
        """What to add to each gate so that a state of zeros stays as it is."""
        raise NotImplementedError

    def step(self, projected: Tensor, state: list[Tensor]) -> list[Tensor]:
        """The next state. Its first part is the output."""
        raise NotImplementedError

    def project(self, rows: Tensor, held: Tensor | None = None) -> Tensor:
        """The inputs' share of the gates, for several steps at once. Steps where `held` is 1 will do nothing."""
        projected = tf.matmul(tf.reshape(rows, (-1, len(self.kernel))), self.kernel) + self.bias
        if held is None:
            return projected
        return projected + tf.reshape(held, (-1, 1)) * np.repeat(self.holding(), self.units).astype(np.float32)


@dataclass(frozen=True)
class LstmCell(Cell):
    """Gates in Keras's order: input, forget, candidate, output."""

    def first_state(self) -> list[Tensor]:
        return super().first_state() * 2

    def holding(self) -> tuple[float, ...]:
        return -SHUT, SHUT, 0, 0

    def step(self, projected: Tensor, state: list[Tensor]) -> list[Tensor]:
        h, c = state
        i, f, g, o = tf.split(projected + tf.matmul(h, self.recurrent), 4, axis=1)
        c = tf.sigmoid(f) * c + tf.sigmoid(i) * tf.tanh(g)
        return [tf.sigmoid(o) * tf.tanh(c), c]


@dataclass(frozen=True)
class GruCell(Cell):
    """Gates in Keras's order: update, reset, candidate. The reset gate acts after the product."""

    recurrent_bias: np.ndarray

    def aligned(self) -> Cell:
        return Cell.aligned(replace(self, recurrent_bias=self._with_wider_gates(self.recurrent_bias)))

    def holding(self) -> tuple[float, ...]:
        return SHUT, 0, 0

    def step(self, projected: Tensor, state: list[Tensor]) -> list[Tensor]:
        (h,) = state
        x_z, x_r, x_n = tf.split(projected, 3, axis=1)
        h_z, h_r, h_n = tf.split(tf.matmul(h, self.recurrent) + self.recurrent_bias, 3, axis=1)
        candidate = tf.tanh(x_n + tf.sigmoid(x_r + h_r) * h_n)
        return [candidate + tf.sigmoid(x_z + h_z) * (h - candidate)]


@dataclass(frozen=True)
class SensorCell(Cell):
    """`SensorAttentionCell`. It has no gate to hold it with, so it gets one, which is always 1 otherwise."""

    scoring: np.ndarray

    def aligned(self) -> Cell:
        return self  # its softmax would give spare units a share

    def holding(self) -> tuple[float, ...]:
        return 0, -1

    def step(self, projected: Tensor, state: list[Tensor]) -> list[Tensor]:
        from_sample, gate = tf.split(projected, 2, axis=1)
        hidden = tf.tanh(from_sample + tf.matmul(state[0], self.recurrent))
        return [gate * tf.nn.softmax(tf.matmul(hidden, self.scoring))]


def _with_rows(weights: np.ndarray, count: int) -> np.ndarray:
    return np.pad(weights, ((0, count - len(weights)), (0, 0)))


def has_cell(layer: Any) -> bool:
    """Whether this one-way layer is of a known kind, and has the usual settings."""
    usual = {"activation": "tanh", "recurrent_activation": "sigmoid", "use_bias": True, "reset_after": True}
    usual |= {"return_state": False, "stateful": False}
    is_sensor_attention = type(layer) is keras.layers.RNN and isinstance(layer.cell, own.SensorAttentionCell)
    is_known = is_sensor_attention or type(layer) in (keras.layers.LSTM, keras.layers.GRU)
    return is_known and all(layer.get_config().get(key, value) == value for key, value in usual.items())


def cell_of(layer: Any) -> Cell:
    kernel, recurrent, bias, *others = layer.get_weights()
    if isinstance(layer, keras.layers.LSTM):
        return LstmCell(kernel, recurrent, bias)
    if isinstance(layer, keras.layers.GRU):
        return GruCell(kernel, recurrent, *bias)
    return SensorCell(np.hstack([kernel, 0 * kernel]), recurrent, np.hstack([bias, np.ones_like(bias)]), *others)
