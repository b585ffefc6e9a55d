"""Timing on this machine. Each file gets a fresh process, so that load time and memory are its own."""

import json
import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from har_zoo.benchmark.plan import Plan
from har_zoo.errors import HarZooError
from har_zoo.runtime import Model, container
from har_zoo.runtime.interpreter import Session, installed


def measure(path: Path, plan: Plan) -> dict[str, Any]:
    command = [sys.executable, "-P", "-m", __name__, str(path), json.dumps(asdict(plan))]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    done = subprocess.run(command, capture_output=True, errors="replace", env=environment)
    if done.returncode:
        last_words = (done.stderr.strip().splitlines() or [f"exit status {done.returncode}"])[-1]
        raise HarZooError(f"{path} could not be timed: {last_words}")
    return dict(json.loads(done.stdout))


def time_calls(call: Callable[[], object], runs: int, period_s: float = 0.0) -> np.ndarray:
    """Milliseconds of each call, starting one every `period_s`."""
    times = np.empty(runs)
    for number in range(runs):
        started = time.perf_counter()
        call()
        times[number] = time.perf_counter() - started
        if period_s:
            time.sleep(max(0.0, period_s - times[number]))
    return times * 1000


def summary(milliseconds: np.ndarray) -> dict[str, Any]:
    median, p95, p99 = np.percentile(milliseconds, [50, 95, 99]).tolist()
    mean = float(milliseconds.mean())
    return {"median_ms": median, "p95_ms": p95, "p99_ms": p99, "mean_ms": mean, "runs": len(milliseconds)}


def this_machine() -> dict[str, str]:
    cpu_info = Path("/proc/cpuinfo")
    lines = cpu_info.read_text().splitlines() if cpu_info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return {"device": names[0] if names else platform.processor() or platform.system(), "abi": platform.machine()}


def resident_mb() -> float | None:
    """The memory that this process holds now or, where the system does not say, at its peak."""
    if (pages := Path("/proc/self/statm")).exists():
        return int(pages.read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    return None


def _measure_here(path: Path, plan: Plan) -> dict[str, Any]:
    runtime, before = installed(), resident_mb()
    content, metadata = container.unpack(path)
    window = np.array(metadata["self_check"]["input"], np.float32)
    started = time.perf_counter()
    session = Session(content, plan.threads)
    load_ms = (time.perf_counter() - started) * 1000
    period_s = plan.stride_s * plan.cadence
    first_ms = time_calls(lambda: session.invoke(window), plan.warm_up_runs, period_s)[0]
    times = time_calls(lambda: session.invoke(window), plan.runs, period_s)
    after = resident_mb()
    return {
        "load_ms": load_ms,
        "first_ms": first_ms,
        **summary(times),
        "memory_mb": None if before is None or after is None else after - before,
        "runtime": runtime.name,
        "runtime_version": runtime.version,
        "self_check": Model(path).self_check(),
        **this_machine(),
    }


if __name__ == "__main__":
    print(json.dumps(_measure_here(Path(sys.argv[1]), Plan(**json.loads(sys.argv[2])))))
