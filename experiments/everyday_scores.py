"""The figures of docs/everyday.md."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from everyday_sources import CHANNELS, LABELS, RATE_HZ, TEST_PEOPLE

from har_zoo.data import Dataset, Recording, Windows, cut_windows
from har_zoo.data.channels import GRAVITY
from har_zoo.datasets import load_dataset
from har_zoo.evaluation.scores import score
from har_zoo.inference.interfaces import Classifier, Trained
from har_zoo.training.adaptation import adapted_to

COMMON = LABELS[:5]  # the classes that several devices have
HALVES = (("walking", "sitting"), ("jogging", "stairs", "standing"))
TEACHING_S = 10
DESK_NOISE = (0, 0.01, 0.03)  # in m/s²


def print_recalls(models: Sequence[Classifier], data: Dataset) -> None:
    windows = _cut(models[0], _tested(data))
    recalls = np.array([_recalls(model, windows, COMMON) for model in models])
    print("Recall:", ", ".join(f"{name} {own:.3f}" for name, own in zip(COMMON, recalls.mean(axis=0), strict=True)))
    print(
        f"Mean recall {recalls.mean():.3f}, by seed {recalls.mean(axis=1).round(3)}; walking {recalls[:, 0].round(3)}"
    )


def print_macro_f1(models: Sequence[Classifier], data: Dataset) -> None:
    windows = _cut(models[0], _tested(data))
    scores = [score(windows.labels, _answers(model, windows), LABELS) for model in models]
    by_seed = np.array([each["macro_f1"] for each in scores])
    print(f"Macro F1 {by_seed.mean():.3f}, by seed {by_seed.round(3)}")
    print("F1 of the first:", ", ".join(f"{name} {own['f1']:.2f}" for name, own in scores[0]["per_class"].items()))


def print_unknown(model: Classifier, data: Dataset) -> None:
    """On workouts that no training has seen, on still wrists, and on a desk."""
    exercises = [each.select(CHANNELS).at_rate(RATE_HZ) for each in load_dataset("watch").recordings]
    print("Shoulder exercises:", _shares(model, _cut(model, exercises).array()))
    windows = _cut(model, _tested(data))
    print("Sitting:", _shares(model, windows[windows.labels == LABELS.index("sitting")].array()))
    rng = np.random.default_rng(0)
    up = rng.normal(size=(1000, 1, 3))
    gravity = GRAVITY * up / np.linalg.norm(up, axis=2, keepdims=True)
    for noise in DESK_NOISE:
        print(f"A desk, with noise {noise}:", _shares(model, gravity + rng.normal(0, noise, (1000, *model.spec.shape))))


def print_adaptation(run: Trained, data: Dataset) -> None:
    """Each person teaches the five classes, then every activity within them, then one half of the classes in turn."""
    recordings = _tested(data)
    mistakes = []
    unrecorded = []
    for number, person in enumerate(Dataset(recordings, LABELS).subjects):
        own = Dataset([each for each in recordings if each.subject == person], LABELS)
        mistakes.append([_mistakes_by_class(run, own), _mistakes_by_activity(run, own)])
        taught = HALVES[number % 2]
        others = [name for name in COMMON if name not in taught]
        adapted = adapted_to(run, own.with_classes(taught), TEACHING_S, seed=0)
        unrecorded.append([_recalls(model, _cut(run, own.recordings), others).mean() for model in (run, adapted)])
    by_class, by_activity = np.mean(mistakes, axis=0).round(3)
    print(f"Mistakes before and after {TEACHING_S} s of each class: {by_class}; of each activity: {by_activity}")
    print(f"Mean recall of the classes that were not recorded: {np.mean(unrecorded, axis=0).round(3)}")


def _mistakes_by_class(run: Trained, wearer: Dataset) -> list[float]:
    adapted = adapted_to(run, wearer.with_classes(COMMON), TEACHING_S, seed=0)
    held_out = adapted.task.parts.validation
    return [_mistakes(model, held_out) for model in (run, adapted)]


def _mistakes_by_activity(run: Trained, wearer: Dataset) -> list[float]:
    """An activity is one speed of walking or one direction of stairs, on one arm."""
    taught: dict[tuple[str, ...], Recording] = {}
    rest = []
    for each in wearer.with_classes(COMMON).recordings:
        activity = tuple(each.name.split()[:2])  # the file and the arm, without the number of a piece
        start = 0
        if activity not in taught:
            start = round(TEACHING_S * RATE_HZ)
            taught[activity] = replace(each, signal=each.signal[:start], labels=each.labels[:start])
        if start < len(each):
            rest.append(replace(each, signal=each.signal[start:], labels=each.labels[start:]))
    adapted = adapted_to(run, Dataset(list(taught.values()), COMMON), np.inf, seed=0)
    return [_mistakes(model, _cut(run, rest)) for model in (run, adapted)]


def _mistakes(model: Classifier, windows: Windows) -> float:
    return float(np.mean(_answers(model, windows) != windows.labels))


def _tested(data: Dataset) -> list[Recording]:
    """A source without test people is scored only where all of it was left out."""
    people = TEST_PEOPLE.get(data.recordings[0].source, data.subjects)
    return [each for each in data.recordings if each.subject in people]


def _cut(model: Classifier, recordings: Sequence[Recording]) -> Windows:
    return cut_windows(recordings, model.spec.window, model.stride, "pure")


def _answers(model: Classifier, windows: Windows) -> np.ndarray:
    return windows.map(model.predict).argmax(axis=1)


def _recalls(model: Classifier, windows: Windows, classes: Sequence[str]) -> np.ndarray:
    per_class = score(windows.labels, _answers(model, windows), LABELS)["per_class"]
    return np.array([per_class[name]["recall"] for name in classes])


def _shares(model: Classifier, values: np.ndarray) -> str:
    counts = np.bincount(model.predict(values).argmax(axis=1), minlength=len(LABELS))
    return ", ".join(f"{name} {count / len(values):.1%}" for name, count in zip(LABELS, counts, strict=True) if count)
