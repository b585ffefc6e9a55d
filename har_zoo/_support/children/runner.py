"""The parent's side: starting a program or a Python function, and waiting for it."""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from har_zoo.errors import HarZooError

Result = TypeVar("Result")

THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "LOKY_MAX_CPU_COUNT",
    "TF_NUM_INTRAOP_THREADS",
    "TF_NUM_INTEROP_THREADS",
)
# One of these in the user's environment limits every library in the child, not only the one that reads it.
GENERAL_LIMITS = ("OMP_NUM_THREADS", "TF_NUM_INTRAOP_THREADS")
HERE = Path(__file__).parent


class Crash(HarZooError):
    """A child ended without an answer. The message is the signal's name, or the last line that the child printed."""


def run(
    command: Sequence[str], timeout_s: float | None = None, environment: Mapping[str, str] | None = None
) -> tuple[int, str]:
    """Run a program to its end. Returns its exit status, and all that it printed."""
    if sys.platform == "linux":
        command = [sys.executable, "-I", "-S", str(HERE / "tether.py"), str(os.getpid()), *command]
    # A pipe would stay open, and keep us waiting, for as long as a server that the program started.
    with tempfile.TemporaryFile() as log:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, timeout=timeout_s, env=environment
        )
        log.seek(0)
        return done.returncode, log.read().decode(errors="replace").replace("\r\n", "\n")


def call(function: Callable[..., Result], *arguments: object, threads: int | None = None, gpu: bool = True) -> Result:
    """Call a module's function in a fresh Python process.

    A HarZooError or an OSError from the function is raised here. Any other failure raises `Crash`.
    """
    environment = {**os.environ, **_thread_limits(threads), "PYTHONPATH": _import_path()}
    if not gpu:
        environment["CUDA_VISIBLE_DEVICES"] = "-1"
    with tempfile.TemporaryDirectory(prefix="har_zoo-") as scratch:
        request, reply = Path(scratch, "request"), Path(scratch, "reply")
        request.write_bytes(pickle.dumps((function, arguments)))
        # -P keeps the working directory, which may be a stranger's run folder, off the import path.
        command = [
            sys.executable,
            "-P",
            "-m",
            "har_zoo._support.children.callee",
            str(os.getpid()),
            str(request),
            str(reply),
        ]
        status, printed = run(command, environment=environment)
        if status < 0:
            raise Crash(signal.strsignal(-status))
        if status or not reply.exists():
            raise Crash((printed.strip().splitlines() or [f"exit status {status}"])[-1][:300])
        result, error = pickle.loads(reply.read_bytes())
    if error:
        raise error
    return result


def usable_cores() -> int:
    """The cores that this process may run on, or fewer if the environment limits its threads."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([cores, *_limits_set(GENERAL_LIMITS)])


def _thread_limits(threads: int | None) -> dict[str, str]:
    general = _limits_set(GENERAL_LIMITS) + ([threads] if threads else [])
    if not general:
        return {}
    return {name: str(min(general + _limits_set([name]))) for name in THREAD_LIMITS}


def _limits_set(names: Sequence[str]) -> list[int]:
    values = (os.environ.get(name, "") for name in names)
    return [int(value) for value in values if value.isdecimal() and int(value) > 0]


def _import_path() -> str:
    """The child imports what the parent would. The empty entry means the working directory, and is left out."""
    return os.pathsep.join([*filter(None, sys.path), str(HERE.parents[2])])
