"""Models that users register."""

import numpy as np
import pytest
from support import python

from har_zoo import HarZooError
from har_zoo._support.backend import keras
from har_zoo.conversion import flatbuffer
from har_zoo.conversion.convert import convert
from har_zoo.conversion.verify import verify
from har_zoo.conversion.worker import keras_answers
from har_zoo.models import classifier, scaled_input
from har_zoo.models.graph import layers_of
from har_zoo.models.parts import named_attention, own
from har_zoo.models.registry import REGISTRY
from har_zoo.train import train
from har_zoo.zoo import register

SCRIPT = """
import sys
import keras
from har_zoo.experiment import run_experiment
from har_zoo.models import classifier, scaled_input
from har_zoo.zoo import register

@register("mine")
def mine(spec, n_classes, *, filters=4):
    window, x = scaled_input(spec)
    return classifier(window, keras.layers.Flatten()(keras.layers.Conv1D(filters, 3)(x)), n_classes)

summary = run_experiment(sys.argv[1])
print(len(summary.finished), summary.failed)
"""


def nested_sequential(spec, n_classes):
    window, x = scaled_input(spec)
    inner = keras.Sequential([keras.layers.Conv1D(8, 3, activation="relu"), keras.Sequential([keras.layers.LSTM(8)])])
    return classifier(window, inner(x), n_classes)


def all_inside_a_nested_model(spec, n_classes):
    window, x = scaled_input(spec)
    states = keras.layers.GRU(8, return_sequences=True)(x)
    context = own.WeightedSum()(states, named_attention(own.TemporalAttention()(states)))
    outer = keras.Input(spec.shape)
    return keras.Model(outer, classifier(window, context, n_classes)(outer))


def bare_sequential(spec, n_classes):
    return keras.Sequential([keras.layers.LSTM(8), keras.layers.Dense(n_classes, activation="softmax")])


def with_operations(spec, n_classes):
    window = keras.Input(spec.shape)
    x = keras.ops.mean(keras.ops.relu(keras.layers.Conv1D(8, 3)(window[:, 1:] * 0.5)), axis=1)
    return keras.Model(window, keras.layers.Dense(n_classes, activation="softmax")(x))


@pytest.fixture
def trained(toy, tmp_path):
    def register_and_train(builder, **details):
        register("a user", name="own", **details)(builder)
        return train("own", out=tmp_path / "run", epochs=6, **toy)

    yield register_and_train
    del REGISTRY["own"]


@pytest.mark.slow
@pytest.mark.parametrize("builder", [nested_sequential, all_inside_a_nested_model, bare_sequential, with_operations])
def test_a_model_of_any_shape_is_scaled_reopened_inspected_and_lowered(builder, trained):
    run = trained(builder)
    assert run.metrics["test"]["macro_f1"] > 0.9
    (scaling,) = [layer for layer in layers_of(run.model) if isinstance(layer, own.Scaling)]
    np.testing.assert_allclose(scaling.mean.numpy()[:3], 9.81 / 3, atol=0.1)
    shown = run.inspect(run.test_windows[:2].array())
    assert shown["embedding"].shape == (2, 8) and ("attention" in shown) == (builder is all_inside_a_nested_model)

    content = convert(run.model, "float32", run.calibration_windows.array())
    verify(content, "float32", run.test_windows, keras_answers(run))
    # The stock conversion of a recurrent layer counts its steps with two comparisons and joins them.
    assert "LOGICAL_AND" not in flatbuffer.operators(content)
    operators = flatbuffer.operators(convert(run.model, "int8", run.calibration_windows.array()))
    assert "QUANTIZE" in operators and "WHILE" not in operators


def test_a_model_may_ask_for_raw_values(trained):
    assert not any(isinstance(layer, own.Scaling) for layer in layers_of(trained(with_operations, scale=False).model))


@pytest.mark.parametrize(
    ("ending", "message"),
    [
        (lambda n_classes: keras.layers.Dense(n_classes), "end it with a softmax"),
        (lambda n_classes: keras.layers.Dense(9, activation="softmax"), "one output of 3 probabilities"),
    ],
)
def test_a_model_that_breaks_the_contract_is_refused_before_training(ending, message, trained, tmp_path):
    with pytest.raises(HarZooError, match=message):
        trained(lambda spec, n_classes: keras.Sequential([keras.layers.Flatten(), ending(n_classes)]))
    assert not (tmp_path / "run").exists()


def test_a_model_that_cannot_be_stored_safely_is_warned_of(trained, capsys):
    def with_code(spec, n_classes):
        window, x = scaled_input(spec)
        return classifier(window, keras.layers.Lambda(lambda x: x[:, 0])(x), n_classes)

    trained(with_code)
    assert "WARNING: own holds 'Lambda'" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize("start", [["mine.py"], ["-c", "import mine"]])
def test_a_registered_model_runs_in_an_experiment(start, toy, tmp_path):
    (tmp_path / "mine.py").write_text(SCRIPT)
    grid = f'data = "{toy["data"]}"\npattern = "{toy["pattern"]}"\nmodel = "mine"\nwindow = 24\nepochs = 1'
    (tmp_path / "grid.toml").write_text(grid)
    done = python(*start, "grid.toml", cwd=tmp_path)
    assert done.stdout == "1 {}\n", done.stderr
