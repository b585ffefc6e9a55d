"""Running one cell. It gets a process of its own, so that a crash or a leak ends no other cell."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from har_zoo import console, runs
from har_zoo.errors import HarZooError
from har_zoo.experiment import results, scoring
from har_zoo.experiment.plan import Cell
from har_zoo.export import export
from har_zoo.runtime import Model
from har_zoo.scores import HEADLINE, score
from har_zoo.train import train
from har_zoo.train.settings import Settings
from har_zoo.train.task import prepare

THREAD_LIMITS = ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "LOKY_MAX_CPU_COUNT"]
THREAD_LIMITS += ["TF_NUM_INTRAOP_THREADS", "TF_NUM_INTEROP_THREADS"]


class Outcome(NamedTuple):
    """All that a cell leaves, so that it can come back from a machine with no shared folder."""

    row: dict[str, Any] | None = None
    file: bytes | None = None
    error: str = ""


def run_apart(cell: Cell, threads: int | None = None) -> Outcome:
    limits = dict.fromkeys(THREAD_LIMITS, str(threads)) if threads else {}
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        command = [sys.executable, "-P", "-m", __name__, json.dumps(asdict(cell)), name]
        with (scratch / "log").open("wb") as log:
            child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=log, stderr=log, env=os.environ | limits)
            try:
                status = child.wait()
            finally:
                child.kill()
                child.communicate()
        if status:
            lines = (scratch / "log").read_text(errors="replace").strip().splitlines() or [f"exit status {status}"]
            return Outcome(error=str(signal.strsignal(-status)) if status < 0 else lines[-1])
        file = scratch / "model.tflite"
        return Outcome(json.loads((scratch / "row.json").read_text()), file.read_bytes() if file.exists() else None)


def measure(cell: Cell, scratch: Path) -> dict[str, Any]:
    """Train and score. With a precision, the exported file is what gets scored."""
    started = time.perf_counter()
    run = train(**cell.settings, out=scratch / "run")
    seconds = time.perf_counter() - started
    file = export(run, cell.precision, scratch / "model.tflite") if cell.precision else None
    test = _test_scores(cell, run, file)
    return {
        "format": results.FORMAT,
        "settings": cell.identity,
        "input": run.spec.to_json(),
        "labels": run.labels,
        "split": run.description["split"],
        "missing": run.description["data"]["missing"],
        "parameters": run.description.get("parameters"),
        "epochs": len(run.history),
        "train_seconds": round(seconds, 1),
        "validation": {key: run.metrics["validation"][key] for key in HEADLINE},
        "test": {key: value for key, value in test.items() if key not in ("per_class", "per_subject", "subjects")},
        "file": file and {"size_kb": round(file.path.stat().st_size / 1024, 1), "keras": file.metadata["keras"]},
        "versions": run.description["versions"],
    }


def _test_scores(cell: Cell, run: runs.Run, file: Model | None) -> dict[str, Any]:
    if cell.scoring == "window":
        if file is None:
            return dict(run.metrics["test"])
        windows = run.test_windows
        return score(windows.labels, windows.map(file.predict).argmax(axis=1), run.labels)
    settings = Settings.of(**cell.settings)
    method = scoring.sample_wise if cell.scoring == "sample" else scoring.disjoint
    recordings = scoring.held_out(prepare(settings))
    return score(*method(recordings, run.spec.window, (file or run).predict, settings.max_windows), run.labels)


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)  # returns when the parent's end of the pipe closes
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        with console.muted():
            row = measure(Cell(**json.loads(sys.argv[1])), Path(sys.argv[2]))
    except HarZooError as error:
        sys.exit(str(error))
    Path(sys.argv[2], "row.json").write_text(json.dumps(row))
