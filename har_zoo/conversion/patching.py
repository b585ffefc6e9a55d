"""Changing a model's layers for as long as it is traced.

A copy of the model would serve only for plain graphs. This way Keras itself still routes the tensors and their masks,
through nested, shared and subclassed layers alike.
"""

import contextlib
import re
from collections.abc import Iterator
from typing import Any

from har_zoo._support.backend import keras
from har_zoo.models.graph import Layer
from har_zoo.models.parts import Model

SCOPE_NAME = re.compile(r"[A-Za-z0-9.][A-Za-z0-9_.\-]*")  # Keras takes any name, but a TensorFlow graph only these


def every_layer(model: Model) -> list[Layer]:
    """Each once, with the model itself, the cells, and the layers inside the user's own."""
    return list(model._flatten_layers())


@contextlib.contextmanager
def patched(layer: Any, **attributes: Any) -> Iterator[None]:
    """Past Keras's `__setattr__`, which would track the new values as parts of the layer."""
    own = vars(layer)
    before = {name: own[name] for name in attributes if name in own}
    own.update(attributes)
    try:
        yield
    finally:
        for name in attributes:
            del own[name]
        own.update(before)


def other_float_types(model: Model) -> set[str]:
    """Those in which some layer computes, such as the float16 of mixed precision."""
    return {layer.compute_dtype for layer in every_layer(model) if _is_other_float(layer.compute_dtype)}


@contextlib.contextmanager
def traceable(model: Model) -> Iterator[None]:
    """Every layer computes in float32, as TFLite does, and has a name that TensorFlow accepts."""

    class InFloat32(keras.DTypePolicy):
        compute_dtype = "float32"

    with contextlib.ExitStack() as stack:
        for layer in every_layer(model):
            if not SCOPE_NAME.fullmatch(layer.name):
                stack.enter_context(patched(layer, name="layer"))
            if _is_other_float(layer.compute_dtype):
                stack.enter_context(patched(layer, _dtype_policy=InFloat32(layer.variable_dtype)))
        for variable in model.variables:  # each is named after the layers that held it when it was made
            if not all(map(SCOPE_NAME.fullmatch, variable.value.name.removesuffix(":0").split("/"))):
                stack.enter_context(patched(variable.value, _handle_name="weights:0"))
        yield


def _is_other_float(dtype: str) -> bool:
    return dtype in ("float16", "bfloat16", "float64")
