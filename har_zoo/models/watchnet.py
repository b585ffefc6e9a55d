"""This project's own model: small and fast as an int8 file, and trained for people it has not seen."""

from har_zoo.backend import keras
from har_zoo.data import InputSpec
from har_zoo.data.augmentation import Augmentation
from har_zoo.models.parts import Model, Tensor, classifier, own, scaled_input
from har_zoo.models.registry import register

RECIPE = {
    "epochs": 30,
    "min_steps": 3500,
    "max_steps": 8000,
    "settling": 0.8,
    "learning_rate": 4e-3,
    "clip_norm": None,
    "weight_decay": 0.05,
    "label_smoothing": 0.1,
    "balance": 0.75,
    "augmentation": Augmentation(offset=0.5, rotation_deg=20.0, tempo=0.2, vigour=0.2, mirror=0.5),
}


@register("this project", recipe=RECIPE)
def watchnet(spec: InputSpec, n_classes: int, *, filters: int = 32, dropout: float = 0.2) -> Model:
    """Gravity-relative features, two strided convolutions and four separable ones."""
    window, scaled = scaled_input(spec)
    x = own.MotionFeatures(spec.channels)(window, scaled)
    x = _block(keras.layers.Conv1D, x, filters, size=5, stride=2)
    x = _block(keras.layers.Conv1D, x, filters * 3 // 2, size=5, stride=2)
    for width in (2 * filters, 3 * filters):
        x = _block(keras.layers.SeparableConv1D, x, width, size=9, stride=2)
        x = keras.layers.Add()([x, _block(keras.layers.SeparableConv1D, x, width, size=9, stride=1)])
    return classifier(window, keras.layers.GlobalAveragePooling1D()(x), n_classes, dropout)


def _block(convolution: type, x: Tensor, filters: int, size: int, stride: int) -> Tensor:
    x = convolution(filters, size, strides=stride, padding="same", use_bias=False)(x)
    return keras.layers.ReLU()(keras.layers.BatchNormalization(momentum=0.9)(x))
