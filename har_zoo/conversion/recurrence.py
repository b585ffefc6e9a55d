"""Running cells over one window (1, time, features): in loops, or written out step by step.

Both give every state (1, time, units) or the last one (1, units), and skip the steps where `held` (1, time) is 1.
"""

import math
from collections.abc import Sequence

from har_zoo._support.backend import tf
from har_zoo.conversion import scan
from har_zoo.conversion.cells import Cell
from har_zoo.models.parts import Tensor

FEWEST_STEPS_TO_STACK = 3  # in a turn; with fewer, projecting the upper layer's input in each turn costs too much


def plan_for(cell: Cell, steps: int, bytes_per_weight: int) -> scan.LoopShape:
    return scan.plan(steps, cell.recurrent.size * bytes_per_weight)


def in_loops(
    cells: Sequence[Cell], x: Tensor, held: Tensor | None, backward: bool, keep_all: bool, plan: scan.LoopShape
) -> Tensor:
    """`cells` are stacked layers, the lowest first. They share one loop, and only the top one's states are kept."""
    real_units, cells = cells[-1].units, _aligned(cells)
    steps, units, order = x.shape[1], cells[-1].units, -1 if backward else 1
    spare = plan.steps - steps
    if spare:  # the extra steps come first, while the state is still zero
        margin = (0, spare) if backward else (spare, 0)
        x = tf.pad(x, ((0, 0), margin, (0, 0)))
        held = tf.pad(tf.zeros((1, steps)) if held is None else held, ((0, 0), margin), constant_values=1)
    width = units if keep_all else 0
    start = [cell.first_state() for cell in cells]

    def turn(pieces: list[Tensor], state: list[Tensor]) -> tuple[Tensor | None, list[Tensor]]:
        projected, after = pieces[0], []
        outputs: list[Tensor] = []
        for cell, own_state in zip(cells, tf.nest.pack_sequence_as(start, state), strict=True):
            if outputs:
                projected = tf.reshape(cell.project(tf.concat(outputs[::order], axis=1), *pieces[1:]), (1, -1))
            outputs = []
            for of_step in (tf.split(projected, plan.unroll, axis=1) if plan.unroll > 1 else [projected])[::order]:
                own_state = cell.step(of_step, own_state)
                outputs.append(own_state[0])
            after += own_state
        return tf.concat(outputs[::order], axis=1) if keep_all else None, after

    def block(pieces: list[Tensor], state: list[Tensor]) -> tuple[Tensor | None, list[Tensor]]:
        held_for_upper_layers = pieces[1:] if len(cells) > 1 else []
        sequences = [cells[0].project(*pieces), *held_for_upper_layers]
        return scan.loop(turn, plan.inner, sequences, state, plan.unroll * width, backward)

    def nested(outer: tuple[int, ...]) -> scan.Body:
        if not outer:
            return block
        inside = math.prod(outer[1:]) * plan.inner * plan.unroll
        return lambda pieces, state: scan.loop(nested(outer[1:]), outer[0], pieces, state, inside * width, backward)

    outputs, state = nested(plan.outer)([x] if held is None else [x, held], tf.nest.flatten(start))
    if not keep_all:
        return state[-len(start[-1])][:, :real_units]
    states = tf.reshape(outputs, (1, plan.steps, units))
    return states[:, :steps, :real_units] if backward else states[:, spare:, :real_units]


def _aligned(cells: Sequence[Cell]) -> list[Cell]:
    aligned = [cells[0].aligned()]
    for cell in cells[1:]:
        aligned.append(cell.aligned().fed_by(aligned[-1]))
    return aligned


def written_out(cell: Cell, x: Tensor, held: Tensor | None, backward: bool, keep_all: bool) -> Tensor:
    """For int8. A held step's state is multiplied by 0, as shutting the gates would ruin their scale."""
    steps, order = x.shape[1], -1 if backward else 1
    projected = tf.split(cell.project(x), steps)
    state, outputs = cell.first_state(), []
    for at in range(steps)[::order]:
        state = cell.step(projected[at], state)
        if held is not None:
            state = [each * (1 - held[:, at : at + 1]) for each in state]
        outputs.append(state[0])
    return tf.stack(outputs[::order], axis=1) if keep_all else state[0]  # TFLite Micro concatenates at most ten
