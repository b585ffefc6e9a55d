"""Training on the files of one or two people."""

import itertools

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import CLASSES, command, motion, refusal

from har_zoo import HarZooError, runs
from har_zoo.data import Recording, cut_windows, splits
from har_zoo.train.preparing import prepare
from har_zoo.train.settings import Settings


def write(folder, takes, people=("me",)):
    """`takes` has the seconds of each recording, by class."""
    folder.mkdir(exist_ok=True)
    listed = [(label, number, seconds) for label, each in takes.items() for number, seconds in enumerate(each)]
    for seed, (person, (label, number, seconds)) in enumerate(itertools.product(people, listed)):
        frame = motion(label, seconds, seed=seed).assign(subject=person, label=label)
        frame.to_csv(folder / f"{person}_{label}_{number}.csv", index=False)
    return folder


def task_of(folder, **settings):
    return prepare(Settings.of(model="watchnet", data=folder, **settings))


@pytest.mark.slow
def test_twenty_seconds_of_each_class_train_with_no_flags(tmp_path, capsys):
    data = write(tmp_path / "data", dict.fromkeys(CLASSES, [20]))
    status, printed, _ = command(capsys, "train", "--model", "watchnet", "--data", data, "--out", tmp_path / "run")
    run = runs.open_run(tmp_path / "run")
    assert status == 0 and "hold for this wearer only" in printed and "never seen" not in printed
    assert run.description["split"]["kind"] == "time" and run.metrics["test"]["macro_f1"] == 1
    assert 350 < sum(int(row["steps"]) for row in run.history) < 450 and len(run.history) < 100
    assert "this wearer only" in command(capsys, "export", run.path)[1]


@pytest.mark.parametrize("settings", [{}, {"split": "recording"}])
def test_whole_recordings_are_held_out_where_a_class_has_several(settings, tmp_path):
    task = task_of(write(tmp_path, {"lift": [6] * 5, "swing": [12, 5], "twist": [20]}), **settings)
    train, validation, test = ({name.removesuffix(".csv")[3:] for name in part.names} for part in task.parts)
    assert task.split == "recording" and train == {"lift_0", "lift_1", "lift_2", "swing_0", "twist_0"}
    assert (validation, test) == ({"lift_3", "swing_0", "twist_0"}, {"lift_4", "swing_1", "twist_0"})


def test_two_people_are_both_trained_on(tmp_path):
    task = task_of(write(tmp_path, dict.fromkeys(CLASSES, [12]), people=("ann", "bo")))
    assert list(task.subjects.values()) == [["ann", "bo"]] * 3


@given(st.lists(st.integers(30, 400), min_size=1, max_size=5), st.integers(1, 12))
def test_training_windows_cannot_slide_into_held_out_samples(lengths, stride):
    recordings = [Recording([[0]] * length, 50, ("a",), [0] * length) for length in lengths]
    train, validation, test = splits.by_last_recordings(cut_windows(recordings, 6, stride))
    assert len(train) and len(validation) and len(test) and not (validation.covered() & test.covered()).any()
    held_out = validation.covered() | test.covered()
    for start, before, after in train.index[["start", "before", "after"]].tolist():
        assert not held_out[start - before : start + 6 + after].any()


def test_too_little_data_says_which_class_needs_how_much_and_that_is_enough(tmp_path, capsys):
    data = write(tmp_path / "data", {"lift": [20], "swing": [5], "twist": [2]})
    line = refusal(capsys, "train", "--model", "watchnet", "--data", data, "--out", tmp_path / "run")
    assert "'swing' needs 4 s more" in line and "or 2 more recordings of 3 s" in line and "lift" not in line
    assert "'twist' needs 7 s more" in line and "or 3 more recordings of 3 s" in line
    assert len(task_of(write(data, {"swing": [9], "twist": [2, 3, 3, 3]})).classes) == 3
    with pytest.raises(HarZooError, match="'lift' needs 7 s more"):
        task_of(write(tmp_path / "less", {"lift": [2], "swing": [2]}))


def test_the_window_shrinks_to_fit_gestures(printed, tmp_path, capsys):
    data = write(tmp_path, {"swing": [1, 1.1, 1.2, 1] * 2, "twist": [1.3] * 8, "lift": [20]})
    assert task_of(data).spec.window == 50 and "window shrinks to 1 s" in capsys.readouterr().err
    assert task_of(data, window=40).spec.window == 40 and "shrinks" not in capsys.readouterr().err


def test_short_stretches_inside_a_long_recording_leave_the_window_alone(tmp_path):
    frame = motion(seconds=120)
    frame.assign(label=pd.Series(frame.index // 100 % 2).map({0: "a", 1: "b"})).to_csv(tmp_path / "a.csv", index=False)
    assert task_of(tmp_path).spec.window == 150
