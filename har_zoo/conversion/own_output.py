"""From whatever a user's own model gives to one probability for each class."""

from collections.abc import Callable
from typing import Any

import numpy as np

from har_zoo._support.backend import keras, tf
from har_zoo._support.log import logger
from har_zoo.errors import HarZooError
from har_zoo.models.parts import Model, Tensor

SUM_TOLERANCE = 1e-3
PRODUCTS = ("MatMul", "BatchMatMulV2", "Conv2D", "Einsum")
SIGMOIDS = {"Sigmoid", "Relu6"}  # the second is the heart of hard_sigmoid

Ending = Callable[[Tensor], Tensor]


def scores_of(model: Model, windows: Tensor) -> Tensor:
    """The model's one output, as float32 (windows, values)."""
    inputs = getattr(model, "input", None) if isinstance(model, keras.Function) else None
    taken = keras.tree.pack_sequence_as(inputs, [windows]) if keras.tree.is_nested(inputs) else windows
    outputs = keras.tree.flatten(model(taken, training=False))
    if len(outputs) > 1:
        raise HarZooError(
            f"the model has several outputs ({len(outputs)}), and an exported file gives one probability for each "
            "class; export keras.Model(model.input, the_output_with_the_classes)"
        )
    (output,) = outputs
    if any(size != 1 for size in output.shape[1:-1]):
        raise HarZooError(
            f"the model gives {tuple(output.shape[1:])} values for a window, not one for each class; "
            "pool over time, or take the last step"
        )
    output = tf.cast(output, tf.float32)
    return output if output.shape.rank == 2 else tf.reshape(output, (windows.shape[0], -1))


def ending_for(model: Model, shape: tuple[int, ...], scores: np.ndarray) -> Ending:
    """The step that makes probabilities of such `scores`, which is said aloud."""
    is_single = scores.shape[1] == 1
    is_bounded = bool(((scores >= 0) & (scores <= 1 + SUM_TOLERANCE)).all())
    if is_bounded and not is_single and np.abs(scores.sum(axis=1) - 1).max() <= SUM_TOLERANCE:
        return lambda scores: scores
    # Small logits lie between 0 and 1 too, so the values alone do not tell.
    last = _last_operations(model, shape)
    if is_single and "Softmax" in last and (scores == 1).all():
        raise HarZooError("the model ends in a softmax over one value, which is always 1; it needs a sigmoid there")
    is_sigmoid = is_bounded and bool(last & (SIGMOIDS | {"Softmax"}))
    if is_single and is_sigmoid:
        logger.warning("the model gives one sigmoid p, so the file gives two classes: 1 - p and p")
        return _two_classes
    if is_single:
        logger.warning("the model gives one logit, so the file adds a sigmoid p and gives two classes: 1 - p and p")
        return lambda scores: _two_classes(tf.sigmoid(scores))
    if is_sigmoid:
        logger.warning("the model's outputs are sigmoids that do not sum to 1, so the file divides them by their sum")
        return _shares
    logger.warning("the model gives logits, not probabilities, so the file adds a softmax")
    return lambda scores: tf.nn.softmax(scores)


def _two_classes(p: Tensor) -> Tensor:
    return tf.concat([1 - p, p], axis=1)


def _shares(scores: Tensor) -> Tensor:
    scores = tf.maximum(scores, 1e-7)  # all may be zero; float16 can still hold this
    return scores / tf.reduce_sum(scores, axis=1, keepdims=True)


def _last_operations(model: Model, shape: tuple[int, ...]) -> set[str]:
    """The kinds of operation between the last weights and the output."""
    function = tf.function(lambda window: scores_of(model, window), autograph=False)
    pending = [function.get_concrete_function(tf.TensorSpec((1, *shape))).outputs[0].op]
    seen: set[Any] = set()
    while pending:
        operation = pending.pop()
        if operation not in seen and operation.type not in PRODUCTS:
            seen.add(operation)
            pending += [tensor.op for tensor in operation.inputs]
    return {operation.type for operation in seen}
