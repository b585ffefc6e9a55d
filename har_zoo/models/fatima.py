"""Fatima et al. 2024, "A Systematic Evaluation of Feature Encoding Techniques for Gait Analysis Using Multimodal
Sensory Data", Sensors 24(1), 75."""

from har_zoo._support.backend import keras
from har_zoo.data import InputSpec
from har_zoo.models.parts import Model, classifier, scaled_input, steps_with_data
from har_zoo.models.registry import register


@register("Fatima 2024")
def cnn2d(spec: InputSpec, n_classes: int, *, filters: int = 32) -> Model:
    """Three 2-D convolutions over time and channels, with two poolings (§4.4.1).

    The paper does not mention padding, so there is none. With one channel the first kernel is 3×1.
    """
    window, x = scaled_input(spec, minimum=12)
    x = keras.layers.Reshape((*spec.shape, 1))(x)
    x = keras.layers.Conv2D(filters, (3, min(2, len(spec.channels))), activation="relu")(x)
    x = keras.layers.MaxPooling2D((2, 1))(x)
    x = keras.layers.Conv2D(2 * filters, (2, 1), activation="relu")(x)
    x = keras.layers.MaxPooling2D((2, 1))(x)
    x = keras.layers.Conv2D(4 * filters, (2, 1), activation="relu")(x)
    return classifier(window, keras.layers.Flatten()(x), n_classes)


@register("Fatima 2024")
def dense_lstm(spec: InputSpec, n_classes: int, *, units: int = 50) -> Model:
    """A ReLU projection of each sample, then two LSTMs (§5.3.3).

    The paper does not give the projection's width; it is that of the LSTMs here.
    """
    window, x = scaled_input(spec)
    mask = steps_with_data(spec, window)
    x = keras.layers.Dense(units, activation="relu")(x)
    x = keras.layers.LSTM(units, return_sequences=True)(x, mask=mask)
    return classifier(window, keras.layers.LSTM(units)(x, mask=mask), n_classes)
