import json
import shlex

import numpy as np
import pandas as pd
import pytest
from support import command, motion, refusal, write_toy_folder

from har_zoo.check import check
from har_zoo.data.channels import MOTION
from har_zoo.datasets import load_dataset

PATTERN = "{subject}/{label}.csv"


@pytest.fixture
def folder(tmp_path):
    return write_toy_folder(tmp_path / "my $(data)", people=4)


def change(path, edit):
    edit(pd.read_csv(path)).to_csv(path, index=False)


def test_it_shows_how_the_files_are_read_and_ends_with_a_command_that_works(folder, tmp_path, monkeypatch, capsys):
    change(folder / "s1" / "lift.csv", lambda frame: frame.assign(acc_x=frame.acc_x.mask(frame.index == 9)))
    words = ["check", folder, "--pattern", PATTERN, "--gyro-unit", "rad/s"]
    status, printed, _ = command(capsys, *words, "--plot", tmp_path / "classes.svg")
    lines = [" ".join(line.split()) for line in printed.splitlines()]
    assert status == 0 and "WARNING" not in printed and "twist" in (tmp_path / "classes.svg").read_text()
    assert "acc_y acc_y m/s^2, going by the size of gravity Android's: assumed, as nothing" in " ".join(lines)
    assert {
        "gyro_z gyro_z rad/s, from --gyro-unit",
        "rows with missing values that were interpolated: 1",
        "s4 0.1 0.1 0.1",
    } < set(lines)

    found = json.loads(command(capsys, *words, "--json")[1])
    assert (found["format"], found["recordings"], len(found["layouts"][0]["files"])) == (1, 12, 12)
    assert (
        found["minutes"]["s1"]["lift"] == pytest.approx(4 / 60, abs=1e-4) and lines[-1] == f"Next: {found['command']}"
    )
    monkeypatch.chdir(tmp_path)
    assert command(capsys, *shlex.split(found["command"])[1:], "--epochs", 1)[0] == 0


def test_rows_that_are_absent_and_rows_without_values_are_each_counted_once(folder):
    change(folder / "s1" / "lift.csv", lambda frame: frame.drop(range(50, 55)))
    change(folder / "s2" / "lift.csv", lambda frame: frame.assign(acc_x=frame.acc_x.mask(frame.index // 5 == 9)))
    assert check(folder, pattern=PATTERN)["repairs"] == {
        "short gaps in time that were interpolated": 1,
        "rows with missing values that were interpolated": 5,
    }


def copied(folder):
    pd.read_csv(folder / "s1" / "lift.csv")[30:170].to_csv(folder / "s3" / "lift.csv", index=False)


def lonely(folder):
    motion(seed=99).to_csv(folder / "s2" / "jump.csv", index=False)


def clipped(folder):
    change(folder / "s2" / "swing.csv", lambda frame: frame.assign(gyro_x=(frame.gyro_x * 5).clip(-4.36, 4.36)))


def turned(folder):
    for path in (folder / "s4").iterdir():
        change(path, lambda frame: frame * [1, -1, -1, 1, -1, -1, 1])


@pytest.mark.parametrize(
    ("spoil", "warning"),
    [
        (copied, "s3/lift.csv of person s3 is a copy of s1/lift.csv of person s1"),
        (lonely, "only person s2 has the class 'jump'"),
        (clipped, "gyro is clipped at 4.36 in s2/swing.csv"),
        (turned, "the watch of person s4 seems to be turned: it matches the others' with x and y reversed"),
    ],
)
def test_what_would_spoil_a_training_is_warned_of_and_nothing_else(spoil, warning, folder):
    spoil(folder)
    (found,) = check(folder, pattern=PATTERN, gyro_unit="rad/s")["warnings"]
    assert found.startswith(warning)


def test_sound_real_recordings_get_no_warning(tmp_path):
    for number, each in enumerate(load_dataset("watch").recordings):
        if each.name.endswith("right") and int(each.subject) <= 6:
            frame = pd.DataFrame(each.signal[:600], columns=MOTION).assign(subject=each.subject, label=each.labels[0])
            frame.assign(time=np.arange(600) / 50).to_csv(tmp_path / f"{number}.csv", index=False)
    assert check(tmp_path)["warnings"] == []


def test_files_without_labels_or_people_are_shown_with_what_they_lack(folder, capsys):
    found = check(folder / "s1" / "lift.csv")
    assert "it has no label" in found["warnings"][0] and "this wearer only" in found["warnings"][-1]
    assert ".png or .svg" in refusal(capsys, "check", folder, "--plot", folder / "s1" / "lift.csv")
