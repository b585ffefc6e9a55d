"""Rewriting a model's recurrent layers in a form that TFLite runs quickly, for one window at a time."""

import math
from typing import Any, NamedTuple

from har_zoo._support.backend import keras, tf
from har_zoo.conversion import PRECISIONS, recurrence
from har_zoo.conversion.cells import Cell, cell_of, has_cell
from har_zoo.models.graph import with_layers_replaced
from har_zoo.models.layers.base import Layer
from har_zoo.models.layers.sequence import last_step
from har_zoo.models.network import recurrent_layers
from har_zoo.models.parts import Model, Tensor

# The converter quantises no loop, and each step that is written out adds about 2 KB to the file.
MOST_INT8_STEPS = 30


class Stack(NamedTuple):
    """Forward layers, the lowest first, with the input of that one and the output of the last."""

    x: Tensor
    cells: tuple[Cell, ...]
    output: Tensor


def lower(model: Model, precision: str) -> Model:
    """The same function for a batch of one. A recurrent layer with unusual settings is left to the converter."""
    stacks: dict[int, Stack] = {}

    def replace(layer: Any) -> Any:
        return Lowered(layer, precision, stacks, name=layer.name) if _can_lower(layer) else layer

    return with_layers_replaced(model, replace)


def precisions_of(model: Model) -> list[str]:
    return [precision for precision in PRECISIONS if precision != "int8" or has_int8_form(model)]


def has_int8_form(model: Model) -> bool:
    """Whether every recurrent layer, if there is any, is short enough to be written out step by step."""
    return all(_can_lower(layer) and _steps(layer) <= MOST_INT8_STEPS for layer in recurrent_layers(model))


class Lowered(Layer):
    """Stands in for a recurrent layer or a bidirectional pair. A mask must mark padding at the end.

    A forward layer that is fed by another takes that one into its own loop, and the converter then drops the loop
    that nothing reads any more. `stacks` is where the layers find each other, by the `id` of their outputs.
    """

    def __init__(self, original: Any, precision: str, stacks: dict[int, Stack], **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.output_of = original.compute_output_shape
        self.sequences, self.precision = original.return_sequences, precision
        self.cells = tuple(map(cell_of, _directions(original)))
        self.find_stack, self.add_stack = stacks.get, stacks.__setitem__  # Keras would copy the dict itself

    def compute_output_shape(self, shape: Any) -> Any:
        return self.output_of(shape)

    def call(self, x: Tensor, mask: Tensor | None = None) -> Tensor:
        outputs = [self._direction(cell, x, mask, backward=bool(second)) for second, cell in enumerate(self.cells)]
        return tf.concat(outputs, axis=-1) if len(outputs) > 1 else outputs[0]

    def _direction(self, cell: Cell, x: Tensor, mask: Tensor | None, backward: bool) -> Tensor:
        # Going forward, padding comes after the steps that matter; going backward, the gates hold through it.
        ends_early = mask is not None and not backward
        held = None if mask is None or not backward else 1 - tf.cast(mask, tf.float32)
        keep_all = self.sequences or ends_early
        if self.precision == "int8":
            states = recurrence.written_out(cell, x, held, backward, keep_all)
        else:
            states = self._in_loops(cell, x, held, backward, keep_all)
        return last_step(states, mask) if ends_early and not self.sequences else states

    def _in_loops(self, cell: Cell, x: Tensor, held: Tensor | None, backward: bool, keep_all: bool) -> Tensor:
        bytes_per_weight = 1 if self.precision == "dynamic" else 4  # float16 is widened when the file is loaded
        plan, cells = recurrence.plan_for(cell, x.shape[1], bytes_per_weight), (cell,)
        if len(self.cells) > 1 or plan.unroll < recurrence.FEWEST_STEPS_TO_STACK:
            return recurrence.in_loops(cells, x, held, backward, keep_all, plan)
        below = self.find_stack(id(x)) or Stack(x, (), x)
        states = recurrence.in_loops(below.cells + cells, below.x, held, backward, keep_all, plan)
        self.add_stack(id(states), Stack(below.x, below.cells + cells, states))
        return states


def _steps(layer: Any) -> float:
    """A layer inside a subclassed model does not show its input, and is not lowered."""
    if not hasattr(layer, "input"):
        return math.inf
    return float(keras.tree.flatten(layer.input)[0].shape[1] or math.inf)


def _directions(layer: Any) -> list[Any]:
    return [layer.forward_layer, layer.backward_layer] if isinstance(layer, keras.layers.Bidirectional) else [layer]


def _can_lower(layer: Any) -> bool:
    return getattr(layer, "merge_mode", "concat") == "concat" and all(
        has_cell(direction) and direction.go_backwards == bool(second)
        for second, direction in enumerate(_directions(layer))
    )
