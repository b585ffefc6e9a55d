"""The part of export that needs TensorFlow. It runs in its own process, because the converter can crash."""

import contextlib
import pickle
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import TypeVar

import numpy as np

from har_zoo._support import children
from har_zoo._support.backend import tf
from har_zoo.data import Windows
from har_zoo.errors import HarZooError
from har_zoo.inference.interfaces import Trained
from har_zoo.models import registry

ATTENTION_WINDOWS = 16

Answers = dict[str, np.ndarray]
Result = TypeVar("Result")

_converts_here: ContextVar[bool] = ContextVar("converts_here", default=False)


@contextlib.contextmanager
def converting_here() -> Iterator[None]:
    """Convert in this process, which saves starting TensorFlow again. It is for a caller that may crash.

    A process that sees a GPU still converts apart.
    """
    token = _converts_here.set(True)
    try:
        yield
    finally:
        _converts_here.reset(token)


def convert_apart(run: Trained, precision: str) -> tuple[bytes, Answers]:
    """The flatbuffer, and Keras's answers to the run's test windows."""
    try:
        return _without_gpu(_convert, run, precision)
    except children.Crash as crash:
        other = "float32" if precision == "dynamic" else "dynamic"
        raise HarZooError(f"the converter crashed ({crash}) and nothing was written; try `precision` {other}") from None


def convert_all_apart(run: Trained, windows: Windows) -> tuple[dict[str, bytes], np.ndarray]:
    """A flatbuffer in each precision that the model has, and Keras's probabilities for `windows`."""
    try:
        return _without_gpu(_convert_all, run, windows)
    except children.Crash as crash:
        raise HarZooError(f"the converter crashed ({crash}) and nothing was written; name a `precision`") from None


def keras_answers(run: Trained) -> Answers:
    windows = run.test_windows
    answers = {"probabilities": windows.map(run.predict)}
    if "attention" in (inside := run.inspect(windows[:ATTENTION_WINDOWS].array())):
        answers["attention"] = inside["attention"]
    return answers


def _convert(run: Trained, precision: str) -> tuple[bytes, Answers]:
    from har_zoo.conversion.convert import convert

    return convert(run.model, precision, run.calibration_windows.array()), keras_answers(run)


def _convert_all(run: Trained, windows: Windows) -> tuple[dict[str, bytes], np.ndarray]:
    from har_zoo.conversion.convert import convert
    from har_zoo.conversion.lowering import precisions_of

    precisions = precisions_of(run.model)
    calibration = run.calibration_windows.array()
    return {each: convert(run.model, each, calibration) for each in precisions}, windows.map(run.predict)


def _without_gpu(function: Callable[..., Result], run: Trained, *arguments: object) -> Result:
    """A GPU multiplies in TF32, which is too coarse to check a file against, and can leave cuDNN operators in it."""
    if _converts_here.get() and not tf.config.get_visible_devices("GPU"):
        return function(run, *arguments)
    name = run.description["model"]
    has_own_layers = name in registry.REGISTRY and registry.REGISTRY[name].trusted
    entry = registry.packed(name) if has_own_layers else None
    return children.call(_in_the_child, function, entry, pickle.dumps(run), arguments, gpu=False)


def _in_the_child(
    function: Callable[..., Result], entry: bytes | None, run: bytes, arguments: tuple[object, ...]
) -> Result:
    tf.config.set_visible_devices([], "GPU")  # Apple's does not go by CUDA_VISIBLE_DEVICES
    registry.adopt(entry)
    return function(pickle.loads(run), *arguments)
