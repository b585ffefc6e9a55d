"""The model that comes with the package."""

import json
import shutil

import numpy as np
import pytest
from support import ROOT, command, motion, python, shared

from har_zoo.data import cut_windows
from har_zoo.datasets import load_dataset
from har_zoo.export import export
from har_zoo.runtime import Model

LABELS = "walking jogging stairs sitting standing typing writing eating drinking brushing_teeth clapping unknown"
PREDICT = """
import sys
from har_zoo.__main__ import main
assert main(["predict", "everyday", sys.argv[1], "--timeline"]) == 0
assert not {"tensorflow", "keras"} & set(sys.modules)
"""


def test_it_is_a_small_int8_file_with_the_designed_labels():
    model = Model("everyday")
    assert model.labels == tuple(LABELS.split()) and model.metadata["precision"] == "int8" and model.self_check()
    assert model.path.stat().st_size <= 200 * 1024


def test_it_makes_a_timeline_without_tensorflow(tmp_path):
    motion(seconds=30).to_csv(tmp_path / "day.csv", index=False)
    done = python("-c", PREDICT, tmp_path / "day.csv", cwd=tmp_path)
    assert done.returncode == 0 and done.stdout.startswith("start_s,end_s,label,confidence,repetitions\n0.0,"), (
        done.stderr
    )


def test_it_can_be_timed_on_a_watch(watch, capsys):
    status, printed, _ = command(capsys, "benchmark", "everyday", "--device", "--runs", 3, "--json")
    assert status == 0 and json.loads(printed)[0]["self_check"]


def test_a_file_of_that_name_wins(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "tests/format_1/bigru_att.tflite", "everyday")
    assert Model("everyday").labels == ("lift", "swing", "twist")


@pytest.mark.parametrize("signs", [[-1, 1, 1, 1, -1, -1], [-1, -1, 1, -1, -1, 1], [1, -1, 1, -1, 1, -1]])
def test_the_other_wrist_and_the_other_way_round_give_the_same_answer(signs):
    model = Model("everyday")
    recordings = [each.at_rate(model.spec.rate_hz) for each in load_dataset("watch").recordings[:20]]
    windows = cut_windows(recordings, model.spec.window, model.spec.window).array()
    np.testing.assert_allclose(model.predict(windows * np.float32(signs)), model.predict(windows), atol=1e-6)


@pytest.mark.slow
def test_it_knows_the_walking_of_its_test_people():
    model, data = Model("everyday"), load_dataset("wisdm_watch", shared("wisdm_watch_28_more_subjects.zip"))
    walks = [
        each for each in data.recordings if each.subject in model.metadata["test"]["subjects"] and not each.labels[0]
    ]
    predicted = cut_windows(walks, model.spec.window, model.spec.window).map(model.predict).argmax(axis=1)
    assert np.mean(predicted == model.labels.index("walking")) > 0.7


@pytest.mark.slow
def test_a_made_up_self_check_holds_no_recorded_sample(run, tflite, tmp_path):
    def nearest_recorded_sample(model):
        stored, recorded = np.array(model.metadata["self_check"]["input"]), run.calibration_windows.signal
        return np.abs(stored[:, None] - recorded).max(axis=2).min()

    made_up = export(run, out=tmp_path / "model.tflite", made_up_check=True)
    assert made_up.self_check() and nearest_recorded_sample(made_up) > 0.05 > nearest_recorded_sample(Model(tflite))
