"""The part of export that needs TensorFlow. It runs in its own process, because the converter can crash."""

import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from har_zoo.data import Windows
from har_zoo.errors import HarZooError
from har_zoo.runs import Run, open_run

COMMAND = (sys.executable, "-P", "-m", "har_zoo.export.worker")  # -P: a run folder may be the working directory
ATTENTION_WINDOWS = 16
REFUSED = 2


def convert_apart(run: Run, precision: str) -> tuple[bytes, dict[str, np.ndarray]]:
    """The flatbuffer, and Keras's answers to the run's test windows."""
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        done = subprocess.run([*COMMAND, str(run.path), precision, name], capture_output=True, errors="replace")
        if done.returncode == REFUSED and (scratch / "refusal").exists():
            raise HarZooError((scratch / "refusal").read_text("utf-8"))
        if done.returncode:
            last_words = (done.stderr.strip().splitlines() or [f"exit status {done.returncode}"])[-1][:300]
            cause = signal.strsignal(-done.returncode) if done.returncode < 0 else last_words
            other = "float32" if precision == "dynamic" else "dynamic"
            raise HarZooError(f"the converter crashed ({cause}) and nothing was written; try --precision {other}")
        with np.load(scratch / "expected.npz") as expected:
            return (scratch / "model").read_bytes(), dict(expected)


def keras_answers(model: object, windows: Windows) -> dict[str, np.ndarray]:
    from har_zoo.models import probe
    from har_zoo.runs import probabilities

    answers = {"probabilities": windows.map(lambda values: probabilities(model, values))}
    if "attention" in (readable := probe(model)).output:
        answers["attention"] = readable.predict_on_batch(windows[:ATTENTION_WINDOWS].array())["attention"]
    return answers


def _main(run_path: str, precision: str, scratch: Path) -> int:
    try:
        from har_zoo.export.convert import convert

        run = open_run(run_path)
        (scratch / "model").write_bytes(convert(run.model, precision, run.calibration_windows.array()))
        np.savez(scratch / "expected.npz", allow_pickle=False, **keras_answers(run.model, run.test_windows))
    except HarZooError as error:
        (scratch / "refusal").write_text(str(error), "utf-8")
        return REFUSED
    return 0


if __name__ == "__main__":
    sys.exit(_main(sys.argv[1], sys.argv[2], Path(sys.argv[3])))
