"""The run folder: what training leaves behind, and all that later commands need."""

import csv
import functools
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from har_zoo.data import InputSpec, Windows
from har_zoo.errors import HarZooError, check_format
from har_zoo.files import PathLike, read_json

FORMAT = 1

DESCRIPTION = "run.json"
NETWORK = "model.keras"
PIPELINE = "model.skops"
HISTORY = "history.csv"
FEATURES = "features.csv"
PREDICTIONS = "predictions.csv"
TEST_WINDOWS = "test_windows.npz"
CALIBRATION_WINDOWS = "calibration_windows.npz"
CHECKPOINT = "checkpoint.npz"
METRICS = "metrics.json"  # written last: a run that has it is finished

CONTENTS = (DESCRIPTION, NETWORK, PIPELINE, HISTORY, FEATURES, PREDICTIONS, TEST_WINDOWS, CALIBRATION_WINDOWS, METRICS)
# What later commands make from a run by default, and a new run in the same folder would leave stale.
DERIVED = ("model_float32.tflite", "model_float16.tflite", "model_dynamic.tflite", "model_int8.tflite", "report.html")


@dataclass(frozen=True, eq=False)
class Run:
    """A finished run. `description` is run.json and `metrics` is metrics.json."""

    path: Path
    description: dict[str, Any]
    metrics: dict[str, Any]
    spec: InputSpec
    labels: tuple[str, ...]

    @property
    def name(self) -> str:
        return str(self.description["model"])

    @property
    def stride(self) -> int:
        return int(self.description["stride"])

    @property
    def is_baseline(self) -> bool:
        return bool(self.description["kind"] == "baseline")

    @functools.cached_property
    def model(self) -> Any:
        """The Keras model, or a baseline's scikit-learn pipeline."""
        if self.is_baseline:
            from har_zoo.baselines.storage import load_pipeline

            return load_pipeline(self._file(PIPELINE))
        from har_zoo.models.storage import load_network

        return load_network(self._file(NETWORK))

    def predict(self, windows: np.ndarray) -> np.ndarray:
        """Probabilities (windows, classes) for raw windows (windows, time, channels)."""
        return probabilities(self.model, windows)

    @property
    def history(self) -> list[dict[str, str]]:
        """The rows of history.csv. A baseline has none."""
        return [] if self.is_baseline else self._rows(HISTORY)

    @property
    def features(self) -> list[dict[str, str]]:
        """The rows of a baseline's features.csv, most important first."""
        return self._rows(FEATURES) if self.is_baseline else []

    def _rows(self, name: str) -> list[dict[str, str]]:
        with self._file(name).open(encoding="utf-8", newline="") as stream:
            return list(csv.DictReader(stream))

    @property
    def test_windows(self) -> Windows:
        return self._windows(TEST_WINDOWS)

    @property
    def calibration_windows(self) -> Windows:
        """A sample of the training windows."""
        return self._windows(CALIBRATION_WINDOWS)

    def _windows(self, name: str) -> Windows:
        path = self._file(name)
        try:
            return Windows.load(path)
        except (zipfile.BadZipFile, ValueError, KeyError, EOFError) as error:
            raise HarZooError(f"{path} is damaged: {error}") from error

    def _file(self, name: str) -> Path:
        if not (self.path / name).is_file():
            raise HarZooError(f"the run {self.path} lacks {name}")
        return self.path / name


def probabilities(model: Any, windows: np.ndarray, batch: int = 256) -> np.ndarray:
    if hasattr(model, "predict_proba"):
        return np.asarray(model.predict_proba(windows))
    return np.concatenate([model.predict_on_batch(windows[at : at + batch]) for at in range(0, len(windows), batch)])


def read_description(folder: Path) -> dict[str, Any]:
    if not folder.exists():
        raise HarZooError(f"{folder} does not exist")
    if not (folder / DESCRIPTION).is_file():
        raise HarZooError(f"{folder} is not a run folder: it has no {DESCRIPTION}")
    description = read_json(folder / DESCRIPTION)
    check_format(description.get("format"), FORMAT, folder / DESCRIPTION)
    if missing := {"model", "kind", "settings", "input", "stride", "labels", "split", "data"} - set(description):
        raise HarZooError(f"{folder / DESCRIPTION} is damaged: it lacks {min(missing)!r}")
    return description


def open_run(path: PathLike) -> Run:
    """Open a run folder. Nothing in it is executed, so it may come from anyone."""
    folder = Path(path)
    description = read_description(folder)
    if not (folder / METRICS).is_file():
        raise HarZooError(f"the run {folder} is unfinished; go on with train --resume")
    metrics = read_json(folder / METRICS)
    try:
        spec, labels = InputSpec.from_json(description["input"]), tuple(description["labels"])
    except (KeyError, TypeError) as error:
        raise HarZooError(f"{folder / DESCRIPTION} is damaged: {error!r}") from error
    return Run(folder, description, metrics, spec, labels)
