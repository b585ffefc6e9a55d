"""Rebuild the preset `everyday_v2`, and print the figures of docs/everyday.md.

python experiments/everyday_v2.py DATA WORK

DATA holds the archives that everyday_sources.py names. WORK keeps the runs, so a second call trains nothing again.
"""

from pathlib import Path

import numpy as np
from everyday_windows import made_up_windows

from har_zoo import trained
from har_zoo._support.files import write_json
from har_zoo._support.records import PRESET_FORMAT, Description
from har_zoo.data import Dataset, Windows, cut_windows
from har_zoo.export import export
from har_zoo.runs import Run, layout, open_run
from har_zoo.train import train
from har_zoo.training.recipes import Recipe

NAME = "everyday_v2"
WINDOW = 120
STRIDE = 40
SETTINGS = {
    "options": {"filters": 48, "any_axes": True},
    "recipe": "any_device",
    "unknown": True,
    "placement": "wrist",
    "window": WINDOW,
    "stride": STRIDE,
    "labelling": "pure",
    "epochs": 6,
    "validation_subjects": ("1632",),  # one, who only chooses among the last epochs
}
TEST_PEOPLE = {
    "wisdm_watch": ("1633", "1634", "1635", "1636", "1641", "1642", "1643", "1644"),
    "selfback_wrist": tuple(f"{number:03}" for number in range(54, 64)),
}
SUMMARISED_WINDOWS = 30_000
CALIBRATION_PER_CLASS = 64
TEST_PER_CLASS = 16

Sources = dict[str, Dataset]


def train_on(sources: Sources, out: Path, seed: int) -> Run:
    first, *others = sources.values()
    tested = [person for name in sources for person in TEST_PEOPLE.get(name, ())]
    return train("watchnet", data=first, also=others, test_subjects=tested, out=out, resume=True, seed=seed, **SETTINGS)


def without_recordings(run: Run, sources: Sources, folder: Path) -> Run:
    """A run with the same weights, in which made-up windows stand where the real ones were."""
    if layout.is_finished(folder):
        return open_run(folder)
    rng = np.random.default_rng(0)
    real = _training_windows(run, sources, rng)
    per_class = CALIBRATION_PER_CLASS + TEST_PER_CLASS
    made_up = made_up_windows(run, real, per_class, rng)
    is_tested = np.arange(len(made_up)) % per_class < TEST_PER_CLASS
    write_json(folder / layout.DESCRIPTION, _describe(run, sources))
    run.model.save(folder / layout.NETWORK)
    made_up[~is_tested].save(folder / layout.CALIBRATION_WINDOWS)
    made_up[is_tested].save(folder / layout.TEST_WINDOWS)
    write_json(folder / layout.METRICS, run.metrics)
    return open_run(folder)


def ship(run: Run) -> None:
    folder = trained.preset_folder(NAME)
    write_json(folder / layout.PRESET, {"format": PRESET_FORMAT, "run": run.description, "metrics": run.metrics})
    run.model.save_weights(folder / layout.WEIGHTS)
    run.calibration_windows.save(folder / layout.CALIBRATION_WINDOWS)
    run.test_windows.save(folder / layout.TEST_WINDOWS)
    export(NAME, "int8", trained.file_of(NAME))


def _training_windows(run: Run, sources: Sources, rng: np.random.Generator) -> Windows:
    """As many of each class, and within it of each source."""
    people = run.description["split"]["train"]
    recordings = [each for data in sources.values() for each in data.recordings if each.subject in people]
    windows = cut_windows(recordings, WINDOW, STRIDE, "pure")
    of_windows = np.array([each.source for each in recordings])[windows.index["recording"]]
    return windows[np.unique(Recipe(balance=1).draw(windows.labels, rng, of_windows)[:SUMMARISED_WINDOWS])]


def _describe(run: Run, sources: Sources) -> Description:
    """To `train` the sources were a user's own data. Here its people are told apart by dataset."""
    learnt_from = run.description["seen"]["people"][""]
    people = {name: [person for person in data.subjects if person in learnt_from] for name, data in sources.items()}
    return {**run.description, "preset": NAME, "seen": {"people": people, "complete": True}}
