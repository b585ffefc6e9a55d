"""What every registered model must do."""

import json
import re

import numpy as np
import pytest
from support import ROOT, old_runtime

from har_zoo import HarZooError, runs
from har_zoo.export import PRECISIONS, flatbuffer
from har_zoo.export.convert import convert
from har_zoo.export.lowering import is_recurrent
from har_zoo.export.verify import verify
from har_zoo.export.worker import keras_answers
from har_zoo.models import probe
from har_zoo.models.registry import REGISTRY
from har_zoo.train import train

SMALL = {"units": 16, "filters": 8, "bottleneck": 16, "blocks": 1, "sample": 24, "features": 20, "trees": 20}
RUN_ALL = """
import json, sys, numpy as np
from har_zoo.runtime.interpreter import Session, installed
assert installed()[:2] == ("tflite-runtime", "2.14.0")
windows = np.load(sys.argv[1])
sessions = [Session(open(path, "rb").read()) for path in sys.argv[2:]]
print(json.dumps([[session.run(window)["probabilities"].tolist() for window in windows] for session in sessions]))
"""


@pytest.fixture(scope="module", params=[pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in REGISTRY])
def trained(request, toy, tmp_path_factory):
    """The run as it opens from disk, and its flatbuffers by precision."""
    options = {key: value for key, value in SMALL.items() if key in REGISTRY[request.param].options}
    folder = tmp_path_factory.mktemp(request.param)
    run = train(request.param, out=folder, options=options, epochs=8, **toy)
    files = {}
    for precision in () if run.is_baseline else PRECISIONS:
        if precision == "int8" and is_recurrent(run.model):
            with pytest.raises(HarZooError, match="--precision dynamic"):
                convert(run.model, precision, run.calibration_windows.array())
        else:
            files[precision] = convert(run.model, precision, run.calibration_windows.array())
    return run, files


def test_it_learns_and_reloads(trained):
    run, _ = trained
    windows = run.test_windows
    probabilities = run.predict(windows.array())
    np.testing.assert_allclose(probabilities.sum(axis=1), 1, atol=1e-5)
    assert run.metrics["test"]["macro_f1"] > 0.9
    assert np.mean(probabilities.argmax(axis=1) == windows.labels) == pytest.approx(run.metrics["test"]["accuracy"])
    stored = np.loadtxt(run.path / runs.PREDICTIONS, delimiter=",", skiprows=1, usecols=-1)
    np.testing.assert_allclose(probabilities.max(axis=1), stored, atol=1e-4)


def test_it_shows_what_it_learned(trained):
    run, _ = trained
    if run.is_baseline:
        assert {row["feature"] for row in run.features} == set(run.model[0].get_feature_names_out())
        return
    outputs = probe(run.model).predict_on_batch(run.test_windows[:2].array())
    assert outputs["embedding"].ndim == 2
    assert ("attention" in outputs) == ("att" in run.name)
    if "attention" in outputs:
        assert outputs["attention"].shape == (2, run.spec.window)
        np.testing.assert_allclose(outputs["attention"].sum(axis=1), 1, atol=1e-5)


def test_its_files_match_keras(trained):
    run, files = trained
    assert bool(files) != run.is_baseline
    for precision, content in files.items():
        expected = keras_answers(run.model, run.test_windows)
        found = verify(content, precision, run.test_windows, expected)
        assert np.abs(found - expected["probabilities"]).mean() < {"float32": 1e-5, "float16": 2e-3}.get(
            precision, 0.02
        )
        assert flatbuffer.operators(content)["FULLY_CONNECTED"] < 12  # 2.14 and older Android runtimes refuse it


def test_its_files_match_in_tflite_runtime_2_14(trained, tmp_path):
    run, files = trained
    if run.is_baseline:
        assert not files
        return
    windows = run.test_windows.sample(12).array()
    np.save(tmp_path / "windows.npy", windows)
    for precision, content in files.items():
        (tmp_path / precision).write_bytes(content)
    done = old_runtime("-c", RUN_ALL, tmp_path / "windows.npy", *(tmp_path / precision for precision in files))
    assert done.returncode == 0, done.stderr
    for precision, found in zip(files, json.loads(done.stdout), strict=True):
        assert np.abs(found - run.predict(windows)).mean() < {"float32": 1e-5, "float16": 2e-3}.get(precision, 0.02)


def test_the_docs_have_a_row_for_every_model():
    rows = re.findall(r"^\| `(\w+)`", (ROOT / "docs" / "models.md").read_text(), re.MULTILINE)
    assert set(REGISTRY) <= set(rows)
