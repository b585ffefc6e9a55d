"""Training from start to end: data, model, scores and the run folder."""

import importlib.metadata
import platform
from pathlib import Path
from typing import Any

import numpy as np

from har_zoo import __version__, console, runs, zoo
from har_zoo.errors import HarZooError
from har_zoo.files import PathLike, atomic, write_csv, write_json
from har_zoo.models.registry import Entry
from har_zoo.scores import HEADLINE, score
from har_zoo.train import baseline, folder, loop
from har_zoo.train.recipes import choose_recipe
from har_zoo.train.settings import Settings, flag
from har_zoo.train.task import Task, prepare

CALIBRATION_WINDOWS = 500
SCORED_TRAINING_WINDOWS = 20_000  # at stride 1, scoring them all would take as long as training
LIBRARIES = ("tensorflow", "keras", "numpy", "scipy", "scikit-learn", "tsfresh", "skops")


def train(
    model: str, *, out: PathLike | None = None, resume: bool = False, overwrite: bool = False, **settings: Any
) -> runs.Run:
    """Train `model`, score it, and write the run folder `out` (by default runs/MODEL).

    The settings are the flags of `har-zoo train` as keywords, such as `dataset="sbhar"`, `test_subjects=[9, 10]`
    or `options={"units": 64}`. When resuming, those that are left out keep the values that the run began with.
    """
    entry = zoo.find(model)
    out = Path("runs", entry.name) if out is None else Path(out)
    working = folder.working_folder(out, resume, overwrite)
    earlier = runs.read_description(working) if resume and (working / runs.DESCRIPTION).exists() else None
    chosen = _resumed(earlier, entry, settings) if earlier else Settings.of(model=entry.name, **settings)
    entry.check(chosen.options)

    if earlier and (working / runs.METRICS).exists():
        console.note(f"The run in {out} is already finished.")
        with folder.claimed(out, working, resume):
            pass  # leaving the block puts a finished replacement in place
        return runs.open_run(out)
    if resume and not earlier:
        console.note(f"There is nothing to resume in {out}; starting afresh.")

    task = prepare(chosen)
    if earlier and earlier["data"]["fingerprint"] != task.fingerprint():
        raise HarZooError(f"the data has changed since the run in {out} began; start again with --overwrite")
    _announce(task)
    with folder.claimed(out, working, resume):
        try:
            _train(entry, chosen, task, working)
        except KeyboardInterrupt:
            raise KeyboardInterrupt("the same command with --resume goes on from the last finished epoch") from None
    return runs.open_run(out)


def _resumed(earlier: dict[str, Any], entry: Entry, given: dict[str, Any]) -> Settings:
    before = Settings.of(**earlier["settings"])
    now = Settings.of(**{**earlier["settings"], **given, "model": entry.name})
    for name, value in before.to_json().items():
        if name != "data" and now.to_json()[name] != value:  # the data may have moved; its fingerprint is checked
            began = "its default" if value is None else value
            raise HarZooError(f"cannot resume with another {flag(name)}: the run began with {began}")
    return now


def _announce(task: Task) -> None:
    spec = task.spec
    console.note(f"{len(task.classes)} classes ({console.some(task.classes, 18)})")
    console.note(f"Windows of {spec.window} × {len(spec.channels)} at {spec.rate_hz:g} Hz")
    for (name, subjects), part in zip(task.subjects.items(), task.parts, strict=True):
        console.note(
            f"  {name}: {len(part):,} windows" + (f" of {console.some(subjects, 12)}" if any(subjects) else "")
        )


def _train(entry: Entry, settings: Settings, task: Task, working: Path) -> None:
    description = _describe(entry, settings, task)
    if entry.kind == "baseline":
        model = entry.build(task.spec, len(task.classes), settings.options)
        write_json(working / runs.DESCRIPTION, description)
        baseline.fit(model, task, settings.seed, working)
    else:
        model = loop.build(entry, settings.options, task, settings.seed)
        recipe = choose_recipe(settings, entry, len(task.parts.train))
        description |= {"parameters": model.count_params(), "epochs": recipe.epochs}
        write_json(working / runs.DESCRIPTION, description)
        loop.fit(model, entry, task, recipe, settings.seed, working)
        with atomic(working / runs.NETWORK) as draft:
            model.save(draft)
    with atomic(working / runs.CALIBRATION_WINDOWS) as draft:
        task.parts.train.sample(CALIBRATION_WINDOWS, settings.seed).save(draft)
    with atomic(working / runs.TEST_WINDOWS) as draft:
        task.parts.test.save(draft)
    _evaluate(model, task, working)


def _describe(entry: Entry, settings: Settings, task: Task) -> dict[str, Any]:
    installed = {found.name: found for name in LIBRARIES for found in importlib.metadata.distributions(name=name)}
    return {
        "format": runs.FORMAT,
        "model": entry.name,
        "kind": entry.kind,
        "options": {**entry.options, **settings.options},
        "input": task.spec.to_json(),
        "stride": task.stride,
        "labels": task.classes,
        "split": {"kind": task.split, **task.subjects},
        "seed": settings.seed,
        "settings": settings.to_json(),
        "data": {"dataset": task.dataset, "missing": task.missing, "fingerprint": task.fingerprint()},
        "versions": {"har_zoo": __version__, "python": platform.python_version()}
        | {name: found.version for name, found in installed.items()},
    }


def _evaluate(model: Any, task: Task, working: Path) -> None:
    metrics: dict[str, Any] = {"format": runs.FORMAT}
    parts = task.parts._replace(train=task.parts.train.sample(SCORED_TRAINING_WINDOWS))
    for name, windows in parts._asdict().items():
        probabilities = windows.map(lambda values: runs.probabilities(model, values))
        predicted, subjects = probabilities.argmax(axis=1), windows.subjects
        metrics[name] = score(windows.labels, predicted, task.classes) | {"subjects": task.subjects[name]}
        metrics[name]["per_subject"] = {}
        for subject in np.unique(subjects).tolist():
            theirs = score(windows.labels[subjects == subject], predicted[subjects == subject], task.classes)
            metrics[name]["per_subject"][subject] = {key: theirs[key] for key in (*HEADLINE, "windows")}
        if name == "test":
            _write_predictions(working / runs.PREDICTIONS, task, probabilities)
    write_json(working / runs.METRICS, metrics)


def _write_predictions(path: Path, task: Task, probabilities: np.ndarray) -> None:
    windows, classes = task.parts.test, np.array(task.classes)
    start = windows.index["start_s"]
    columns = {
        "subject": windows.subjects,
        "recording": windows.names,
        "start_s": start.round(3),
        "end_s": (start + windows.index["length"] / task.spec.rate_hz).round(3),
        "label": classes[windows.labels],
        "predicted": classes[probabilities.argmax(axis=1)],
        "confidence": probabilities.max(axis=1).astype(float).round(4),
    }
    write_csv(path, list(columns), zip(*(column.tolist() for column in columns.values()), strict=True))
