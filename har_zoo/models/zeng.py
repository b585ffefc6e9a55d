"""Zeng et al. 2018, "Understanding and Improving Recurrent Networks for Human Activity Recognition by Continuous
Attention", ISWC."""

from har_zoo._support.backend import keras
from har_zoo.data import InputSpec
from har_zoo.models.parts import Model, classifier, named_attention, own, scaled_input, steps_with_data
from har_zoo.models.registry import register


@register("Zeng 2018")
def lstm_continuous_att(
    spec: InputSpec,
    n_classes: int,
    *,
    units: int = 128,
    dropout: float = 0.3,
    temporal_continuity: float = 0.1,
    sensor_continuity: float = 0.5,
) -> Model:
    """An LSTM between attention over the channels and attention over time, both trained to change slowly.

    The sizes, the dropout rate and the weights of the two penalties are ours.
    """
    window, x = scaled_input(spec)
    mask = steps_with_data(spec, window)
    shares = keras.layers.RNN(own.SensorAttentionCell(len(spec.channels)), return_sequences=True)(x)
    shares = own.Continuity(sensor_continuity, name="sensor_attention")(shares)
    states = keras.layers.LSTM(units, return_sequences=True)(keras.layers.Multiply()([x, shares]), mask=mask)
    weights = own.BilinearAttention()(states, own.FinalState()(states, mask=mask), mask=mask)
    weights = named_attention(own.Continuity(temporal_continuity)(weights))
    return classifier(window, own.WeightedSum()(states, weights), n_classes, dropout)
