"""Equal terms for every network, and training once more on the validation people."""

import shutil

import numpy as np
import pandas as pd
import pytest
from support import ROOT, command, flags, skip_on_libraries_older_than_format_1

from har_zoo import runs, zoo
from har_zoo.data import InputSpec
from har_zoo.models.network import Network
from har_zoo.models.registry import REGISTRY
from har_zoo.train import train, training_run
from har_zoo.training.recipes import RECIPES, choose_recipe, named_recipe
from har_zoo.training.settings import Training

TINY = {"options": {"filters": 4}, "epochs": 3}


def steps(name, windows, **options):
    network = Network(zoo.build_model(name, InputSpec(), 7, **options))
    recipe = choose_recipe(Training(model=name), zoo.find(name), windows, network.multiplications())
    return recipe.epochs * recipe.steps_per_epoch(windows)


def test_every_network_has_the_same_recipe():
    networks = [entry for entry in REGISTRY.values() if entry.kind == "neural"]
    assert all(named_recipe(Training(model=entry.name), entry) == RECIPES["robust"] for entry in networks)


def test_the_number_of_steps_goes_by_the_networks_cost_and_the_amount_of_data():
    assert steps("conv1d", 2048) == steps("lstm_att", 2048, frame=10, units=64) == 3520
    assert steps("lstm_att", 2048) == 1024
    assert steps("lstm_att", 6400) == 3000 and steps("conv1d", 64_000) == 8000
    assert 400 <= steps("conv1d", 50) < 420


def test_multiplications_are_counted_at_every_step():
    assert Network(zoo.build_model("lstm", InputSpec(10), 2, units=3, layers=1)).multiplications() == (
        10 * (6 + 3) * 4 * 3 + 3 * 64 + 64 * 2
    )


@pytest.mark.slow
@pytest.mark.parametrize(("model", "settings"), [("conv1d", TINY), ("stats_logreg", {})])
def test_a_refit_learns_from_the_validation_people_and_keeps_their_earlier_scores(model, settings, toy, tmp_path):
    plain, refitted = (train(model, out=tmp_path / str(n), refit=n, **settings, **toy) for n in (False, True))
    assert refitted.metrics["validation"] == plain.metrics["validation"]
    windows = plain.test_windows.array()
    assert not np.allclose(refitted.predict(windows), plain.predict(windows))
    if model == "conv1d":
        history = pd.DataFrame(refitted.history).astype({"steps": int})
        assert list(history.phase) == ["classify"] * 3 + ["refit"] * 3 and history.steps[3] > history.steps[0]


@pytest.mark.slow
def test_a_refit_resumes_exactly_and_is_announced(toy, tmp_path, monkeypatch, capsys):
    whole = train("conv1d", out=tmp_path / "whole", refit=True, **TINY, **toy)
    save = training_run.write_checkpoint

    def save_and_stop(folder, state):
        save(folder, state)
        if len(state.history) == 4:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(training_run, "write_checkpoint", save_and_stop)
        train("conv1d", out=tmp_path / "cut", refit=True, **TINY, **toy)
    status, printed, _ = command(capsys, "train", "--model", "conv1d", "--resume", "--out", tmp_path / "cut")
    assert status == 0 and "refitted on the validation windows" in printed
    for ours, theirs in zip(runs.open_run(tmp_path / "cut").model.weights, whole.model.weights, strict=True):
        assert np.array_equal(ours, theirs)


def test_starting_from_a_watchnet_of_format_1_keeps_its_stride(toy, tmp_path, capsys):
    skip_on_libraries_older_than_format_1()
    earlier = runs.open_run(ROOT / "tests/format_1/watchnet")
    options = [f"--option=filters={earlier.description['options']['filters']}", "--epochs=1"]
    words = ["train", "--model", "watchnet", "--start-from", earlier.path, "--out", tmp_path, *options, *flags(toy)]
    assert command(capsys, *words)[0] == 0
    shapes = [[layer.output.shape for layer in run.model.layers] for run in (earlier, runs.open_run(tmp_path))]
    assert shapes[0] == shapes[1]


def test_one_wild_reading_does_not_set_the_scale_of_a_baselines_features(toy, tmp_path, rng):
    data = shutil.copytree(toy["data"], tmp_path / "data")
    for path in data.rglob("*.csv"):
        frame = pd.read_csv(path).assign(pulse=lambda frame: rng.normal(70, 2, len(frame)))
        frame.loc[100, "pulse"] = 99_999 if path.match("s1/lift.csv") else 70
        frame.to_csv(path, index=False)
    run = train("stats_logreg", out=tmp_path / "run", channels=["acc", "pulse"], **toy | {"data": data})
    scales = dict(zip(run.model[0].get_feature_names_out(), run.model["scaler"].scale_, strict=True))
    assert max(scale for name, scale in scales.items() if "pulse" in name) < 10
