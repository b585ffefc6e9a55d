"""Bian et al. 2025, "TinierHAR: Towards Ultra-Lightweight Deep Learning Models for Efficient Human Activity
Recognition on Edge Devices", ISWC."""

from har_zoo._support.backend import keras
from har_zoo.data import InputSpec
from har_zoo.models.parts import Model, Tensor, classifier, frame_attention, own, scaled_input, steps_with_data
from har_zoo.models.registry import register

FRAME = 4  # the samples in a step, after two poolings


@register("Bian 2025")
def tinierhar(
    spec: InputSpec, n_classes: int, *, filters: int = 4, blocks: int = 4, units: int = 16, dropout: float = 0.3
) -> Model:
    """Residual separable convolutions that keep the channels apart, a bidirectional GRU and attention over time."""
    window, x = scaled_input(spec)
    sample_mask = steps_with_data(spec, window)
    mask = None if sample_mask is None else sample_mask[:, ::FRAME]
    x = keras.layers.Reshape((*spec.shape, 1))(x)
    x = _block(x, filters, pooled=True)
    x = _block(x, 2 * filters, pooled=True)
    for _ in range(blocks):
        x = _block(x, 2 * filters, pooled=False)
    x = keras.layers.Dropout(dropout)(keras.layers.Reshape((x.shape[1], -1))(x))
    x = keras.layers.Bidirectional(keras.layers.GRU(units, return_sequences=True))(x, mask=mask)
    weights = frame_attention(own.LinearAttention()(x, mask=mask), FRAME, spec, sample_mask)
    return classifier(window, own.WeightedSum(FRAME)(x, weights), n_classes)


def _block(x: Tensor, filters: int, pooled: bool) -> Tensor:
    main = keras.layers.DepthwiseConv2D((5, 1), padding="same")(x)
    paths = [keras.layers.ReLU()(_pointwise(main, filters)), x if x.shape[-1] == filters else _pointwise(x, filters)]
    if pooled:
        paths = [keras.layers.MaxPooling2D((2, 1), padding="same")(path) for path in paths]
    return keras.layers.Add()(paths)


def _pointwise(x: Tensor, filters: int) -> Tensor:
    return keras.layers.BatchNormalization(momentum=0.9, epsilon=1e-5)(keras.layers.Conv2D(filters, 1)(x))
