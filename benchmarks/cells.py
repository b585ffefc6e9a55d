"""The fixed cost of an experiment's cell, against another checkout's: two steps of watchnet, exported and timed.

python benchmarks/cells.py OTHER_CHECKOUT
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from common import interleaved, print_table, report, target

CELLS = 4
GRID = 'model = "watchnet"\nepochs = 1\nmax_windows = 120\nprecision = "int8"\nseeds = {seeds}\n'


def run_cells(checkout: Path, count: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "grid.toml").write_text(GRID.format(seeds=list(range(count))))
        words = [sys.executable, "-m", "har_zoo.experiment", "grid.toml"]
        environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
        subprocess.run(words, cwd=folder, env=environment, check=True, capture_output=True)


if __name__ == "__main__":
    checkouts = {"this": Path(__file__).parents[1], "other": Path(sys.argv[1])}
    calls = {(name, count): partial(run_cells, path, count) for name, path in checkouts.items() for count in (1, CELLS)}
    seconds = interleaved(calls, rounds=int(os.environ.get("ROUNDS", 3)))
    rows = [[name, f"{seconds[name, 1]:.1f}", f"{seconds[name, CELLS] / CELLS:.1f}"] for name in checkouts]
    print_table(["seconds a cell", "alone", f"among {CELLS}"], rows)
    report(
        [
            target(
                f"a cell among {CELLS}, over the other's", seconds["this", CELLS] / seconds["other", CELLS], at_most=0.5
            )
        ]
    )
