"""Walking and rebuilding a Keras model, through any models nested in it."""

from collections.abc import Callable, Iterator
from typing import Any

from har_zoo._support.backend import keras
from har_zoo.models.parts import Model, Tensor

Layer = Any
Observer = Callable[[Layer, Tensor, Tensor], dict[str, Tensor]]


def layers_of(model: Model) -> Iterator[Layer]:
    """Every layer, at any depth. A nested model or a wrapper comes before what it holds."""
    for layer in getattr(model, "layers", [model.layer] if isinstance(model, keras.layers.Wrapper) else []):
        yield layer
        yield from layers_of(layer)


def is_graph(layer: Layer) -> bool:
    """Whether this is a functional or sequential model. The inside of a subclassed one cannot be rebuilt."""
    return isinstance(layer, keras.Sequential) or (isinstance(layer, keras.Model) and isinstance(layer, keras.Function))


def with_layers_replaced(model: Model, replace: Callable[[Layer], Layer]) -> Model:
    """The same graph with `replace(layer)` for each layer. Those that come back unchanged share their weights."""

    def clone(layer: Layer) -> Layer:
        return with_layers_replaced(layer, replace) if is_graph(layer) else replace(layer)

    return keras.models.clone_model(_functional(model), clone_function=clone)


def unused_name(model: Model, wanted: str) -> str:
    """A name for a layer that is to join this model's. Keras's own choice may be one that the user has taken."""
    taken = {each.name for each in (model, *layers_of(model), *getattr(model, "operations", ()))}
    while wanted in taken:
        wanted += "_"
    return wanted


def with_outputs_added(model: Model, observe: Observer, name: str | None = None) -> Model:
    """A model that returns a dict: `output`, and whatever `observe(layer, input, output)` names for any layer."""
    named: dict[str, Tensor] = {}

    def call(layer: Layer, *inputs: Tensor, **options: Any) -> Tensor:
        if is_graph(layer):
            inside = dict(with_outputs_added(layer, observe, layer.name)(*inputs, **options))
            output = inside.pop("output")
            named.update(inside)
        else:
            output = layer(*inputs, **options)
            named.update(observe(layer, inputs[0] if inputs else None, output))
        return output

    clone = keras.models.clone_model(_functional(model), clone_function=lambda layer: layer, call_function=call)
    return keras.Model(clone.input, {"output": clone.output, **named}, name=name)


def _functional(model: Model) -> Model:
    if not isinstance(model, keras.Sequential):
        return model
    (taken,) = model.inputs
    start = x = keras.Input(batch_shape=taken.shape, dtype=taken.dtype, name=unused_name(model, "window"))
    for layer in model.layers:
        x = layer(x)
    return keras.Model(start, x, name=model.name)
