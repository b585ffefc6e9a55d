"""Reading a public dataset, and labelling a day of recording.

python benchmarks/reading.py SBHAR.zip
"""

import os
import shutil
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
from common import interleaved, report, run_python, target

from har_zoo import console
from har_zoo.datasets import load_dataset
from har_zoo.export import export
from har_zoo.train import train

ROWS_PER_HOUR = 50 * 3600
ROUNDS = 15  # a single read varies by half on a shared machine
# Through a small process in between, as a child's peak memory starts at its parent's.
MEASURED = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run([sys.executable, *sys.argv[1:]], check=True)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


def dataset_targets(archive: Path, cache: Path) -> list[list[str]]:
    def bare() -> None:
        with zipfile.ZipFile(archive) as files:
            for name in files.namelist():
                if "RawData/" in name and name.endswith(".txt"):
                    pd.read_csv(files.open(name), sep=" ", header=None)

    def cold() -> None:
        shutil.rmtree(cache, ignore_errors=True)
        load_dataset("sbhar", archive)

    times = interleaved({"bare": bare, "cold": cold}, ROUNDS)
    times |= interleaved({"cached": lambda: load_dataset("sbhar", archive)}, ROUNDS)
    return [
        target("sbhar.zip cold / bare `pandas.read_csv`", times["cold"] / times["bare"], 1.5),
        target("sbhar.zip from the cache, seconds", times["cached"], 0.5),
    ]


def write_recording(path: Path, hours: float) -> None:
    """The watch dataset end to end, again and again."""
    from pyarrow import Table, csv

    recordings = load_dataset("watch").recordings
    signal = np.resize(np.concatenate([each.signal for each in recordings]), (round(hours * ROWS_PER_HOUR), 6))
    frame = pd.DataFrame(signal, columns=recordings[0].channels).assign(time_s=np.arange(len(signal)) / 50)
    csv.write_csv(Table.from_pandas(frame, preserve_index=False), path)


def predict_targets(scratch: Path) -> list[list[str]]:
    file = export(train("conv1d", out=scratch / "run", epochs=1)).path
    measured = {}
    for hours in (2.4, 24):
        write_recording(scratch / "day.csv", hours)
        words = ["-m", "har_zoo.predict", file, scratch / "day.csv", "--out", scratch / "labels.csv"]
        measured[hours] = np.array(run_python("-c", MEASURED, *words).split(), float)
    growth = measured[24] / measured[2.4]
    return [
        target("`predict` on 24 hours with conv1d, seconds", measured[24][0], 30),
        target("its peak memory, MB", measured[24][1], 1000),
        target("time for 24 hours / for 2.4", growth[0], 10),
        target("memory for 24 hours / for 2.4", growth[1], 10),
    ]


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder, console.muted():
        os.environ["HAR_ZOO_CACHE"] = str(Path(folder, "cache"))
        report(dataset_targets(Path(sys.argv[1]), Path(folder, "cache")) + predict_targets(Path(folder)))
