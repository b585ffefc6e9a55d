"""The networks against the papers: sizes worked out by hand, and equations worked in NumPy."""

import numpy as np
import pytest
from scipy.signal import correlate2d
from scipy.special import softmax

from har_zoo import HarZooError
from har_zoo._support.backend import keras
from har_zoo.data import InputSpec
from har_zoo.data.channels import GRAVITY, axes
from har_zoo.models import layers, probe
from har_zoo.models.registry import REGISTRY
from har_zoo.zoo import build_model

T, C, K = 150, 6, 7
NETWORKS = [name for name, entry in REGISTRY.items() if entry.kind == "neural"]


def dense(inputs, outputs):
    return (inputs + 1) * outputs


def lstm(inputs, units):
    return 4 * units * (inputs + units + 1)


def gru(inputs, units):
    return 3 * units * (inputs + units + 2)


def kim(cell, directions, attention):
    width = directions * T
    head = width * width + 2 * width * 64 if attention else dense(width, 64)
    return directions * (cell(C, T) + cell(width, T)) + head + dense(64, K)


def autoencoder_block(inputs, filters):
    return dense(9 * inputs, filters) + 9 * filters * filters + 2 * filters


TRANSFORMER_BLOCK = 4 * 128 * 128 + dense(128, 512) + dense(512, 128) + 2 * 2 * 128
DEEPCONVLSTM = dense(5, 64) + 3 * dense(5 * 64, 64) + lstm(C * 64, 128) + lstm(128, 128) + dense(128, K)
TRAINABLE = {
    "conv1d": dense(3 * C, 64) + 2 * dense(3 * 64, 64) + dense(18 * 64, 64) + dense(64, K),
    **{
        f"{'bi' * (directions - 1)}{cell.__name__}{'_att' * attention}": kim(cell, directions, attention)
        for cell in (lstm, gru)
        for directions in (1, 2)
        for attention in (False, True)
    },
    "conv1d_gap": dense(3 * C, 64) + dense(3 * 64, 64) + dense(64, 64) + dense(64, K),
    "cnn2d": dense(3 * 2, 32) + dense(2 * 32, 64) + dense(2 * 64, 128) + dense(35 * 5 * 128, K),
    "dense_lstm": dense(C, 50) + 2 * lstm(50, 50) + dense(50, K),
    "self_attention": dense(9, 128) + dense(128, 1) + dense(C, 128) + 2 * TRANSFORMER_BLOCK
    + dense(128, 128) + 128 + dense(128, 512) + dense(512, K),
    "deepconvlstm": DEEPCONVLSTM,
    "deepconvlstm_att": DEEPCONVLSTM + dense(128, 128) + 128,
    "conv_ae": sum(map(autoencoder_block, (1, 16, 32, 64), (16, 32, 64, 128)))
    + dense(10 * 128, 500) + dense(500, 256) + dense(256, 256) + dense(256, K),
    "conv3p2": dense(5 * C, 64) + 2 * dense(5 * 64, 64) + dense(134 * 64, 128) + dense(128, K),
    "conv3p2lstm": dense(25, 64) + dense(5 * 2 * 64, 64) + dense(5 * 64, 64) + lstm(64, 128) + dense(128, K),
}  # fmt: skip
SHAPES = {
    "cnn2d": [(148, 5, 32), (74, 5, 32), (73, 5, 64), (36, 5, 64), (35, 5, 128)],
    "conv1d_gap": [(148, 64), (146, 64), (73, 64), (64,)],
    "deepconvlstm": [(146, 6, 64), (142, 6, 64), (138, 6, 64), (134, 6, 64), (134, 128), (128,)],
    "conv3p2": [(146, 64), (144, 64), (140, 64), (138, 64), (134, 64)],
    "conv3p2lstm": [(146, 2, 64), (144, 128), (140, 64), (138, 64), (134, 64), (128,)],
    "dense_lstm": [(150, 50), (50,)],
    "lstm_att": [(150, 150), (150, 150)],
}


@pytest.mark.parametrize("name", TRAINABLE)
def test_sizes_are_the_papers(name):
    model = build_model(name, InputSpec(T), K)
    assert sum(np.prod(weight.shape) for weight in model.trainable_weights) == TRAINABLE[name]
    if REGISTRY[name].paper.startswith(("Kim", "Yun")):
        assert model.get_layer("embedding").output.shape == (None, 64)
    if name in SHAPES:
        main = [
            layer for layer in model.layers if any(word in type(layer).__name__ for word in ("Conv", "Pool", "LSTM"))
        ]
        assert [layer.output.shape[1:] for layer in main] == SHAPES[name]


@pytest.mark.slow
@pytest.mark.parametrize("name", NETWORKS)
def test_any_shape_works_or_the_minimum_is_named(name):
    def build(window, channels):
        return build_model(name, InputSpec(window, tuple(f"c{n}" for n in range(channels))), 2)

    try:
        smallest = build(1, 1)
    except HarZooError as error:
        minimum = int(str(error).split("at least ")[1].split()[0])
        smallest = build(minimum, 1)
    for model in (smallest, build(19, 23)):
        assert np.isfinite(model(np.ones((1, *model.input_shape[1:]), "float32"))).all()


def test_hayamas_lstm_and_the_alias():
    model = build_model("lstm", InputSpec(160), 4, layers=1, units=128)
    assert [layer.units for layer in model.layers if isinstance(layer, keras.layers.LSTM)] == [128]
    assert build_model("conv4lstm2", InputSpec(), K).count_params() == DEEPCONVLSTM + 2 * C


@pytest.mark.parametrize("name", ["lstm_att", "bigru_att"])
def test_luong_attention_follows_kims_equations(name, rng):
    model, x = build_model(name, InputSpec(9), 3, units=5), rng.normal(size=(2, 9, 6)).astype("float32") * 3
    (attention,) = [layer for layer in model.layers if isinstance(layer, layers.BilinearAttention)]
    a = keras.Model(model.input, attention.input[0])(x).numpy()
    last = np.concatenate([a[:, -1, :5], a[:, 0, 5:]], axis=1)  # each direction's final state
    (w_a,), (w_c,) = attention.get_weights(), model.get_layer("attentional_state").get_weights()
    w_s, bias = model.get_layer("probabilities").get_weights()

    alpha = softmax(np.einsum("bi,ij,btj->bt", last, w_a, a), axis=1)  # eq. 2
    context = np.einsum("bt,bti->bi", alpha, a)  # eq. 1
    attentional = np.tanh(np.concatenate([context, last], axis=1) @ w_c)  # eq. 3
    found = probe(model)(x)
    np.testing.assert_allclose(found["attention"], alpha, atol=1e-6)
    np.testing.assert_allclose(found["embedding"], attentional, atol=1e-6)
    np.testing.assert_allclose(found["probabilities"], softmax(attentional @ w_s + bias, axis=1), atol=1e-6)  # eq. 4


def randomised(layer, x, rng):
    layer(x)
    layer.set_weights([rng.normal(size=weight.shape) / 2 for weight in layer.get_weights()])
    return layer(x), layer.get_weights()


def test_sensor_attention_follows_mahmuds_equation_1(rng):
    x = rng.normal(size=(1, 8, 5)).astype("float32")
    found, (kernel, bias, gather, gather_bias) = randomised(layers.SensorAttention(3), x, rng)
    dilated = np.zeros((5, 5, 3))
    dilated[::2, ::2] = kernel[:, :, 0]
    maps = np.stack([correlate2d(x[0], dilated[..., k], "same") for k in range(3)], axis=-1) + bias
    np.testing.assert_allclose(
        found[0], softmax(np.maximum(maps, 0) @ gather[0, 0, :, 0] + gather_bias, axis=1), atol=1e-5
    )


def test_self_attention_follows_mahmuds_equations_2_and_3(rng):
    x = rng.normal(size=(1, 7, 8)).astype("float32")
    found, (w_q, w_k, w_v, w_o) = randomised(layers.SelfAttention(heads=2), x, rng)
    q, k, v = (np.split(x[0] @ weights, 2, axis=1) for weights in (w_q, w_k, w_v))
    heads = [softmax(q[j] @ k[j].T / np.sqrt(4), axis=1) @ v[j] for j in range(2)]
    np.testing.assert_allclose(found[0], np.hstack(heads) @ w_o, atol=1e-5)


def test_temporal_attention_follows_mahmuds_equations_4_to_6(rng):
    s = rng.normal(size=(1, 7, 4)).astype("float32")
    found, (w_ga, b_ga, g_s) = randomised(layers.TemporalAttention(), s, rng)
    alpha = softmax(np.tanh(s[0] @ w_ga + b_ga) @ g_s[:, 0])
    np.testing.assert_allclose(found[0], alpha, atol=1e-6)
    np.testing.assert_allclose(layers.WeightedSum()(s, found)[0], alpha @ s[0], atol=1e-6)


def test_positions_are_sinusoids_added_to_the_scaled_input():
    found = layers.PositionalEncoding()(np.ones((1, 3, 4), "float32"))[0, 2]
    np.testing.assert_allclose(found, 2 + np.array([np.sin(2), np.cos(2), np.sin(0.02), np.cos(0.02)]), atol=1e-6)


def test_sensor_attention_is_readable():
    weights = probe(build_model("self_attention", InputSpec(10), 2, units=8))(np.ones((1, 10, 6)))["sensor_attention"]
    np.testing.assert_allclose(np.sum(weights, axis=2), np.ones((1, 10)), atol=1e-6)


def test_watchnets_magnitudes_and_vertical_parts_ignore_how_the_strap_is_turned(rng):
    window = (rng.normal(size=(1, 20, 6)) + [0, 0, GRAVITY, 0, 0, 0]).astype("float32")
    turned = window[..., [1, 2, 0, 4, 5, 3]]
    straight, other = (layers.MotionFeatures(axes("acc", "gyro"))(x, x).numpy() for x in (window, turned))
    invariant = [6, 7, 11, 12]
    np.testing.assert_allclose(straight[..., invariant], other[..., invariant], atol=1e-4)
    assert straight.shape == (1, 20, 13) and not np.allclose(straight[..., :3], other[..., :3], atol=0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"unit": 3}, "did you mean 'units'"), ({"units": "many"}, "whole number"), ({"dropout": 1.5}, "from 0 up to 1")],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(HarZooError, match=message):
        build_model("lstm", InputSpec(), 2, **options)


def test_tinierhar_has_its_authors_number_of_parameters():
    for channels, classes, count in ((3, 6, 4981), (6, 12, 7483), (9, 6, 9589)):
        model = build_model("tinierhar", InputSpec(128, tuple(f"c{n}" for n in range(channels))), classes)
        assert sum(np.prod(weight.shape) for weight in model.trainable_weights) == count


def test_spectra_are_amplitudes_with_a_signed_level(rng):
    x = rng.normal(size=(2, 20, 4)).astype("float32") - 2
    found = layers.Spectra([1, 2, 3], frame=10)(x).numpy()
    with_magnitude = np.dstack([x[..., 1:], np.linalg.norm(x[..., 1:], axis=2)])
    spectra = np.fft.rfft(with_magnitude.reshape(2, 2, 10, 4), axis=2, norm="ortho")
    np.testing.assert_allclose(found[:, :, 1:], np.abs(spectra[:, :, 1:]), atol=0.01)
    np.testing.assert_allclose(found[:, :, 0], spectra[:, :, 0].real, atol=1e-3)


def test_continuous_attention_is_recurrent_and_pays_for_its_changes(rng):
    model, x = build_model("lstm_continuous_att", InputSpec(5), 3, units=4), rng.normal(size=(2, 5, 6))
    (cell,) = [layer.cell for layer in model.layers if type(layer) is keras.layers.RNN]
    kernel, recurrent, bias, scoring = cell.get_weights()
    shares = [np.zeros((2, 6))]
    for step in range(5):
        shares.append(softmax(np.tanh(x[:, step] @ kernel + shares[-1] @ recurrent + bias) @ scoring, axis=1))
    found = probe(model)(x)
    np.testing.assert_allclose(found["sensor_attention"], np.stack(shares[1:], axis=1), atol=1e-5)
    model(x, training=True)
    changes = [np.abs(np.diff(found[name], axis=1)).sum() / 2 for name in ("attention", "sensor_attention")]
    assert float(sum(model.losses)) == pytest.approx(0.1 * changes[0] + 0.5 * changes[1], rel=1e-4)


def test_a_committees_loss_is_the_mean_of_its_members_own(rng):
    x, layer = rng.normal(size=(4, 5)).astype("float32"), layers.Committee([2, 3], 3)
    _, (kernel, bias) = randomised(layer, x, rng)
    joint = -np.log(layer(x, training=True)[:, 1]).mean() + float(sum(layer.losses))
    own = [-np.log(softmax(x[:, part] @ kernel[part] + bias, axis=1)[:, 1]).mean() for part in np.s_[:2, 2:]]
    assert joint == pytest.approx(np.mean(own), abs=1e-5)


def test_outliers_change_neither_the_scaling_nor_the_range_after_it(rng):
    samples = rng.normal(70, 10, (2000, 1)).astype("float32")
    samples[::200] = -99_999
    scaling = build_model("lstm", InputSpec(2000, ("pulse",)), 2, units=1).get_layer("scaling")
    scaling.adapt(samples)
    scaled = scaling(samples[None]).numpy()[0]
    assert scaled.min() == -20 and scaled[1:200].std() == pytest.approx(1, abs=0.15)


def test_a_rare_event_on_a_constant_channel_is_no_outlier():
    scaling = build_model("lstm", InputSpec(4, ("button",)), 2, units=1).get_layer("scaling")
    samples = np.float32(np.arange(1000) < 5)[:, None]
    scaling.adapt(samples)
    assert float(scaling.gain[0]) == pytest.approx(1 / samples.std())
