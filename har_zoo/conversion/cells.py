"""One step of each kind of recurrent layer, in operators that every TFLite runtime has."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from har_zoo._support.backend import keras, tf
from har_zoo.models.layers.base import SHUT
from har_zoo.models.parts import Tensor, own

# ARM's kernels are slow on other sizes. With 150 units rather than 152, a float32 GRU takes twice the instructions on
# 64 bits, and int8 weights take half as many again on 32 bits.
ALIGNMENT = 8

Activation = Callable[[Tensor], Tensor]


@dataclass(frozen=True)
class Cell:
    kernel: np.ndarray
    recurrent: np.ndarray
    bias: np.ndarray
    _: KW_ONLY
    activation: Activation
    gate: Activation

    @property
    def units(self) -> int:
        return len(self.recurrent)

    @property
    def can_rest(self) -> bool:
        """Whether a state of zeros can be kept at no cost, by changing the gates' inputs alone."""
        with tf.init_scope():
            keeps_zero = not np.any(self.activation(tf.zeros((1, 2))))
            return keeps_zero and np.array_equal(self.gate(tf.constant([[-SHUT, SHUT]])), [[0, 1]])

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
        return -self.units % ALIGNMENT if self.can_rest else 0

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
        c = self.gate(f) * c + self.gate(i) * self.activation(g)
        return [self.gate(o) * self.activation(c), c]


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
        candidate = self.activation(x_n + self.gate(x_r + h_r) * h_n)
        return [candidate + self.gate(x_z + h_z) * (h - candidate)]


@dataclass(frozen=True)
class ResetFirstGruCell(Cell):
    """A GRU with `reset_after=False`: the reset gate acts before the product."""

    def holding(self) -> tuple[float, ...]:
        return SHUT, 0, 0

    def step(self, projected: Tensor, state: list[Tensor]) -> list[Tensor]:
        (h,) = state
        to_gates, to_candidate = np.hsplit(self.recurrent, [2 * self.units])
        x_gates, x_n = tf.split(projected, [2 * self.units, self.units], axis=1)
        z, r = tf.split(self.gate(x_gates + tf.matmul(h, to_gates)), 2, axis=1)
        candidate = self.activation(x_n + tf.matmul(r * h, to_candidate))
        return [candidate + z * (h - candidate)]


@dataclass(frozen=True)
class SimpleCell(Cell):
    """It has no gates, and rests when it gets no input."""

    def project(self, rows: Tensor, held: Tensor | None = None) -> Tensor:
        projected = super().project(rows)
        return projected if held is None else projected * (1 - tf.reshape(held, (-1, 1)))

    def step(self, projected: Tensor, state: list[Tensor]) -> list[Tensor]:
        return [self.activation(projected + tf.matmul(state[0], self.recurrent))]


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
        hidden = self.activation(from_sample + tf.matmul(state[0], self.recurrent))
        return [gate * tf.nn.softmax(tf.matmul(hidden, self.scoring))]


def _with_rows(weights: np.ndarray, count: int) -> np.ndarray:
    return np.pad(weights, ((0, count - len(weights)), (0, 0)))


def has_cell(layer: Any) -> bool:
    """Whether this one-way layer is of a known kind. A subclass may compute anything, so it is not."""
    layers = keras.layers
    if type(layer) not in (layers.RNN, layers.LSTM, layers.GRU, layers.SimpleRNN) or layer.stateful:
        return False
    if type(layer.cell) is own.SensorAttentionCell:
        return True
    has_other_weights = len(layer.cell.weights) > 2 + getattr(layer.cell, "use_bias", 0)  # as PReLU brings
    return type(layer.cell) in (layers.LSTMCell, layers.GRUCell, layers.SimpleRNNCell) and not has_other_weights


def cell_of(layer: Any) -> Cell:
    original = layer.cell
    kernel, recurrent, *others = (weights.astype(np.float32) for weights in original.get_weights())
    functions = {
        "activation": getattr(original, "activation", tf.tanh),
        "gate": getattr(original, "recurrent_activation", tf.sigmoid),
    }
    if isinstance(original, own.SensorAttentionCell):
        bias, scoring = others
        kernel = np.hstack([kernel, 0 * kernel])
        return SensorCell(kernel, recurrent, np.hstack([bias, np.ones_like(bias)]), scoring, **functions)
    zeros = np.zeros(kernel.shape[1], np.float32)
    if getattr(original, "reset_after", False):
        bias, recurrent_bias = others[0] if original.use_bias else (zeros, zeros)
        return GruCell(kernel, recurrent, bias, recurrent_bias, **functions)
    layers = keras.layers
    kinds = {layers.LSTMCell: LstmCell, layers.GRUCell: ResetFirstGruCell, layers.SimpleRNNCell: SimpleCell}
    return kinds[type(original)](kernel, recurrent, others[0] if original.use_bias else zeros, **functions)
