"""Timing on this machine. Each file gets a fresh process, so that load time and memory are its own."""

import os
import platform
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from har_zoo._support import children
from har_zoo._support.records import Latency, Machine, Measurement
from har_zoo.errors import HarZooError
from har_zoo.runtime import Model, container
from har_zoo.runtime.interpreter import Session, installed
from har_zoo.timing.schedule import Schedule


def measure(path: Path, schedule: Schedule) -> Measurement:
    try:
        return children.call(_measure_here, path, schedule)
    except children.Crash as crash:
        raise HarZooError(f"{path} could not be timed: {crash}") from None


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


def summary(milliseconds: np.ndarray) -> Latency:
    median, p95, p99 = np.percentile(milliseconds, [50, 95, 99]).tolist()
    mean = float(milliseconds.mean())
    return {"median_ms": median, "p95_ms": p95, "p99_ms": p99, "mean_ms": mean, "runs": len(milliseconds)}


def typical_ms(result: Latency) -> float:
    """The median, or the mean from a benchmark_model too old to print one."""
    return result["mean_ms"] if result["median_ms"] is None else result["median_ms"]


def processor() -> str:
    cpu_info = Path("/proc/cpuinfo")
    lines = cpu_info.read_text().splitlines() if cpu_info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.processor() or platform.system()


def this_machine(runtime: str, version: str) -> Machine:
    return {"device": processor(), "abi": platform.machine(), "runtime": runtime, "runtime_version": version}


def resident_mb() -> float | None:
    """The memory that this process holds now or, where the system does not say, at its peak."""
    if (pages := Path("/proc/self/statm")).exists():
        return int(pages.read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    return None


def _measure_here(path: Path, schedule: Schedule) -> Measurement:
    runtime, before = installed(), resident_mb()
    content, metadata = container.unpack(path)
    window = np.array(metadata["self_check"]["input"], np.float32)
    started = time.perf_counter()
    session = Session(content, schedule.threads)
    load_ms = (time.perf_counter() - started) * 1000
    first_ms = float(time_calls(lambda: session.invoke(window), schedule.warm_up_runs, schedule.period_s)[0])
    times = time_calls(lambda: session.invoke(window), schedule.runs, schedule.period_s)
    after = resident_mb()
    return {
        "load_ms": load_ms,
        "first_ms": first_ms,
        **summary(times),
        "memory_mb": None if before is None or after is None else after - before,
        "self_check": Model(path).self_check(),
        **this_machine(runtime.name, runtime.version),
    }
