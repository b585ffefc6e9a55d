"""Yun et al. 2023, Healthcare 11, 940, on recognising squat postures with a smartwatch."""

from har_zoo._support.backend import keras
from har_zoo.data import InputSpec
from har_zoo.models.kim import EMBEDDING
from har_zoo.models.parts import Model, classifier, scaled_input
from har_zoo.models.registry import register


@register("Yun 2023")
def conv1d_gap(spec: InputSpec, n_classes: int, *, filters: int = 64, dropout: float = 0.3) -> Model:
    """Two convolutions of size 3, max pooling and global average pooling.

    The number of filters, pooling by 2 and the dropout rate are ours.
    """
    window, x = scaled_input(spec, minimum=6)
    x = keras.layers.Conv1D(filters, 3, activation="relu")(x)
    x = keras.layers.Conv1D(filters, 3, activation="relu")(x)
    x = keras.layers.MaxPooling1D(2)(x)
    x = keras.layers.GlobalAveragePooling1D()(x)
    return classifier(window, keras.layers.Dense(EMBEDDING, activation="relu")(x), n_classes, dropout)
