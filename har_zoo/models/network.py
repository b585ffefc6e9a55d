"""The contract between a network and the rest of har_zoo.

A builder returns a Keras model from one raw window (time, channels) to one probability for each class. It may be
functional or sequential, with other models nested in it. At any depth it may hold:

- the layer from `scaled_input`, which training fits. A model without one gets one in front;
- layers named `embedding`, `attention` or `sensor_attention`, whose outputs reports and exported files show.
  One whose output has another shape, such as Keras's own `Attention`, is an ordinary layer.

`conform` checks a new model against this. No other module looks for a layer by its name.
"""

import functools
import math
import pickle
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from har_zoo._support.backend import keras
from har_zoo._support.log import logger
from har_zoo.data import InputSpec
from har_zoo.errors import HarZooError
from har_zoo.models.graph import Layer, is_graph, layers_of, unused_name, with_layers_replaced, with_outputs_added
from har_zoo.models.parts import SCALED_LIMIT, Model, Tensor, own

READOUTS = {"embedding": 2, "attention": 2, "sensor_attention": 3}  # the axes of each, with the batch
BATCH = 256


@dataclass(frozen=True, eq=False)
class Network:
    """A Keras model that keeps the contract, as a `Predictor`."""

    model: Model

    def predict(self, windows: np.ndarray) -> np.ndarray:
        return np.concatenate([self.model.predict_on_batch(batch) for batch in _batches(windows)])

    def inspect(self, windows: np.ndarray) -> dict[str, np.ndarray]:
        answers = [self._probe.predict_on_batch(batch) for batch in _batches(windows)]
        return {name: np.concatenate([answer[name] for answer in answers]) for name in answers[0]}

    def fit_scaling(self, samples: np.ndarray) -> None:
        """Take each channel's statistics from `samples` (samples, channels)."""
        for layer in filter(_is_scaling, layers_of(self.model)):
            layer.adapt(samples)

    def copy_weights(self, model: Model, their_labels: Sequence[str], labels: Sequence[str]) -> None:
        """Take the weights of a model of the same shape. Classes go by name, and a new one keeps the weights it has."""
        shared = [label for label in labels if label in their_labels]
        theirs, ours = (np.array([each.index(label) for label in shared], int) for each in (their_labels, labels))
        by_class = {id(variable) for variable in self.output_layer.weights}
        for variable, value in zip(self.model.weights, model.get_weights(), strict=True):
            if id(variable) in by_class:
                columns, value = value[..., theirs], variable.numpy()
                value[..., ours] = columns
            variable.assign(value)

    def with_classes(self, their_labels: Sequence[str], labels: Sequence[str]) -> "Network":
        """A copy that gives `labels`, where this one gives `their_labels`."""
        last = self.output_layer

        def copy(layer: Layer) -> Layer:
            config = layer.get_config()
            if layer is last and len(labels) != len(their_labels):
                sizes = [key for key in ("units", "classes", "filters") if config.get(key) == len(their_labels)]
                if not sizes:
                    raise HarZooError(f"a class cannot be added to the network's last layer, a {type(layer).__name__}")
                config[sizes[0]] = len(labels)
            return type(layer).from_config(config)

        network = Network(with_layers_replaced(self.model, copy))
        network.copy_weights(self.model, their_labels, labels)
        return network

    def multiplications(self) -> int:
        """About how many one window takes: each kernel's size, times the places at which it is applied."""
        total = 0
        for layer in layers_of(self.model):
            if hasattr(layer, "output") and not is_graph(layer):
                kernels = sum(math.prod(weights.shape) for weights in layer.weights if weights.ndim > 1)
                is_recurrent = isinstance(layer, keras.layers.RNN | keras.layers.Bidirectional)
                sequence = keras.tree.flatten(layer.input if is_recurrent else layer.output)[0]
                total += kernels * math.prod(size or 1 for size in sequence.shape[1:-1])
        return total

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (pickle.dumps(self.model),)

    @property
    def output_layer(self) -> Layer:
        """The last layer with weights, which has a column of them for each class."""
        return [layer for layer in layers_of(self.model) if layer.weights and not is_graph(layer)][-1]

    @functools.cached_property
    def _probe(self) -> Model:
        return probe(self.model)


def conform(name: str, model: Model, spec: InputSpec, n_classes: int, scale: bool = True) -> Model:
    """The builder's model, completed where it has no input or no scaling, or an error that says what it lacks."""
    if not isinstance(model, keras.Model):
        raise HarZooError(f"the builder of {name} must return a Keras model, not {type(model).__name__}")
    takes_raw_values = any(_is_scaling(layer) or isinstance(layer, own.AnyAxesFeatures) for layer in layers_of(model))
    needs_scaling = scale and not takes_raw_values
    if needs_scaling:
        logger.info(f"{name} does not begin with scaled_input, so its input is scaled in front of it")
    try:
        if needs_scaling or not isinstance(model, keras.Function):
            window = x = keras.Input(spec.shape, name=unused_name(model, "window"))
            if needs_scaling:
                x = own.Scaling(spec.padded, SCALED_LIMIT, name=unused_name(model, "scaling"))(window)
            model = keras.Model(window, model(x))
        shapes = model.input_shape[1:], model.output_shape[1:]
    except ValueError as error:
        raise HarZooError(f"{name} does not take windows of shape {spec.shape}: {error}") from error
    takes_windows = len(shapes[0]) == 2 and all(a in (None, b) for a, b in zip(shapes[0], spec.shape, strict=True))
    if not takes_windows or shapes[1] != (n_classes,):
        raise HarZooError(
            f"{name} must take one input of shape {spec.shape} and give one output of {n_classes} probabilities; "
            f"it takes {model.input_shape} and gives {model.output_shape}"
        )
    return model


def check_probabilities(name: str, probabilities: np.ndarray) -> None:
    if (probabilities < 0).any() or (np.abs(probabilities.sum(axis=1) - 1) > 1e-3).any():
        raise HarZooError(f"the output of {name} is no probabilities; end it with a softmax, as `classifier` does")


def probe(model: Model) -> Model:
    """Look inside a network.

    Args:
        model: A Keras model from `build_model` or `Run.model`.

    Returns:
        A model with the same weights whose output is a dict: `probabilities`, `embedding` and, where the network has
        them, `attention` (a weight for each sample) and `sensor_attention` (one for each sample and channel).
        Without a layer named `embedding`, that is the input of the output layer.

    Example:
        >>> from har_zoo.data import InputSpec
        >>> from har_zoo.zoo import build_model
        >>> sorted(probe(build_model("gru_att", InputSpec(), 7)).output)
        ['attention', 'embedding', 'probabilities']
    """
    last = Network(model).output_layer
    has_embedding = any(
        layer.name == "embedding" and _is_readout(layer, getattr(layer, "output", None)) for layer in layers_of(model)
    )

    def observe(layer: Layer, taken: Tensor, given: Tensor) -> dict[str, Tensor]:
        if layer is last and not has_embedding:
            return {"embedding": keras.layers.Flatten(name=unused_name(model, "embedding"))(taken)}
        return {layer.name: given} if _is_readout(layer, given) else {}

    opened = with_outputs_added(model, observe)
    outputs = dict(opened.output)
    return keras.Model(opened.input, {"probabilities": outputs.pop("output"), **outputs})


def recurrent_layers(model: Model) -> list[Layer]:
    return [layer for layer in layers_of(model) if isinstance(layer, keras.layers.RNN | keras.layers.Bidirectional)]


def _unpickled(model: bytes) -> Network:
    """Keras finds this project's layers, and the user's, only if it has been told of them."""
    from har_zoo.models.registry import trusted_classes

    known = [*(getattr(own, name) for name in own.__all__), *trusted_classes()]
    with keras.saving.custom_object_scope({keras.saving.get_registered_name(each): each for each in known}):
        return Network(pickle.loads(model))


def _is_readout(layer: Layer, output: Any) -> bool:
    return isinstance(output, keras.KerasTensor) and len(output.shape) == READOUTS.get(layer.name)


def _is_scaling(layer: Layer) -> bool:
    """Keras's own Normalization serves too, under the name `scaling`."""
    return isinstance(layer, own.Scaling) or (layer.name == "scaling" and hasattr(layer, "adapt"))


def _batches(windows: np.ndarray) -> list[np.ndarray]:
    return [windows[at : at + BATCH] for at in range(0, len(windows), BATCH)]
