"""From a Keras model to a TFLite flatbuffer."""

import re
from typing import Any

import numpy as np

from har_zoo._support.backend import keras, tf
from har_zoo.conversion import flatbuffer, ranges
from har_zoo.conversion.lowering import MOST_INT8_STEPS, has_int8_form, lower
from har_zoo.errors import HarZooError
from har_zoo.models.graph import layers_of
from har_zoo.models.layers.base import MAY_BE_INT8
from har_zoo.models.network import probe
from har_zoo.models.parts import Model, Tensor, own

OUTPUTS = ("probabilities", "attention")


def convert(model: Model, precision: str, calibration: np.ndarray) -> bytes:
    """The flatbuffer, with a float input and float outputs in every precision."""
    if precision == "int8" and not has_int8_form(model):
        raise HarZooError(
            f"a recurrent layer has an int8 form only as a plain LSTM or GRU of at most {MOST_INT8_STEPS} steps, "
            "as in lstm_att_lite; use `precision` dynamic for int8 weights"
        )
    readable = lower(probe(model), precision)

    def serve(window: Tensor) -> dict[str, Tensor]:
        return {name: value for name, value in readable(window, training=False).items() if name in OUTPUTS}

    spec = tf.TensorSpec((1, *calibration.shape[1:]), tf.float32, name="window")
    holder = tf.Module()
    holder.weights = [variable.value for variable in readable.variables]
    function = tf.function(serve, autograph=False).get_concrete_function(spec)
    converter = tf.lite.TFLiteConverter.from_concrete_functions([function], holder)
    if precision != "float32":
        converter.optimizations = [tf.lite.Optimize.DEFAULT]
        # Per-channel dense layers are FULLY_CONNECTED version 12, which runtimes up to 2.14 refuse.
        converter._experimental_disable_per_channel_quantization_for_dense_layers = True
    if precision == "float16":
        converter.target_spec.supported_types = [tf.float16]
    return flatbuffer.tidy(_to_int8(converter, model, calibration) if precision == "int8" else converter.convert())


def _to_int8(converter: Any, model: Model, calibration: np.ndarray) -> bytes:
    """Calibrate, then quantise all but the layers that one int8 scale would ruin.

    Raw acceleration and rotation differ tenfold in range, masked scores reach -10,000, and a softmax in steps
    of 1/256 cannot spread its weight over a long window. Products of two activations stay float because XNNPACK
    does not take them in int8, and means because older runtimes take 100 instructions for each int8 value.
    """
    from tensorflow.lite.python.convert import mlir_quantize

    converter.representative_dataset = lambda: ([window[None]] for window in calibration)
    converter._experimental_calibrate_only = True
    calibrated = ranges.narrowed(converter.convert())
    kept = (
        own.Scaling,
        own.PaddingMask,
        own.AnyWrist,
        own.MotionFeatures,
        own.Spectra,
        keras.layers.LayerNormalization,
        own.SpreadOverSamples,
        own.Centred,
        own.WeightedSum,
    )
    scopes = [re.compile(rf"/{re.escape(layer.name)}(_\d+)?/") for layer in layers_of(model) if isinstance(layer, kept)]

    def stays_float(tensor: str) -> bool:
        """A tensor's name lists the operations that were fused into it."""
        if MAY_BE_INT8 in tensor:
            return False
        return all(any(scope.search(operation) for scope in scopes) for operation in tensor.split(";"))

    names = (tensor.name.decode() for tensor in flatbuffer.parse(calibrated).subgraphs[0].tensors)
    return bytes(
        mlir_quantize(
            calibrated,
            denylisted_ops=["SOFTMAX", "SELECT", "SELECT_V2", "BATCH_MATMUL", "MEAN"],
            denylisted_nodes=list(filter(stays_float, names)),
            disable_per_channel_for_dense_layers=True,
        )
    )
