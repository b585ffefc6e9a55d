"""Teaching a run a wearer."""

import shutil

import numpy as np
import pytest
from support import ROOT, command, contents, motion, refusal, skip_on_libraries_older_than_format_1, write_toy_folder

from har_zoo import runs
from har_zoo.adapt import adapt
from har_zoo.data.channels import MOTION
from har_zoo.evaluation.leaderboard import boards
from har_zoo.experiment import read_results, run_experiment
from har_zoo.export import export
from har_zoo.predict import predict
from har_zoo.report import report
from har_zoo.train import train
from har_zoo.training import fine_tuning


@pytest.fixture(autouse=True)
def briefly(monkeypatch):
    monkeypatch.setattr(fine_tuning, "EPOCH_WINDOWS", 1600)


def oddly(label, seconds=11, seed=0):
    """This wearer's watch is turned so far that the run mistakes the classes."""
    frame = motion(label, seconds, seed=seed)
    frame[list(MOTION)] = frame[["acc_y", "acc_z", "acc_x", "gyro_y", "gyro_z", "gyro_x"]].to_numpy()
    return frame


def save(folder, frames, subject="me"):
    folder.mkdir(exist_ok=True)
    for number, (label, frame) in enumerate(frames):
        frame.assign(label=label, subject=subject).to_csv(folder / f"take_{number}.csv", index=False)
    return folder


def test_it_learns_the_wearer_and_writes_an_ordinary_run_without_the_dataset(toy, tmp_path, capsys):
    data = shutil.copytree(toy["data"], tmp_path / "data")
    run = train("conv1d", out=tmp_path / "run", options={"filters": 16}, epochs=8, **toy | {"data": data})
    shutil.rmtree(data)
    untouched = contents(run.path)
    takes = [(label, oddly(label, seed=seed)) for label in run.labels for seed in (1, 2)]
    status, printed, _ = command(capsys, "adapt", run.path, "--data", save(tmp_path / "me", takes))
    adapted = runs.open_run(tmp_path / "run_adapted")
    assert status == 0 and contents(run.path) == untouched
    wearer, people = adapted.metrics["adapted"]["wearer"], adapted.metrics["adapted"]["test_people"]
    assert wearer["before"]["macro_f1"] < 0.7 and wearer["after"]["macro_f1"] > 0.95
    assert people["before"]["macro_f1"] == run.metrics["test"]["macro_f1"] and people["after"]["macro_f1"] > 0.95
    assert f"{wearer['before']['macro_f1']:.3f}" in printed and "this wearer only" in printed
    assert set(adapted.validation_windows.names) == {"take_1.csv", "take_3.csv", "take_5.csv"}
    assert adapted.metrics["validation"]["wearer"] and "wearer" not in adapted.metrics["test"]

    file = export(adapted, "int8")
    assert file.metadata["test"]["subjects"] == ["s5"]
    assert set(predict(file.path, tmp_path / "me/take_1.csv").label) == {"lift"}
    assert "validation (the wearer)" in report(adapted.path).read_text("utf-8")


@pytest.mark.slow
def test_a_new_class_is_announced_and_the_others_and_unknown_are_kept(toy, tmp_path, capsys):
    # Each toy person has phases of their own. After only three people, a fourth would rightly be unknown.
    toy = toy | {"data": write_toy_folder(tmp_path / "toy", people=20), "test_subjects": ["s5"]}
    run = train(
        "watchnet_large", out=tmp_path / "run", options={"filters": 8, "units": 8}, unknown=True, epochs=8, **toy
    )
    data = save(tmp_path / "me", [("swings", oddly("swing")), ("LIFT", motion("lift", seed=5))])
    adapted = adapt(run, data)
    assert (
        "'swings' is a new class. If that is a typing mistake, the nearest name is 'swing'" in capsys.readouterr().err
    )
    assert (
        adapted.labels == ("lift", "swing", "twist", "swings", "unknown") and not adapted.metrics["adapted"]["wearer"]
    )
    assert predict(adapted.path, data / "take_0.csv").label.mode()[0] == "swings"
    assert adapted.metrics["test"]["macro_f1"] > run.metrics["test"]["macro_f1"] - 0.05
    assert adapted.metrics["unknown"]["accepted"]["made_up"] < 0.15

    again = adapt(adapted, save(tmp_path / "more", [("twist", motion("twist", seed=6))]))
    assert predict(again.path, data / "take_0.csv").label.mode()[0] == "swings"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["watchnet", "bigru_att"])
def test_it_takes_runs_of_format_1_and_the_readers_flags(name, tmp_path):
    skip_on_libraries_older_than_format_1()
    frame = motion("swing", 12)
    frame.drop(columns="time_s").to_csv(tmp_path / "s3_swing.csv", index=False)
    reading = {"pattern": "{subject}_{label}.csv", "source_rate": 50}
    adapted = adapt(ROOT / "tests/format_1" / name, tmp_path, out=tmp_path / "out", seconds=4, **reading)
    assert adapted.description["adapted"]["seconds"] == {"swing": 4}
    assert adapted.validation_windows.index["start_s"].min() >= 4
    assert "is the wearer" in export(adapted).metadata["test"]["caveat"]


@pytest.mark.slow
def test_a_model_of_repetitions_learns_from_repetitions(tmp_path):
    def marked(label, seed):
        return motion(label, 6, seed=seed).assign(rep=lambda frame: frame.index // 25)

    for seed, person in enumerate("abc"):
        save(tmp_path / person, [(label, marked(label, seed)) for label in ("lift", "swing")], person)
    run = train("gru", data=tmp_path, out=tmp_path / "run", segment_column="rep", options={"units": 4}, epochs=1)
    adapted = adapt(run, tmp_path / "a", segment_column="rep", seconds=2)
    assert (adapted.metrics["train"]["windows"], adapted.metrics["validation"]["windows"]) == (8, 16)


def test_refusals(run, baseline_run, tmp_path, capsys):
    data, out = save(tmp_path / "me", [("lift", motion()), ("swing", motion("swing", 0.3))]), tmp_path / "out"
    assert "'swing' is shorter than the run's window" in refusal(
        capsys, "adapt", run.path, "--data", data, "--out", out
    )
    assert "stays untouched" in refusal(capsys, "adapt", run.path, "--data", data, "--out", run.path, "--overwrite")
    assert "baseline" in refusal(capsys, "adapt", baseline_run.path, "--data", data)
    assert "--overwrite" in refusal(capsys, "adapt", run.path, "--data", data, "--out", baseline_run.path)
    motion().to_csv(tmp_path / "bare.csv", index=False)
    assert "no label" in refusal(capsys, "adapt", run.path, "--data", tmp_path / "bare.csv", "--out", out)
    assert not out.exists()


@pytest.mark.slow
def test_an_experiment_sweeps_the_seconds_of_teaching(toy, tmp_path):
    (tmp_path / "sweep.toml").write_text(
        f'data = "{toy["data"]}"\npattern = "{toy["pattern"]}"\nwindow = 24\nepochs = 1\nteaching_seconds = [1, 2]\n'
        'models = ["conv1d"]\noptions.conv1d = { filters = 4 }'
    )
    summary = run_experiment(tmp_path / "sweep.toml")
    (results,) = read_results(summary.folder)
    first, second = results.rows[0]["wearer"]
    assert np.sum(first["later"]["after"]) > np.sum(second["later"]["after"]) and not np.any(first["other"]["after"])
    gains = boards(results)[0].entries[0].gains()
    assert [gain.seconds for gain in gains] == [1, 2] and all(gain.after > gain.before for gain in gains)
    assert "Each test person is taught apart" in report(summary.folder).read_text("utf-8")
