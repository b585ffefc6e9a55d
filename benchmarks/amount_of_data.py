"""How watchnet's score grows with the people and the seconds that are recorded. docs/tutorial.md has the table.

python benchmarks/amount_of_data.py

Each training is `train` with --placement wrist on CSV files of some people of `watch`, and is scored on everybody else.
"""

import statistics
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from common import print_table

from har_zoo._support import log
from har_zoo.data import Dataset, cut_windows
from har_zoo.datasets import load_dataset
from har_zoo.evaluation.scores import score
from har_zoo.train import train

AMOUNTS = ((1, 20), (1, 60), (5, 20), (5, 60))  # people, and each one's seconds of each class
DRAWS = 3


def write(data: Dataset, people: list[str], seconds: int, folder: Path) -> None:
    """Half of the time is on each arm."""
    for number, each in enumerate(data.recordings):
        if each.subject in people:
            table = pd.DataFrame(each.signal[: round(seconds / 2 * each.rate_hz)], columns=list(each.channels))
            table = table.assign(time_s=table.index / each.rate_hz, subject=each.subject, label=each.labels[0])
            table.to_csv(folder / f"{number}.csv", index=False)


def on_others(data: Dataset, count: int, seconds: int, draw: int) -> float:
    people = np.random.default_rng(draw).permutation(data.subjects)[:count].tolist()
    with tempfile.TemporaryDirectory() as folder, log.warnings_only():
        write(data, people, seconds, Path(folder))
        run = train("watchnet", data=folder, out=Path(folder, "run"), placement="wrist", seed=draw)
        others = cut_windows([each for each in data.recordings if each.subject not in people], 150, 75)
        return score(others.labels, others.map(run.predict).argmax(axis=1), data.classes)["macro_f1"]


if __name__ == "__main__":
    watch, rows = load_dataset("watch"), []
    for amount in AMOUNTS:
        scores = [on_others(watch, *amount, draw) for draw in range(DRAWS)]
        rows.append([*amount, f"{statistics.fmean(scores):.2f} ({min(scores):.2f} to {max(scores):.2f})"])
    print_table(["people", "seconds of each class, each", "macro F1 on other people"], rows)
