"""Rebuild the older model that comes with the package, and print its figures.

python experiments/everyday.py WISDM WORK [--other TIMED_UP_AND_GO]

WISDM is the dataset's archive or folder. WORK keeps the runs, so a second call trains nothing again.
"""

import argparse
import statistics
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from har_zoo import trained
from har_zoo.data import Recording, cut_windows
from har_zoo.datasets import read_recordings
from har_zoo.datasets.registry import DATASETS
from har_zoo.evaluation.scores import score
from har_zoo.export import export
from har_zoo.reader.sources import Source
from har_zoo.runs import Run
from har_zoo.runtime import Model
from har_zoo.train import train

LABELS = (
    *("walking", "jogging", "stairs", "sitting", "standing", "typing", "writing"),
    *("eating", "drinking", "brushing_teeth", "clapping", "unknown"),
)
RENAMED = {"teeth": "brushing_teeth", **dict.fromkeys(("soup", "chips", "pasta", "sandwich"), "eating")}
RENAMED |= dict.fromkeys(("kicking", "catch", "dribbling", "folding"), "unknown")
SETTINGS = {"window": 120, "stride": 40, "epochs": 10, "unknown": True, "options": {"filters": 48, "any_wrist": True}}
VALIDATION_PEOPLE = ("1631", "1632")  # few, as they only choose among the last epochs
SEEDS = (0, 1, 2)  # the first is the one that ships
WISDM = DATASETS["wisdm_watch"]


def with_everyday_labels(source: Source, counts: Counter[str]) -> Iterator[Recording]:
    numbers = np.array([LABELS.index(RENAMED.get(name, name)) for name in WISDM.classes])
    for recording in WISDM.load(source, counts):
        yield replace(recording, labels=numbers[recording.labels])


DATASETS["wisdm_everyday"] = replace(WISDM, name="wisdm_everyday", load=with_everyday_labels, classes=LABELS)


def print_scores(runs: list[Run], files: list[Model]) -> None:
    windows = runs[0].test_windows
    scores = [score(windows.labels, windows.map(file.predict).argmax(axis=1), LABELS) for file in files]
    by_seed = [each["macro_f1"] for each in scores]
    print(f"People: {runs[0].description['split']}")
    print(f"Macro F1 by seed: {np.round(by_seed, 3)}, mean {statistics.fmean(by_seed):.3f}\n")
    print("| class | precision | recall | F1 | most often taken for |\n| --- | --- | --- | --- | --- |")
    for place, (name, own) in enumerate(scores[0]["per_class"].items()):
        mistakes = np.array(scores[0]["confusion_matrix"][place]) * (np.arange(len(LABELS)) != place)
        taken_for = f"{LABELS[mistakes.argmax()]} ({mistakes.max() / own['windows']:.0%})"
        print(f"| {name} | {own['precision']:.2f} | {own['recall']:.2f} | {own['f1']:.2f} | {taken_for} |")


def print_other_watch(model: Model, path: Path) -> None:
    """Its walks are shorter than a window, so they are tried with what surrounds them, and repeated to fill one."""
    data = read_recordings(path, rate=model.spec.rate_hz, pattern="DATA/{subject}/*_sw.csv")
    for title, repeats, labelling in (("Mostly walking", 1, "majority"), ("Walking alone, repeated", 3, "pure")):
        windows = cut_windows(data.recordings, model.spec.window // repeats, model.stride // 4, labelling)
        walks = np.tile(windows[windows.labels == data.classes.index("WALKING")].array(), (1, repeats, 1))
        found = Counter(LABELS[each] for each in model.predict(walks).argmax(axis=1))
        shares = ", ".join(f"{name} {count / len(walks):.0%}" for name, count in found.most_common(4))
        print(f"{title}, {len(walks):,} windows: {shares}")


def main(wisdm: Path, work: Path, other: Path | None) -> None:
    data = {"dataset": "wisdm_everyday", "data": wisdm, "validation_subjects": VALIDATION_PEOPLE}
    runs = [train("watchnet", out=work / f"seed_{seed}", resume=True, seed=seed, **data, **SETTINGS) for seed in SEEDS]
    files = [export(run, "int8", made_up_check=True) for run in runs]
    Path(trained.__file__).with_name("everyday.tflite").write_bytes(files[0].path.read_bytes())
    print_scores(runs, files)
    if other:
        print_other_watch(files[0], other)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wisdm", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--other", type=Path)
    main(**vars(parser.parse_args()))
