"""Timing one or more files, wherever."""

import contextlib
from pathlib import Path
from typing import Any

from har_zoo import runs
from har_zoo.benchmark import local
from har_zoo.benchmark.device import prepared_watch
from har_zoo.benchmark.plan import Plan
from har_zoo.errors import HarZooError
from har_zoo.files import PathLike
from har_zoo.runs import open_run
from har_zoo.runtime import Model, container

FORMAT = 1


def benchmark(
    *files: PathLike,
    device: str | None = None,
    binary: PathLike | None = None,
    threads: int = 1,
    runs: int | None = None,
    cadence: bool = False,
    stride: int | None = None,
    timeout: float = 180.0,
) -> list[dict[str, Any]]:
    """Time .tflite files, or the run folders of baselines, and return one result for each.

    `device` is a watch's adb serial, or "" for the only one connected; `None` times on this machine.
    With `cadence`, one call is made per `stride` samples, as in an app.
    """
    if binary is not None and device is None:
        raise HarZooError("--binary is the tool for a watch; add --device")
    if not timeout > 0:
        raise HarZooError("--timeout must be a positive number of seconds")
    subjects = [(Path(file), _describe(Path(file), on_watch=device is not None)) for file in files]
    plans = [
        Plan((about["stride"] if stride is None else stride) / about["rate_hz"], threads, cadence, runs)
        for _, about in subjects
    ]
    results = []
    place = (
        contextlib.nullcontext()
        if device is None
        else prepared_watch(device, Path(binary) if binary else None, timeout)
    )
    with place as watch:
        for (path, about), plan in zip(subjects, plans, strict=True):
            measured = watch.measure(path, about, plan) if watch else _measure_here(path, plan)
            results.append(_result(path, about, plan, measured))
    return results


def typical_ms(result: dict[str, Any]) -> float:
    """The median, or the mean from a benchmark_model too old to print one."""
    return float(result["mean_ms"] if result["median_ms"] is None else result["median_ms"])


def _describe(path: Path, on_watch: bool) -> dict[str, Any]:
    if not path.is_dir():
        return container.unpack(path)[1] if on_watch else Model(path).metadata
    run = open_run(path)
    if not run.is_baseline:
        raise HarZooError(f"{path} is a run folder; export it and pass the .tflite file")
    if on_watch:
        raise HarZooError(f"{run.name} has no TFLite form, so it cannot be timed on a watch")
    return {"model": run.name, "precision": None, "stride": run.stride, "rate_hz": run.spec.rate_hz}


def _measure_here(path: Path, plan: Plan) -> dict[str, Any]:
    if not path.is_dir():
        return local.measure(path, plan)
    from har_zoo.benchmark import baseline

    return baseline.measure(open_run(path), plan)


def _result(path: Path, about: dict[str, Any], plan: Plan, measured: dict[str, Any]) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "file": str(path),
        "model": about["model"],
        "precision": about["precision"],
        "size_kb": (path / runs.PIPELINE if path.is_dir() else path).stat().st_size / 1024,
        **measured,
        "threads": plan.threads,
        "cadence": plan.cadence,
        "stride_ms": plan.stride_s * 1000,
        "stride_share": typical_ms(measured) / (plan.stride_s * 1000),
    }
