"""Giving a model's recurrent layers a form that TFLite runs quickly, for one window at a time."""

import contextlib
import functools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from har_zoo._support.backend import keras, tf
from har_zoo._support.log import logger
from har_zoo.conversion import PRECISIONS, recurrence
from har_zoo.conversion.cells import Cell, cell_of, has_cell
from har_zoo.conversion.patching import every_layer, patched
from har_zoo.conversion.recurrence import State, Sweep, Swept
from har_zoo.models.graph import Layer
from har_zoo.models.layers.sequence import last_step
from har_zoo.models.network import recurrent_layers
from har_zoo.models.parts import Model, Tensor

# The converter quantises no loop, and each step that is written out adds about 2 KB to the file.
MOST_INT8_STEPS = 30

MERGES = {
    "concat": lambda forward, backward: tf.concat([forward, backward], axis=-1),
    "sum": lambda forward, backward: forward + backward,
    "mul": lambda forward, backward: forward * backward,
    "ave": lambda forward, backward: (forward + backward) * 0.5,
}


class Stack(NamedTuple):
    """Forward layers, the lowest first, with the input of that one and the output of the last."""

    x: Tensor
    cells: tuple[Cell, ...]
    output: Tensor


class Lowering(NamedTuple):
    """`masks_only_padding` promises that every mask marks steps at the end, whose outputs nothing reads."""

    precision: str
    planner: recurrence.Planner = recurrence.quickest_plan
    masks_only_padding: bool = False


@contextlib.contextmanager
def lowered(model: Model, how: Lowering) -> Iterator[None]:
    """Meanwhile the model computes the same, for a batch of one. An unknown kind of layer is left to the converter."""
    stacks: dict[int, Stack] = {}
    with contextlib.ExitStack() as patches:
        for layer in _outermost_recurrent(model):
            if _can_lower(layer):
                patches.enter_context(patched(layer, call=Lowered(layer, how, stacks).call))
            else:
                _warn_of_falling_back(layer)
        for layer in filter(_can_fold, every_layer(model)):
            patches.enter_context(patched(layer, call=functools.partial(_folded, layer)))
        yield


def precisions_of(model: Model) -> list[str]:
    return [precision for precision in PRECISIONS if precision != "int8" or has_int8_form(model)]


def has_int8_form(model: Model) -> bool:
    """Whether every recurrent layer, if there is any, is known to be short enough to be written out step by step."""
    return all(_can_lower(layer) and _steps(layer) <= MOST_INT8_STEPS for layer in recurrent_layers(model))


class Lowered:
    """Has the `call` that stands in for that of a recurrent layer or a bidirectional pair.

    A forward layer that is fed by another takes that one into its own loop, and the converter then drops the loop
    that nothing reads any more. `stacks` is where the layers find each other, by the `id` of their outputs.
    """

    def __init__(self, layer: Layer, how: Lowering, stacks: dict[int, Stack]) -> None:
        self.layer = layer
        self.how = how
        self.stacks = stacks
        self.directions = _directions(layer)
        self.cells = [cell_of(direction) for direction in self.directions]

    def call(self, sequences: Tensor, initial_state: Any = None, mask: Any = None, training: Any = None) -> Any:
        layer = self.layer
        if sequences.shape.rank != 3 or sequences.shape[0] != 1 or not sequences.shape.is_fully_defined():
            _warn_of_falling_back(layer)
            return type(layer).call(layer, sequences, initial_state=initial_state, mask=mask, training=training)
        x = tf.cast(sequences, tf.float32)
        mask = keras.tree.flatten(mask)[0]
        starts = [] if initial_state is None else keras.tree.flatten(initial_state)
        parts = len(starts) // len(self.cells)
        outputs = []
        states = []
        for number, (direction, cell) in enumerate(zip(self.directions, self.cells, strict=True)):
            output, state = self._one_way(direction, cell, x, mask, starts[number * parts : (number + 1) * parts])
            # Keras gives the steps in the order in which it took them, and then turns a pair's second half around.
            if layer.return_sequences and direction.go_backwards != bool(number):
                output = tf.reverse(output, [1])
            outputs.append(output)
            states += state
        if len(outputs) > 1 and layer.merge_mode:
            outputs = [MERGES[layer.merge_mode](*outputs)]
        results = outputs + states if layer.return_state else outputs
        return tuple(results) if len(results) > 1 else results[0]

    def _one_way(self, layer: Layer, cell: Cell, x: Tensor, mask: Tensor | None, start: State) -> tuple[Tensor, State]:
        """The layer's output, with any steps in the order of time, and its last state."""
        sweep = Sweep(x, layer.go_backwards, layer.return_sequences, start)
        if mask is None:
            return self._output_and_state(cell, sweep)
        if self.how.masks_only_padding and not start and not layer.return_state:
            if sweep.backward:
                return self._output_and_state(cell, sweep._replace(held=1 - tf.cast(mask, tf.float32)))
            outputs = self._swept(cell, sweep._replace(keep_all=True)).outputs  # padding follows the steps that matter
            return outputs if sweep.keep_all else last_step(outputs, mask), []

        present = tf.reshape(tf.cast(tf.cast(mask, tf.bool), tf.float32), (1, x.shape[1]))
        output, state = self._output_and_state(cell, sweep._replace(held=1 - present, holds_anywhere=True))
        if layer.zero_output_for_mask:
            shown = present
        elif start:  # a masked step repeats the output before it, and before the first that is zero, not the state
            shown = tf.minimum(tf.cumsum(present, axis=1, reverse=sweep.backward), 1)
        else:
            return output, state
        if sweep.keep_all:
            return output * shown[..., None], state
        return output * (shown[:, :1] if sweep.backward else shown[:, -1:]), state

    def _output_and_state(self, cell: Cell, sweep: Sweep) -> tuple[Tensor, State]:
        outputs, state = self._swept(cell, sweep)
        return outputs if sweep.keep_all else state[0], state

    def _swept(self, cell: Cell, sweep: Sweep) -> Swept:
        if self.how.precision == "int8" and sweep.x.shape[1] <= MOST_INT8_STEPS:
            return recurrence.written_out(cell, sweep)
        plan = self.how.planner(cell, sweep, self.how.precision)
        is_plain = len(self.cells) == 1 and not sweep.backward and not sweep.start and sweep.held is None
        if not is_plain or plan.unroll < recurrence.FEWEST_STEPS_TO_STACK:
            return recurrence.in_loops([cell], sweep, plan)
        below = self.stacks.get(id(sweep.x)) or Stack(sweep.x, (), sweep.x)
        cells = (*below.cells, cell)
        swept = recurrence.in_loops(cells, sweep._replace(x=below.x), plan)
        if sweep.keep_all:
            self.stacks[id(swept.outputs)] = Stack(below.x, cells, swept.outputs)
        return swept


def _folded(layer: Layer, inputs: Tensor, training: Any = None, mask: Any = None) -> Tensor:
    """`TimeDistributed` with the steps as one batch. Keras writes out the inner layer once for each."""
    if inputs.shape[0] != 1:
        return type(layer).call(layer, inputs, training=training, mask=mask)
    return layer.layer(tf.reshape(inputs, inputs.shape[1:]), training=training)[None]


def _can_fold(layer: Layer) -> bool:
    """The inner layer must be one of Keras's own that has no parts, so that it is no recurrence, and reads no mask."""
    if type(layer) is not keras.layers.TimeDistributed:
        return False
    inner = layer.layer
    is_built_in = type(inner).__module__.startswith("keras.")
    return is_built_in and len(every_layer(inner)) == 1 and not inner._call_has_mask_arg


def _outermost_recurrent(model: Model) -> list[Layer]:
    found = [each for each in every_layer(model) if isinstance(each, keras.layers.RNN | keras.layers.Bidirectional)]
    halves = {id(half) for layer in found for half in _directions(layer) if half is not layer}
    return [layer for layer in found if id(layer) not in halves and layer.built]


def _warn_of_falling_back(layer: Layer) -> None:
    logger.warning(
        f"{layer.name!r} ({type(layer).__name__}) cannot be lowered to har_zoo's loops, so it falls back to the stock "
        "converter and may be slow"
    )


def _steps(layer: Layer) -> float:
    """A layer inside a subclassed model does not show its input."""
    if not hasattr(layer, "input"):
        return math.inf
    return float(keras.tree.flatten(layer.input)[0].shape[1] or math.inf)


def _directions(layer: Layer) -> list[Layer]:
    return [layer.forward_layer, layer.backward_layer] if type(layer) is keras.layers.Bidirectional else [layer]


def _can_lower(layer: Layer) -> bool:
    return all(map(has_cell, _directions(layer)))
