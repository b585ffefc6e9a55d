"""Kim et al. 2021, "Recognition of Fine-Grained Walking Patterns Using a Smartwatch with Deep Attentive Neural
Networks", Sensors 21(19), 6393. Yun et al. 2023 use the same recurrent models and add the bidirectional forms."""

from har_zoo._support.backend import keras
from har_zoo.data import InputSpec
from har_zoo.models.parts import Model, Tensor, classifier, frame_attention, own, scaled_input, steps_with_data
from har_zoo.models.registry import register

EMBEDDING = 64


@register("Kim 2021")
def conv1d(spec: InputSpec, n_classes: int, *, filters: int = 64, layers: int = 3, dropout: float = 0.3) -> Model:
    """Convolutions of size 3 alternating with max pooling.

    The paper fixes the kernel, the stride and the embedding. Depth, filters, pooling by 2 and dropout are ours.
    """
    window, x = scaled_input(spec, minimum=2**layers)
    for _ in range(layers):
        x = keras.layers.Conv1D(filters, 3, padding="same", activation="relu")(x)
        x = keras.layers.MaxPooling1D(2)(x)
    x = keras.layers.Dropout(dropout)(keras.layers.Flatten()(x))
    return classifier(window, keras.layers.Dense(EMBEDDING, activation="relu")(x), n_classes, dropout)


@register("Kim 2021")
def lstm(
    spec: InputSpec, n_classes: int, *, units: int | None = None, layers: int = 2, dropout: float = 0.3, frame: int = 1
) -> Model:
    """Stacked LSTM layers."""
    return _recurrent(spec, n_classes, keras.layers.LSTM, units, layers, dropout, frame)


@register("Kim 2021")
def gru(
    spec: InputSpec, n_classes: int, *, units: int | None = None, layers: int = 2, dropout: float = 0.3, frame: int = 1
) -> Model:
    """Stacked GRU layers."""
    return _recurrent(spec, n_classes, keras.layers.GRU, units, layers, dropout, frame)


@register("Yun 2023")
def bilstm(
    spec: InputSpec, n_classes: int, *, units: int | None = None, layers: int = 2, dropout: float = 0.3, frame: int = 1
) -> Model:
    """Stacked bidirectional LSTM layers."""
    return _recurrent(spec, n_classes, keras.layers.LSTM, units, layers, dropout, frame, bidirectional=True)


@register("Yun 2023")
def bigru(
    spec: InputSpec, n_classes: int, *, units: int | None = None, layers: int = 2, dropout: float = 0.3, frame: int = 1
) -> Model:
    """Stacked bidirectional GRU layers."""
    return _recurrent(spec, n_classes, keras.layers.GRU, units, layers, dropout, frame, bidirectional=True)


@register("Kim 2021")
def lstm_att(
    spec: InputSpec, n_classes: int, *, units: int | None = None, layers: int = 2, dropout: float = 0.3, frame: int = 1
) -> Model:
    """Stacked LSTM layers with Luong attention."""
    return _recurrent(spec, n_classes, keras.layers.LSTM, units, layers, dropout, frame, attention=True)


@register("Kim 2021")
def gru_att(
    spec: InputSpec, n_classes: int, *, units: int | None = None, layers: int = 2, dropout: float = 0.3, frame: int = 1
) -> Model:
    """Stacked GRU layers with Luong attention."""
    return _recurrent(spec, n_classes, keras.layers.GRU, units, layers, dropout, frame, attention=True)


@register("Yun 2023")
def bilstm_att(
    spec: InputSpec, n_classes: int, *, units: int | None = None, layers: int = 2, dropout: float = 0.3, frame: int = 1
) -> Model:
    """Stacked bidirectional LSTM layers with Luong attention."""
    return _recurrent(
        spec, n_classes, keras.layers.LSTM, units, layers, dropout, frame, bidirectional=True, attention=True
    )


@register("Yun 2023")
def bigru_att(
    spec: InputSpec, n_classes: int, *, units: int | None = None, layers: int = 2, dropout: float = 0.3, frame: int = 1
) -> Model:
    """Stacked bidirectional GRU layers with Luong attention."""
    return _recurrent(
        spec, n_classes, keras.layers.GRU, units, layers, dropout, frame, bidirectional=True, attention=True
    )


def _recurrent(
    spec: InputSpec,
    n_classes: int,
    cell: type,
    units: int | None,
    layers: int,
    dropout: float,
    frame: int,
    *,
    bidirectional: bool = False,
    attention: bool = False,
) -> Model:
    """`units` defaults to the window length, as in the paper. The dropout rate is ours.

    Each step takes `frame` samples, where the paper's takes one.
    """
    window, x = scaled_input(spec, minimum=frame)
    x = recurrent_features(spec, window, x, cell, units or spec.window, layers, frame, bidirectional, attention)
    return classifier(window, x, n_classes, dropout)


def recurrent_features(
    spec: InputSpec,
    window: Tensor,
    x: Tensor,
    cell: type,
    units: int,
    layers: int,
    frame: int,
    bidirectional: bool = False,
    attention: bool = False,
) -> Tensor:
    """From the scaled window to the embedding."""
    mask = sample_mask = steps_with_data(spec, window)
    if frame > 1:
        x = own.Frames(frame)(x)
        mask = None if sample_mask is None else sample_mask[:, ::frame]
    for depth in range(1, layers + 1):
        layer = cell(units, return_sequences=attention or depth < layers)
        x = (keras.layers.Bidirectional(layer) if bidirectional else layer)(x, mask=mask)
    if attention:
        last = own.FinalState(bidirectional)(x, mask=mask)
        weights = frame_attention(own.BilinearAttention()(x, last, mask=mask), frame, spec, sample_mask)
        x = keras.layers.Concatenate()([own.WeightedSum(frame)(x, weights), last])
        return keras.layers.Dense(EMBEDDING, activation="tanh", use_bias=False, name="attentional_state")(x)
    return keras.layers.Dense(EMBEDDING, activation="relu")(x)
