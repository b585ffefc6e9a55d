"""What `adapt` gains from the right arm, what it forgets with half of the classes recorded, and how long it takes.

python benchmarks/adapting.py USC_HAD WORK

WORK keeps the trained runs, so that a second call measures without training.
"""

import sys
from pathlib import Path

import numpy as np
from common import interleaved, print_table, report, run_python, target

from har_zoo._support import log
from har_zoo.evaluation.scores import score
from har_zoo.example import example
from har_zoo.runs import Run
from har_zoo.train import train
from har_zoo.train.preparing import prepare
from har_zoo.train.settings import Settings
from har_zoo.training.adaptation_sweep import recordings_of
from har_zoo.training.fine_tuning import fine_tune
from har_zoo.training.wearer import divide

SECONDS = 10
SEEDS = (0, 1, 2)


def f1_with_half_recorded(run: Run) -> dict[str, np.ndarray]:
    """Before and after. Each test person teaches the odd classes, and apart from that the even ones."""
    task, found = prepare(Settings.of(**run.description["settings"])), {}
    for half in (0, 1):
        is_recorded = np.arange(len(run.labels)) % 2 == half
        on_wearers, on_others = [], []
        for person in task.subjects["test"]:
            taught, held_out = divide(recordings_of(person, task), run, SECONDS)
            network, _ = fine_tune(run, taught[is_recorded[taught.labels]], run.labels, seed=0)
            others = run.test_windows[run.test_windows.subjects != person]
            for answers, windows in ((on_wearers, held_out), (on_others, others)):
                answers.append([windows.labels, *(windows.map(each.predict).argmax(axis=1) for each in (run, network))])
        for name, answers, chosen in (
            ("the wearer's recorded classes", on_wearers, is_recorded),
            ("the wearer's other classes", on_wearers, ~is_recorded),
            ("the other test person's other classes", on_others, ~is_recorded),
        ):
            truth, *predicted = np.hstack(answers)
            by_class = [
                [each["f1"] for each in score(truth, one, run.labels)["per_class"].values()] for one in predicted
            ]
            found[name] = found.get(name, 0) + np.array(by_class)[:, chosen].mean(axis=1) / 2
    return found


def f1_taught_on_the_right_arm(seed: int, work: Path) -> list[float]:
    """Over five folds: before and after on that arm's later repetitions, then on the left arm.

    experiments/adapt.toml teaches the left arm.
    """
    answers = []
    for fold in range(1, 6):
        run = train("watchnet", folds=5, fold=fold, seed=seed, out=work / f"seed_{seed}_fold_{fold}", resume=True)
        task = prepare(Settings.of(**run.description["settings"]))
        for person in task.subjects["test"]:
            right_arm_first = recordings_of(person, task)[::-1]
            taught, others = divide(right_arm_first, run, SECONDS)
            network, _ = fine_tune(run, taught, run.labels, seed)
            is_later = np.isin(others.index["recording"], taught.index["recording"])
            predicted = (others.map(each.predict).argmax(axis=1) for each in (run, network))
            answers.append([is_later, others.labels, *predicted])
    is_later, truth, *predicted = np.hstack(answers)
    arms = (is_later == 1, is_later == 0)
    return [score(truth[arm], each[arm], run.labels)["macro_f1"] for arm in arms for each in predicted]


def main(usc_had: Path, work: Path) -> None:
    with log.warnings_only():
        later, other = np.mean([f1_taught_on_the_right_arm(seed, work) for seed in SEEDS], axis=0).reshape(2, 2)
    arms = {"the right arm's later repetitions": later, "the left arm": other}
    print_table(
        ["macro F1 on", "before", "after"], ([name, *map("{:.3f}".format, each)] for name, each in arms.items())
    )
    rows = []
    targets = [target("later repetitions", later[1], at_least=0.97), target("the other arm", other[1], at_least=0.95)]
    for dataset, data in (("usc_had", usc_had), ("watch", None)):
        with log.warnings_only():
            run = train("watchnet", dataset=dataset, data=data, out=work / dataset, resume=True)
            found = f1_with_half_recorded(run)
        rows += [[f"`{dataset}`", name, f"{before:.3f}", f"{after:.3f}"] for name, (before, after) in found.items()]
        before, after = found["the wearer's other classes"]
        targets.append(target(f"{dataset}: fall in the F1 of the wearer's other classes", before - after, 0.02))
    print_table(["", "mean F1 of", "before", "after"], rows)

    words = ["adapt", run.path, "--data", example(work / "example") / "wearer", "--overwrite"]
    seconds = interleaved({"adapt": lambda: run_python("-m", "har_zoo", *words)}, 3)["adapt"]
    report([*targets, target("seconds for the command", seconds, 20)])


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
