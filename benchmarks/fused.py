"""A network with TFLite's fused LSTM operator, which the converter makes of Keras 2's layers but not of Keras 3's.

It gets the same aligned sizes as har_zoo's loops. It keeps its state between calls, so only its first answer counts.
"""

import contextlib
import functools
import uuid
from typing import Any

import numpy as np

from har_zoo._support.backend import keras, tf
from har_zoo.conversion import flatbuffer
from har_zoo.conversion.cells import Cell, cell_of
from har_zoo.conversion.convert import converter_for
from har_zoo.conversion.patching import patched
from har_zoo.models.network import recurrent_layers

NAMES = ("lstm",)
PRECISIONS = ("float32", "dynamic")


def files(model: Any) -> dict[str, bytes]:
    """By the names `fused float32` and `fused dynamic`."""
    with contextlib.ExitStack() as patches:
        for layer in recurrent_layers(model):
            assert type(layer) is keras.layers.LSTM
            patches.enter_context(patched(layer, call=functools.partial(_call, layer, cell_of(layer).aligned())))
        serve = tf.function(lambda window: {"probabilities": model(window, training=False)}, autograph=False)
        function = serve.get_concrete_function(tf.TensorSpec((1, *model.input_shape[1:]), name="window"))
    return {f"fused {each}": _at_its_best(converter_for(function, model, each).convert()) for each in PRECISIONS}


def _at_its_best(content: bytes) -> bytes:
    """Like har_zoo's loops, it saves instructions by quantising its state without an offset."""
    file = flatbuffer.parse(flatbuffer.tidy(content))
    operators = file.subgraphs[0].operators
    fused = [each for each in operators if flatbuffer.name_of(file, each) == "UNIDIRECTIONAL_SEQUENCE_LSTM"]
    assert fused
    for operator in fused:
        operator.builtinOptions.asymmetricQuantizeInputs = False
    return flatbuffer.pack(file)


def _call(layer: Any, cell: Cell, sequences: Any, **_: Any) -> Any:
    """The converter swaps the body of a function with these attributes for the operator."""
    attributes = {"api_implements": f"lstm_{uuid.uuid4()}", "time_major": False, "go_backwards": False}
    spare = -sequences.shape[2] % 8 if sequences.shape[2] == layer.units else 0  # from a layer below
    sequences = tf.pad(sequences, ((0, 0), (0, 0), (0, spare))) if spare else sequences

    @tf.function(experimental_attributes=attributes, autograph=False)
    def lstm(x: Any, h: Any, c: Any, kernel: Any, recurrent: Any, bias: Any) -> tuple[Any, ...]:
        return h, tf.zeros((1, x.shape[1], cell.units)), h, c, tf.constant(0.0)

    weights = (np.pad(cell.kernel, ((0, spare), (0, 0))), cell.recurrent, cell.bias)
    outputs = lstm(sequences, *cell.first_state(), *map(tf.constant, weights))[1]
    return outputs[:, :, : layer.units] if layer.return_sequences else outputs[:, -1, : layer.units]
