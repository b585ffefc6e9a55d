"""ActivityClassifier on arrays cut from `watch`, against `train` on its recordings; and its memory over twenty fits.

python benchmarks/estimator.py [--seeds N]
"""

import argparse
import statistics
import tempfile
import time

import numpy as np
from common import print_table, report, target
from sklearn.metrics import f1_score

from har_zoo import ActivityClassifier
from har_zoo._support import log
from har_zoo.data import cut_windows
from har_zoo.datasets import load_dataset
from har_zoo.timing.local import resident_mb
from har_zoo.train import train

DATA = load_dataset("watch")
WINDOWS = cut_windows(DATA.recordings, 150, 75)
IS_TESTED = np.isin(WINDOWS.subjects, ["9", "10"])
FITS = 20
WARM_FITS = 5  # by then the allocators have found their size


def with_train(seed: int) -> float:
    with tempfile.TemporaryDirectory() as folder, log.warnings_only():
        return train("watchnet", out=folder, seed=seed).metrics["test"]["macro_f1"]


def with_arrays(seed: int) -> float:
    learnt, tested = WINDOWS[~IS_TESTED], WINDOWS[IS_TESTED]
    model = ActivityClassifier("watchnet", rate=50, channels=DATA.channels, seed=seed)
    model.fit(learnt.array(), learnt.labels, groups=learnt.subjects)
    return f1_score(tested.labels, model.predict(tested.array()), average="macro")


def growth_mb(name: str) -> float:
    windows = WINDOWS.sample(200)
    sizes = []
    for _ in range(FITS):
        ActivityClassifier(name, epochs=1).fit(windows.array(), windows.labels).predict(windows.array())
        sizes.append(resident_mb())
    return sizes[-1] - sizes[WARM_FITS - 1]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    seeds = range(parser.parse_args().seeds)
    growth = {name: growth_mb(name) for name in ("watchnet", "lstm_att_lite")}
    scores = {with_train: [], with_arrays: []}
    seconds = {with_train: [], with_arrays: []}
    for seed in seeds:
        for way in list(scores)[:: 1 if seed % 2 else -1]:
            started = time.perf_counter()
            scores[way].append(way(seed))
            seconds[way].append(time.perf_counter() - started)
    print_table(
        ["", "macro F1", "seconds"],
        [[way.__name__, np.round(scores[way], 3), np.round(seconds[way])] for way in scores],
    )
    gap = statistics.fmean(scores[with_train]) - statistics.fmean(scores[with_arrays])
    report(
        [
            target("macro F1 below train's", gap, at_most=0.02),
            target("time, over train's", sum(seconds[with_arrays]) / sum(seconds[with_train]), at_most=1),
            *(
                target(f"MB gained from fit {WARM_FITS} to {FITS}, {name}", mb, at_most=50)
                for name, mb in growth.items()
            ),
        ]
    )
