"""Narrowing the calibrated ranges of an int8 file to the values that can change its answer.

A gate's input reaches ±70 in a vigorous window, while the gate is fully open at 6. Calibration would spread the 256
steps over the whole range, and leave a gate too few to tell quiet activities apart. int8 arithmetic saturates at the
ends of a range, so narrowing one adds no operator.
"""

import math
from typing import Any

import numpy as np
from ai_edge_litert import schema_py_generated as schema

from har_zoo.conversion import flatbuffer

FLAT_BEYOND = {"LOGISTIC": 6.0, "TANH": 3.0}  # past these, the output moves by less than one int8 step


def narrowed(calibrated: bytes) -> bytes:
    model = flatbuffer.parse(calibrated)
    graph = model.subgraphs[0]
    for index, limit in _limits(model, graph).items():
        found = graph.tensors[index].quantization
        if found and found.min is not None:
            found.min, found.max = np.clip(found.min, -limit, limit), np.clip(found.max, -limit, limit)
    return flatbuffer.pack(model)


def _limits(model: Any, graph: Any) -> dict[int, float]:
    """For each tensor, the size beyond which no operator that reads it notices a difference."""
    limits = dict.fromkeys(graph.outputs, math.inf)
    for operator in reversed(graph.operators):
        name = flatbuffer.name_of(model, operator)
        of_outputs = max(limits.get(output, 0.0) for output in operator.outputs)
        for place, index in enumerate(operator.inputs):
            if name == "SPLIT":
                limit = of_outputs
            elif name == "ADD":  # the other term may pull the sum back
                limit = of_outputs + _largest(model, graph.tensors[operator.inputs[1 - place]])
            else:
                limit = FLAT_BEYOND.get(name, math.inf)
            limits[index] = max(limit, limits.get(index, 0.0))
    for operator in graph.operators:
        if flatbuffer.name_of(model, operator) == "SPLIT":  # it stays float unless the parts share the whole's scale
            _axis, whole = operator.inputs
            limits.update(dict.fromkeys(operator.outputs, limits[whole]))
    return limits


def _largest(model: Any, tensor: Any) -> float:
    constant, found = model.buffers[tensor.buffer].data, tensor.quantization
    if constant is not None and tensor.type == schema.TensorType.FLOAT32:
        return float(np.abs(constant.view(np.float32)).max())
    if found and found.min is not None:
        return float(np.abs([found.min, found.max]).max())
    return math.inf
