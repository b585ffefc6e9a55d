"""Hayama and Arakawa, "Walking-posture Classification from Single-acceleration-sensor Data using Deep Learning and
its Evaluation". Their LSTM is `lstm` with layers=1 and units=128, and their Conv4LSTM2 is `deepconvlstm`."""

from har_zoo._support.backend import keras
from har_zoo.data import InputSpec
from har_zoo.models.parts import Model, Tensor, classifier, scaled_input, steps_with_data
from har_zoo.models.registry import register

KERNEL, POOL = 5, 3
SHRINK = 3 * (KERNEL - 1) + 2 * (POOL - 1)  # steps lost to three convolutions and two poolings


@register("Hayama")
def conv3p2(spec: InputSpec, n_classes: int, *, filters: int = 64, units: int = 128, dropout: float = 0.5) -> Model:
    """Three convolutions of size 5 with two max poolings of size 3 and stride 1.

    The number of filters, the dense layer and the dropout rate are ours.
    """
    window, x = scaled_input(spec, minimum=SHRINK + 1)
    x = keras.layers.Conv1D(filters, KERNEL, activation="relu")(x)
    x = keras.layers.Flatten()(_pool_and_convolve_twice(x, filters))
    return classifier(window, keras.layers.Dense(units, activation="relu")(x), n_classes, dropout)


@register("Hayama")
def conv3p2lstm(spec: InputSpec, n_classes: int, *, filters: int = 64, units: int = 128, dropout: float = 0.5) -> Model:
    """A 5×5 convolution, two more along time with poolings between, and an LSTM.

    The first kernel narrows where there are fewer than five channels. Filters and dropout are ours.
    """
    window, x = scaled_input(spec, minimum=SHRINK + 1)
    x = keras.layers.Reshape((*spec.shape, 1))(x)
    x = keras.layers.Conv2D(filters, (KERNEL, min(KERNEL, len(spec.channels))), activation="relu")(x)
    x = keras.layers.Reshape((x.shape[1], x.shape[2] * filters))(x)
    x = _pool_and_convolve_twice(x, filters)
    x = keras.layers.LSTM(units)(x, mask=steps_with_data(spec, window, SHRINK))
    return classifier(window, x, n_classes, dropout)


def _pool_and_convolve_twice(x: Tensor, filters: int) -> Tensor:
    for _ in range(2):
        x = keras.layers.MaxPooling1D(POOL, strides=1)(x)
        x = keras.layers.Conv1D(filters, KERNEL, activation="relu")(x)
    return x
