"""Keras layers that the models share. Their names and arguments are part of the run folder's format."""

from har_zoo.models.layers.any_axes import AnyAxesFeatures
from har_zoo.models.layers.attention import (
    BilinearAttention,
    Continuity,
    LinearAttention,
    SelfAttention,
    SensorAttention,
    SensorAttentionCell,
    TemporalAttention,
)
from har_zoo.models.layers.committee import Committee
from har_zoo.models.layers.inputs import PaddingMask, Scaling
from har_zoo.models.layers.motion import AnyWrist, MotionFeatures
from har_zoo.models.layers.sequence import (
    Centred,
    FinalState,
    Frames,
    PositionalEncoding,
    SpreadOverSamples,
    WeightedSum,
)
from har_zoo.models.layers.spectra import Spectra

__all__ = [
    "AnyAxesFeatures",
    "AnyWrist",
    "BilinearAttention",
    "Centred",
    "Committee",
    "Continuity",
    "FinalState",
    "Frames",
    "LinearAttention",
    "MotionFeatures",
    "PaddingMask",
    "PositionalEncoding",
    "Scaling",
    "SelfAttention",
    "SensorAttention",
    "SensorAttentionCell",
    "Spectra",
    "SpreadOverSamples",
    "TemporalAttention",
    "WeightedSum",
]
