"""Ma et al. 2019, "AttnSense: Multi-level Attention Mechanism For Multimodal Human Activity Recognition", IJCAI."""

import math

from har_zoo._support.backend import keras
from har_zoo.data import InputSpec
from har_zoo.data.channels import sensors
from har_zoo.models.parts import Model, Tensor, classifier, frame_attention, own, scaled_input, steps_with_data
from har_zoo.models.registry import register

STEPS = 10


@register("Ma 2019")
def attnsense(
    spec: InputSpec,
    n_classes: int,
    *,
    filters: int = 32,
    units: int = 64,
    dropout: float = 0.3,
    frame: int | None = None,
) -> Model:
    """A convolutional network on each sensor's spectra, attention over the sensors, two GRUs and attention over time.

    The frames, the widths after the convolutions and the dropout rate are ours.
    """
    frame = frame or math.ceil(spec.window / STEPS)
    window, x = scaled_input(spec, minimum=frame)
    sample_mask = steps_with_data(spec, window)
    mask = None if sample_mask is None else sample_mask[:, ::frame]
    spectra = [own.Spectra(columns, frame)(x) for columns in sensors(spec.channels).values()]
    x = _fused([_subnet(each, filters, units) for each in spectra])
    for _ in range(2):
        x = keras.layers.GRU(units, return_sequences=True)(x, mask=mask)
    weights = frame_attention(own.TemporalAttention()(x, mask=mask), frame, spec, sample_mask)
    return classifier(window, own.WeightedSum(frame)(x, weights), n_classes, dropout)


def _subnet(x: Tensor, filters: int, units: int) -> Tensor:
    """From (steps, frequencies, axes) to (steps, units). It convolves along the frequencies alone."""
    for width in (filters, 2 * filters):
        for _ in range(2):
            x = keras.layers.Conv2D(width, (1, 3), padding="same", use_bias=False)(x)
            x = keras.layers.ReLU()(keras.layers.BatchNormalization(momentum=0.9)(x))
        x = keras.layers.MaxPooling2D((1, 2), padding="same")(x)
    return keras.layers.Dense(units, activation="relu")(keras.layers.Reshape((x.shape[1], -1))(x))


def _fused(by_sensor: list[Tensor]) -> Tensor:
    """At each step, the sensors' vectors under weights of the same form as those over time."""
    if len(by_sensor) == 1:
        return by_sensor[0]
    _, steps, units = by_sensor[0].shape
    vectors = keras.layers.Reshape((steps, len(by_sensor), units))(keras.layers.Concatenate()(by_sensor))
    weights = keras.layers.Reshape((steps, len(by_sensor), 1))(own.TemporalAttention()(vectors))
    return keras.ops.sum(vectors * weights, axis=2)
