"""Mahmud et al. 2020, "Human Activity Recognition from Wearable Sensor Data Using Self-Attention", and the two
models that it compares with, as its §5.2 describes them."""

import math

from har_zoo._support.backend import keras
from har_zoo.data import InputSpec
from har_zoo.errors import HarZooError
from har_zoo.models.parts import Model, Tensor, classifier, named_attention, own, scaled_input, steps_with_data
from har_zoo.models.registry import register

CONVOLUTIONS, KERNEL = 4, 5  # of DeepConvLSTM
SHRINK = CONVOLUTIONS * (KERNEL - 1)
AUTOENCODER_BLOCKS = 4


@register("Mahmud 2020")
def self_attention(
    spec: InputSpec,
    n_classes: int,
    *,
    units: int = 128,
    blocks: int = 2,
    heads: int = 4,
    filters: int = 128,
    dropout: float = 0.2,
) -> Model:
    """Sensor attention, Transformer blocks and global temporal attention (§3).

    The feed-forward layers are 4 × `units` wide. So is the last hidden layer, whose size the paper leaves out,
    as it does the filters, their kernel and dilation, the heads and the dropout rate. The heads share `units`.
    """
    if units % heads:
        raise HarZooError(f"units ({units}) must be a multiple of heads ({heads})")
    window, x = scaled_input(spec)
    mask = steps_with_data(spec, window)
    x = keras.layers.Multiply()([x, own.SensorAttention(filters, name="sensor_attention")(x)])
    x = keras.layers.Dense(units, activation="relu")(x)  # the paper's convolution over single steps
    x = keras.layers.Dropout(dropout)(own.PositionalEncoding()(x))
    for _ in range(blocks):
        x = _add_and_normalise(x, own.SelfAttention(heads)(x, mask=mask), dropout)
        hidden = keras.layers.Dense(4 * units, activation="relu")(x)
        x = _add_and_normalise(x, keras.layers.Dense(units)(hidden), dropout)
    x = own.WeightedSum()(x, named_attention(own.TemporalAttention()(x, mask=mask)))
    return classifier(window, keras.layers.Dense(4 * units, activation="relu")(x), n_classes, dropout)


def _add_and_normalise(x: Tensor, change: Tensor, dropout: float) -> Tensor:
    x = keras.layers.Add()([x, keras.layers.Dropout(dropout)(change)])
    return keras.layers.LayerNormalization(epsilon=1e-6)(x)


@register("Mahmud 2020, Hayama", aliases=("conv4lstm2",))
def deepconvlstm(
    spec: InputSpec, n_classes: int, *, filters: int = 64, units: int = 128, dropout: float = 0.5
) -> Model:
    """Four 5×1 convolutions that keep the channels apart, then two LSTMs."""
    window, x, mask = _deepconvlstm_trunk(spec, filters, units)
    return classifier(window, keras.layers.LSTM(units)(x, mask=mask), n_classes, dropout)


@register("Mahmud 2020")
def deepconvlstm_att(
    spec: InputSpec, n_classes: int, *, filters: int = 64, units: int = 128, dropout: float = 0.5
) -> Model:
    """DeepConvLSTM with attention over the last LSTM's states (§2).

    The paper gives no equations for it: the weights follow its eq. 4 and 5, and the last state is added to their sum.
    """
    window, x, mask = _deepconvlstm_trunk(spec, filters, units)
    states = keras.layers.LSTM(units, return_sequences=True)(x, mask=mask)
    weights = named_attention(own.TemporalAttention()(states, mask=mask), SHRINK)
    x = keras.layers.Add()([own.WeightedSum()(states, weights), own.FinalState()(states, mask=mask)])
    return classifier(window, x, n_classes, dropout)


def _deepconvlstm_trunk(spec: InputSpec, filters: int, units: int) -> tuple[Tensor, Tensor, Tensor | None]:
    window, x = scaled_input(spec, minimum=SHRINK + 1)
    mask = steps_with_data(spec, window, SHRINK)
    x = keras.layers.Reshape((*spec.shape, 1))(x)
    for _ in range(CONVOLUTIONS):
        x = keras.layers.Conv2D(filters, (KERNEL, 1), activation="relu")(x)
    x = keras.layers.Reshape((spec.window - SHRINK, len(spec.channels) * filters))(x)
    return window, keras.layers.LSTM(units, return_sequences=True)(x, mask=mask), mask


def _decoder(spec: InputSpec, model: Model) -> Model:
    """Mirror the encoder. The tanh output cannot reach standard scores, so it rebuilds tanh of half of them."""
    shape = model.get_layer("encoded").output.shape[1:]
    x = keras.layers.Dense(math.prod(shape), activation="relu")(model.get_layer("bottleneck").output)
    x = keras.layers.Reshape(shape)(x)
    for block in reversed(range(AUTOENCODER_BLOCKS)):
        _, height, width, filters = model.get_layer(f"pool_{block}").input.shape
        x = keras.layers.UpSampling2D(2)(x)
        x = keras.layers.Cropping2D(((0, x.shape[1] - height), (0, x.shape[2] - width)))(x)
        x = _convolve_twice(x, filters)
    rebuilt = keras.layers.Reshape(spec.shape)(keras.layers.Conv2D(1, 3, padding="same", activation="tanh")(x))
    return keras.Model(model.inputs[0], rebuilt - keras.ops.tanh(model.get_layer("scaling").output / 2))


@register("Mahmud 2020", decoder=_decoder)
def conv_ae(spec: InputSpec, n_classes: int, *, filters: int = 16, bottleneck: int = 500, units: int = 256) -> Model:
    """A convolutional encoder, first trained to reconstruct, and an MLP on its bottleneck.

    The filters (doubling in each of four blocks) and the MLP's two layers are ours.
    """
    window, x = scaled_input(spec)
    x = keras.layers.Reshape((*spec.shape, 1))(x)
    for block in range(AUTOENCODER_BLOCKS):
        x = _convolve_twice(x, filters * 2**block)
        x = keras.layers.MaxPooling2D(2, padding="same", name=f"pool_{block}")(x)
    x = keras.layers.Flatten()(keras.layers.Identity(name="encoded")(x))
    x = keras.layers.Dense(bottleneck, activation="relu", name="bottleneck")(x)
    x = keras.layers.Dense(units, activation="relu")(x)
    return classifier(window, keras.layers.Dense(units, activation="relu")(x), n_classes)


def _convolve_twice(x: Tensor, filters: int) -> Tensor:
    x = keras.layers.Conv2D(filters, 3, padding="same", activation="relu")(x)
    x = keras.layers.Conv2D(filters, 3, padding="same", use_bias=False)(x)
    return keras.layers.ReLU()(keras.layers.BatchNormalization(momentum=0.9)(x))
