"""This project's own models: small and fast as int8 files, and made for people they have not seen."""

from har_zoo._support.backend import keras
from har_zoo.data import InputSpec
from har_zoo.models.kim import recurrent_features
from har_zoo.models.lite import frame_for
from har_zoo.models.parts import Model, Tensor, classifier, own, scaled_input
from har_zoo.models.registry import register

FAST_HZ = 40  # from this rate on, the first convolution takes longer strides


@register("this project", former_defaults={"stride": 2, "any_wrist": False, "any_axes": False})
def watchnet(
    spec: InputSpec,
    n_classes: int,
    *,
    filters: int = 32,
    dropout: float = 0.2,
    stride: int | None = None,
    any_wrist: bool = False,
    any_axes: bool = False,
) -> Model:
    """Gravity-relative features, two strided convolutions and four separable ones."""
    window, scaled = scaled_input(spec)
    if any_axes:
        features = own.AnyAxesFeatures(spec.channels)(window)
    else:
        worn = own.AnyWrist(spec.channels)(window) if any_wrist else window
        features = own.MotionFeatures(spec.channels)(worn, scaled)
    x = _convolved(features, filters, stride or (4 if spec.rate_hz >= FAST_HZ else 2))
    return classifier(window, x, n_classes, dropout)


@register("this project")
def watchnet_large(
    spec: InputSpec, n_classes: int, *, filters: int = 40, units: int = 64, dropout: float = 0.25
) -> Model:
    """A wider `watchnet` and `lstm_att_lite`, which learn apart and vote."""
    window, scaled = scaled_input(spec)
    members = [
        _convolved(own.MotionFeatures(spec.channels)(window, scaled), filters, stride=2),
        recurrent_features(spec, window, scaled, keras.layers.LSTM, units, 1, frame_for(spec), attention=True),
    ]
    x = keras.layers.Dropout(dropout)(keras.layers.Concatenate(name="embedding")(members))
    return keras.Model(window, own.Committee([each.shape[-1] for each in members], n_classes, name="probabilities")(x))


def _convolved(features: Tensor, filters: int, stride: int) -> Tensor:
    x = _block(keras.layers.Conv1D, features, filters, size=5, stride=stride)
    x = _block(keras.layers.Conv1D, x, filters * 3 // 2, size=5, stride=2)
    for width in (2 * filters, 3 * filters):
        x = _block(keras.layers.SeparableConv1D, x, width, size=9, stride=2)
        x = keras.layers.Add()([x, _block(keras.layers.SeparableConv1D, x, width, size=9, stride=1)])
    return keras.layers.GlobalAveragePooling1D()(x)


def _block(convolution: type, x: Tensor, filters: int, size: int, stride: int) -> Tensor:
    x = convolution(filters, size, strides=stride, padding="same", use_bias=False)(x)
    return keras.layers.ReLU()(keras.layers.BatchNormalization(momentum=0.9)(x))
