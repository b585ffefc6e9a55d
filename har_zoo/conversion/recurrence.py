"""Running cells over one window: in loops, or written out step by step."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from har_zoo._support.backend import tf
from har_zoo.conversion import scan
from har_zoo.conversion.cells import Cell
from har_zoo.conversion.flatbuffer import NARROW
from har_zoo.models.parts import Tensor

FEWEST_STEPS_TO_STACK = 3  # in a turn; with fewer, projecting the upper layer's input in each turn costs too much
SMALL_INPUT = 4096  # values in a window; older runtimes copy them on every turn of a flat loop

State = list[Tensor]


class Sweep(NamedTuple):
    """One pass over `x` (1, time, features). It skips the steps where `held` (1, time) is 1."""

    x: Tensor
    backward: bool
    keep_all: bool
    start: State | None = None
    held: Tensor | None = None
    holds_anywhere: bool = False  # and not only before the first step that counts


class Swept(NamedTuple):
    outputs: Tensor | None  # (1, time, units) in the order of time, if they were kept
    state: State


Planner = Callable[[Cell, Sweep, str], scan.LoopShape]


def published_plan(cell: Cell, sweep: Sweep, precision: str) -> scan.LoopShape:
    """For runs, whose published sizes and latencies were measured with these shapes."""
    if precision == "dynamic":
        return quickest_plan(cell, sweep, precision)
    return scan.plan(sweep.x.shape[1], cell.recurrent.nbytes)  # float16 is widened when the file is loaded


def quickest_plan(cell: Cell, sweep: Sweep, precision: str) -> scan.LoopShape:
    _, steps, features = sweep.x.shape
    if precision == "dynamic":
        return scan.with_long_blocks(steps, cell.recurrent.size)
    is_small = features <= NARROW and steps * features <= SMALL_INPUT and cell.recurrent.nbytes <= scan.UNROLLED_BYTES
    if is_small and not sweep.keep_all:
        return scan.flat(steps, cell.recurrent.nbytes)
    return scan.with_long_blocks(steps, cell.recurrent.nbytes)


def in_loops(cells: Sequence[Cell], sweep: Sweep, plan: scan.LoopShape) -> Swept:
    """`cells` are stacked layers, the lowest first. They share one loop, and only the top one's results are kept."""
    x, backward, keep_all, _, held, _ = sweep
    real_units = cells[-1].units
    cells = _aligned(cells)
    units = cells[-1].units
    steps = x.shape[1]
    order = -1 if backward else 1
    spare = plan.steps - steps
    if spare:  # the extra steps come first, and are held
        margin = (0, spare) if backward else (spare, 0)
        x = tf.pad(x, ((0, 0), margin, (0, 0)))
        held = tf.pad(tf.zeros((1, steps)) if held is None else held, ((0, 0), margin), constant_values=1)
    blends = held is not None and not _rests(cells, sweep)
    width = units if keep_all else 0
    start = [cell.first_state() for cell in cells]
    if sweep.start:
        start = [[tf.pad(part, ((0, 0), (0, units - real_units))) for part in sweep.start]]

    def by_step(row: Tensor) -> list[Tensor]:
        return list(tf.split(row, plan.unroll, axis=1) if plan.unroll > 1 else [row])[::order]

    def project(cell: Cell, rows: Tensor, held: Tensor | None = None) -> Tensor:
        return cell.project(rows, None if blends else held)

    def turn(pieces: list[Tensor], state: State) -> tuple[Tensor | None, State]:
        projected = pieces[0]
        after: State = []
        outputs: list[Tensor] = []
        holds = by_step(pieces[1]) if blends else [None] * plan.unroll
        for cell, own_state in zip(cells, tf.nest.pack_sequence_as(start, state), strict=True):
            if outputs:
                projected = tf.reshape(project(cell, tf.concat(outputs[::order], axis=1), *pieces[1:]), (1, -1))
            outputs = []
            for of_step, hold in zip(by_step(projected), holds, strict=True):
                own_state = _blended(own_state, cell.step(of_step, own_state), hold)
                outputs.append(own_state[0])
            after += own_state
        return tf.concat(outputs[::order], axis=1) if keep_all else None, after

    def block(pieces: list[Tensor], state: State) -> tuple[Tensor | None, State]:
        held_in_turns = pieces[1:] if len(cells) > 1 or blends else []
        sequences = [project(cells[0], *pieces), *held_in_turns]
        return scan.loop(turn, plan.inner, sequences, state, plan.unroll * width, backward)

    def nested(outer: tuple[int, ...]) -> scan.Body:
        if not outer:
            return block
        inside = math.prod(outer[1:]) * plan.inner * plan.unroll
        return lambda pieces, state: scan.loop(nested(outer[1:]), outer[0], pieces, state, inside * width, backward)

    outputs, state = nested(plan.outer)([x] if held is None else [x, held], tf.nest.flatten(start))
    last = [part[:, :real_units] for part in state[-len(start[-1]) :]]
    if not keep_all:
        return Swept(None, last)
    outputs = tf.reshape(outputs, (1, plan.steps, units))
    return Swept(outputs[:, :steps, :real_units] if backward else outputs[:, spare:, :real_units], last)


def written_out(cell: Cell, sweep: Sweep) -> Swept:
    """For int8. A resting state is multiplied by 0, as shutting the gates would ruin their scale."""
    steps = sweep.x.shape[1]
    order = -1 if sweep.backward else 1
    projected = tf.split(cell.project(sweep.x), steps)
    state = sweep.start or cell.first_state()
    rests = _rests([cell], sweep)
    outputs = []
    for at in range(steps)[::order]:
        stepped = cell.step(projected[at], state)
        if sweep.held is None:
            state = stepped
        elif rests:
            state = [each * (1 - sweep.held[:, at : at + 1]) for each in stepped]
        else:
            state = _blended(state, stepped, sweep.held[:, at : at + 1])
        outputs.append(state[0])
    # Stacked, as TFLite Micro concatenates at most ten.
    return Swept(tf.stack(outputs[::order], axis=1) if sweep.keep_all else None, state)


def _rests(cells: Sequence[Cell], sweep: Sweep) -> bool:
    """Whether the held steps meet only a state of zeros, and the cells can keep that by themselves."""
    return not sweep.holds_anywhere and not sweep.start and all(cell.can_rest for cell in cells)


def _blended(before: State, after: State, hold: Tensor | None) -> State:
    """`before` where `hold` is 1, with no branch."""
    if hold is None:
        return after
    moves = 1 - hold
    return [hold * old + moves * new for old, new in zip(before, after, strict=True)]


def _aligned(cells: Sequence[Cell]) -> list[Cell]:
    aligned = [cells[0].aligned()]
    for cell in cells[1:]:
        aligned.append(cell.aligned().fed_by(aligned[-1]))
    return aligned
