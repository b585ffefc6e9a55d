"""Registering a model: names that are taken, and classes of the user's own."""

import numpy as np
import pytest
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline

from har_zoo import HarZooError, zoo
from har_zoo._support.backend import keras
from har_zoo.export import export
from har_zoo.models import classifier, scaled_input
from har_zoo.models.registry import REGISTRY
from har_zoo.runs import open_run
from har_zoo.train import train


@pytest.fixture(autouse=True)
def registry_restored():
    before = dict(REGISTRY)
    yield
    REGISTRY.clear()
    REGISTRY.update(before)


class Means(TransformerMixin, BaseEstimator):
    def fit(self, X, y=None):
        self.channels_ = X.shape[2]
        return self

    def transform(self, X):
        return X.mean(axis=1)


def with_own_encoder(spec, n_classes):
    return Pipeline([("encoder", Means()), ("classifier", LogisticRegression())])


@pytest.mark.parametrize("names", [{"name": "lstm"}, {"name": "conv4lstm2"}, {"aliases": ["stats_svm"]}])
def test_taking_a_built_in_name_warns_once(names, capsys):
    zoo.register("mine", **names)(with_own_encoder)
    assert "WARNING: your model replaces the built-in" in capsys.readouterr().err
    assert zoo.find(names.get("name", "stats_svm")).builder is with_own_encoder
    zoo.register("mine", **names)(with_own_encoder)
    assert capsys.readouterr().err == ""


def test_running_a_cell_twice_is_quiet(capsys):
    for _ in range(2):
        zoo.register("mine", name="mine")(lambda spec, n_classes: None)
    assert capsys.readouterr().err == ""


def test_an_untrusted_encoder_is_named_before_training(toy, tmp_path, capsys):
    zoo.register("mine", kind="baseline")(with_own_encoder)
    run = train("with_own_encoder", out=tmp_path, **toy)
    assert "trusted=" in capsys.readouterr().err.partition("Fitting")[0]
    with pytest.raises(HarZooError, match="Means', which could run code"):
        run.predict(np.zeros((1, 24, 6)))


def test_a_trusted_encoder_opens_only_where_it_is_trusted(toy, tmp_path, capsys):
    zoo.register("mine", kind="baseline", trusted=[Means])(with_own_encoder)
    run = train("with_own_encoder", out=tmp_path, **toy)
    assert "WARNING" not in capsys.readouterr().err
    assert run.predict(np.zeros((1, 24, 6))).shape == (1, 3)
    del REGISTRY["with_own_encoder"]
    with pytest.raises(HarZooError, match="could run code"):
        open_run(tmp_path).predict(np.zeros((1, 24, 6)))


def test_a_baseline_without_its_steps_is_refused(toy, tmp_path):
    zoo.register("mine", name="mine", kind="baseline")(lambda spec, n_classes: LogisticRegression())
    with pytest.raises(HarZooError, match="must return a Pipeline"):
        train("mine", out=tmp_path, **toy)


@pytest.mark.slow
def test_a_trusted_layer_reopens_and_exports(toy, tmp_path):
    class Doubling(keras.layers.Layer):
        def call(self, x):
            return 2 * x

    @zoo.register("mine", trusted=[Doubling])
    def doubled(spec, n_classes):
        window, x = scaled_input(spec)
        return classifier(window, keras.layers.Flatten()(Doubling()(x)), n_classes)

    run = train("doubled", out=tmp_path, epochs=1, **toy)
    windows = run.test_windows.array()
    np.testing.assert_allclose(export(run).predict(windows), run.predict(windows), atol=1e-4)
