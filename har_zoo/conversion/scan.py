"""A loop over time, shaped for TFLite's interpreter.

Three costs decide the shape. WHILE copies the buffer of outputs on every turn, so one flat loop is quadratic in the
window; nested loops keep the buffers that are copied often small. Entering a loop costs as much as several steps. And
XNNPACK packs a copy of the weights for every operator that uses them, so unrolling pays only while those copies stay
in the processor's cache.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from har_zoo._support.backend import tf

Tensor = Any
Body = Callable[[list[Tensor], list[Tensor]], tuple[Tensor | None, list[Tensor]]]

BLOCK = 30  # steps whose inputs are projected together
LONG_BLOCK = 75
MOST_TURNS = 40  # over a long block, since older runtimes copy it on each
FAN_OUT = 12  # turns of each loop around the blocks
MAX_UNROLL = 5
UNROLLED_BYTES = 300_000


@dataclass(frozen=True)
class LoopShape:
    """Loops of `outer` turns around a loop of `inner` turns that takes `unroll` steps in each."""

    outer: tuple[int, ...]
    inner: int
    unroll: int

    @property
    def steps(self) -> int:
        return math.prod(self.outer) * self.inner * self.unroll


def plan(steps: int, weight_bytes: int, block: int = BLOCK, most_unrolled: int = MAX_UNROLL) -> LoopShape:
    """The plan with the least estimated work that covers `steps`. It may cover a few more."""
    most_unrolled = max(1, min(most_unrolled, UNROLLED_BYTES // weight_bytes))
    candidates = []
    for unroll, inner in itertools.product(range(1, most_unrolled + 1), range(1, block + 1)):
        if unroll * inner <= block:
            candidates += [LoopShape(outer, inner, unroll) for outer in _nestings(math.ceil(steps / (unroll * inner)))]
    # In units of one step: a turn costs about a quarter, and entering a loop about two.
    return min(candidates, key=lambda p: p.steps * (1 + 0.25 / p.unroll) + 2 * math.prod(p.outer))


def with_long_blocks(steps: int, weight_bytes: int) -> LoopShape:
    """`plan` with fewer loops to enter, and no more steps written out, where a loop still has few turns."""
    usual = plan(steps, weight_bytes)
    long = plan(steps, weight_bytes, LONG_BLOCK, usual.unroll)
    adds_a_constant = not long.outer and long.steps > steps  # the converter would store the holds of a lone block
    return usual if long.inner > MOST_TURNS or long.unroll != usual.unroll or adds_a_constant else long


def flat(steps: int, weight_bytes: int) -> LoopShape:
    """One loop, which projects its inputs in each turn. It suits a small input, where no outputs are kept."""
    most_unrolled = max(2, min(MAX_UNROLL, UNROLLED_BYTES // weight_bytes))
    candidates = [LoopShape((math.ceil(steps / unroll),), 1, unroll) for unroll in range(2, most_unrolled + 1)]
    return min(candidates, key=lambda p: p.steps * (1 + 0.5 / p.unroll))


def _nestings(blocks: int) -> list[tuple[int, ...]]:
    if blocks <= FAN_OUT:
        return [(blocks,) if blocks > 1 else ()]
    return [
        (*outer, turns) for turns in range(FAN_OUT // 2, FAN_OUT + 1) for outer in _nestings(math.ceil(blocks / turns))
    ]


def loop(
    body: Body, turns: int, sequences: Sequence[Tensor], state: list[Tensor], width: int, backward: bool
) -> tuple[Tensor | None, list[Tensor]]:
    """Cut each of `sequences` into `turns` pieces and hand them to `body(pieces, state) -> (output, state)`.

    Pieces and outputs are single rows. The outputs, `width` values each, are joined in the pieces' order;
    with a width of 0 they are not kept.
    """
    if turns == 1:
        return body([tf.reshape(sequence, (1, -1)) for sequence in sequences], state)
    count = len(sequences)

    def turn(at: Tensor, *carried: Tensor) -> list[Tensor]:
        pieces = [tf.gather(sequence, at) for sequence in carried[:count]]
        output, after = body(pieces, list(carried[count : count + len(state)]))
        if width:  # a shift register: XNNPACK takes it, and DYNAMIC_UPDATE_SLICE is slow in older runtimes
            kept = carried[-1]
            after = [*after, tf.concat([output, kept[:, :-width]] if backward else [kept[:, width:], output], 1)]
        return [at + (-1 if backward else 1), *carried[:count], *after]

    def goes_on(at: Tensor, *carried: Tensor) -> Tensor:
        return at >= 0 if backward else at < turns

    start = [tf.constant(turns - 1 if backward else 0), *(tf.reshape(s, (turns, 1, -1)) for s in sequences), *state]
    if width:  # any value will do, and one that is not a constant keeps the buffer out of the file
        start.append(tf.fill((1, turns * width), start[1][0, 0, 0]))
    result = _while(goes_on, turn, start)[1 + count :]
    return result[-1] if width else None, result[: len(state)]


def _while(condition: Callable[..., Tensor], body: Callable[..., list[Tensor]], start: list[Tensor]) -> list[Tensor]:
    """`tf.while_loop` without the second counter that it adds."""
    specs = [tf.TensorSpec(value.shape, value.dtype) for value in start]
    cond, step = (tf.function(f, autograph=False).get_concrete_function(*specs) for f in (condition, body))
    cond.add_to_graph()
    step.add_to_graph()
    return list(tf.raw_ops.StatelessWhile(input=start, cond=cond, body=step, output_shapes=[s.shape for s in specs]))
