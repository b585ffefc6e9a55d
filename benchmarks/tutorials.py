"""Networks as Keras tutorials on activity recognition write them, for windows of 128 × 9 and six classes."""

from typing import Any

import numpy as np

from har_zoo._support.backend import keras

SHAPE = (128, 9)
CLASSES = 6


def classifier(*body: Any, shape: tuple[int, ...] = SHAPE) -> Any:
    layers = keras.layers
    head = [layers.Dropout(0.5), layers.Dense(100, activation="relu"), layers.Dense(CLASSES, activation="softmax")]
    return keras.Sequential([keras.Input(shape), *body, *head])


def convolutions() -> list[Any]:
    layers = keras.layers
    return [layers.Conv1D(64, 3, activation="relu"), layers.Conv1D(64, 3, activation="relu"), layers.MaxPooling1D(2)]


def transformer() -> Any:
    layers = keras.layers
    window = keras.Input(SHAPE)
    x = layers.Dense(64)(window)
    x = layers.LayerNormalization()(x + layers.MultiHeadAttention(4, 16)(x, x))
    x = layers.LayerNormalization()(x + layers.Dense(64)(layers.Dense(128, activation="relu")(x)))
    return keras.Model(window, layers.Dense(CLASSES, activation="softmax")(layers.GlobalAveragePooling1D()(x)))


def models() -> dict[str, Any]:
    """Their biases are not zero, as the converter would drop them."""
    layers = keras.layers
    in_each_quarter = map(layers.TimeDistributed, [*convolutions(), layers.Flatten()])
    built = {
        "LSTM(100)": classifier(layers.LSTM(100)),
        "two LSTM(64)": classifier(layers.LSTM(64, return_sequences=True), layers.LSTM(64)),
        "Bidirectional LSTM(64)": classifier(layers.Bidirectional(layers.LSTM(64))),
        "Masking, GRU(64)": classifier(layers.Masking(), layers.GRU(64)),
        "SimpleRNN(64)": classifier(layers.SimpleRNN(64)),
        "Conv1D, LSTM(100)": classifier(*convolutions(), layers.LSTM(100)),
        "TimeDistributed Conv1D, LSTM(100)": classifier(*in_each_quarter, layers.LSTM(100), shape=(4, 32, 9)),
        "Conv1D, Flatten": classifier(*convolutions(), layers.Flatten()),
        "MultiHeadAttention": transformer(),
    }
    rng = np.random.default_rng(0)
    for model in built.values():
        model.set_weights([weights + rng.normal(0, 0.01, weights.shape) for weights in model.get_weights()])
    return built
