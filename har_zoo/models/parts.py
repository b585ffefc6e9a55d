"""The beginning and the end that all networks share."""

from typing import Any

from har_zoo._support import lazy
from har_zoo._support.backend import keras
from har_zoo.data import InputSpec
from har_zoo.errors import HarZooError

Tensor = Any
Model = Any

SCALED_LIMIT = 20.0  # standard deviations; one wild reading would otherwise set the scale of an int8 file

own: Any = lazy.Module("har_zoo.models.layers")  # this project's layers; importing them starts TensorFlow


def scaled_input(spec: InputSpec, minimum: int = 1) -> tuple[Tensor, Tensor]:
    """Begin a network.

    Args:
        spec: The builder's first argument.
        minimum: The shortest window that the network can take.

    Returns:
        The raw input, and the same in standard scores. Training fits the scaling.
    """
    if spec.window < minimum:
        raise HarZooError(f"this model needs a window of at least {minimum} samples, not {spec.window}")
    window = keras.Input(spec.shape, name="window")
    return window, own.Scaling(spec.padded, SCALED_LIMIT, name="scaling")(window)


def steps_with_data(spec: InputSpec, window: Tensor, shrink: int = 0) -> Tensor | None:
    """The mask of a padded input, for a sequence that unpadded convolutions made `shrink` steps shorter."""
    return own.PaddingMask(shrink)(window) if spec.padded else None


def classifier(window: Tensor, features: Tensor, n_classes: int, dropout: float = 0.0) -> Model:
    """End a network with a softmax layer.

    Args:
        window: The raw input from `scaled_input`.
        features: One vector for each window. Reports draw it as the embedding.
        n_classes: The builder's second argument.
        dropout: The share of the features that training drops.
    """
    embedding = keras.layers.Identity(name="embedding")(features)
    x = keras.layers.Dropout(dropout)(embedding)
    return keras.Model(window, keras.layers.Dense(n_classes, activation="softmax", name="probabilities")(x))


def named_attention(weights: Tensor, shrink: int = 0) -> Tensor:
    """Name attention weights so that `probe` finds them, with one weight for each sample of the window."""
    return own.Centred(shrink, name="attention")(weights)


def frame_attention(weights: Tensor, frame: int, spec: InputSpec, sample_mask: Tensor | None) -> Tensor:
    """`named_attention` for steps of `frame` samples each."""
    if frame > 1:
        weights = own.SpreadOverSamples(frame, spec.window)(weights, mask=sample_mask)
    return named_attention(weights)
