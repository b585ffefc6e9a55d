"""Timing one or more files, wherever."""

import contextlib
from pathlib import Path
from typing import NamedTuple

from har_zoo._support.arguments import command
from har_zoo._support.files import PathLike
from har_zoo._support.limits import MAX_COUNT, MAX_THREADS, check_count
from har_zoo._support.records import BenchmarkResult, Measurement, SelfCheck
from har_zoo.errors import HarZooError
from har_zoo.runs import layout, open_run
from har_zoo.runtime import Model, container
from har_zoo.timing import local
from har_zoo.timing.local import typical_ms
from har_zoo.timing.schedule import Schedule
from har_zoo.timing.watch import Watch, prepared_watch
from har_zoo.trained import locate

FORMAT = 1


class Subject(NamedTuple):
    """What is to be timed. A baseline's run has no precision and no self-check."""

    path: Path
    model: str
    stride: int
    rate_hz: float
    precision: str | None = None
    check: SelfCheck | None = None


@command
def benchmark(
    *files: PathLike,
    device: str | None = None,
    binary: PathLike | None = None,
    threads: int = 1,
    runs: int | None = None,
    cadence: bool = False,
    stride: int | None = None,
    timeout: float = 180.0,
) -> list[BenchmarkResult]:
    """Time exported files, on this machine or on a watch.

    Args:
        files: .tflite files, `everyday`, or the run folders of baselines.
        device: A watch's adb serial, or "" for the only one connected. `None` times on this machine.
        binary: A benchmark_model built for the watch. By default one is downloaded.
        threads: For the interpreter.
        runs: The timed calls. By default 300, or 20 with `cadence`.
        cadence: Make one call per stride, as an app does.
        stride: The samples between an app's windows. By default as in training.
        timeout: The seconds that each step on the watch may take.

    Returns:
        One result for each file, with the keys that docs/formats.md lists.

    Example:
        >>> (result,) = benchmark("runs/small/model_int8.tflite", runs=50)
        >>> result["runs"], result["self_check"]
        (50, True)
    """
    if binary is not None and device is None:
        raise HarZooError("--binary is the tool for a watch; add --device")
    if not 0 < timeout <= MAX_COUNT:
        raise HarZooError(f"--timeout must be a positive number of seconds up to {MAX_COUNT:,}")
    check_count("--threads", threads, MAX_THREADS)
    for flag, count in (("--runs", runs), ("--stride", stride)):
        if count is not None:
            check_count(flag, count)
    subjects = [_describe(locate(file), on_watch=device is not None) for file in files]
    with contextlib.ExitStack() as stack:
        tool = Path(binary) if binary else None
        watch = None if device is None else stack.enter_context(prepared_watch(device, tool, timeout))
        results = []
        for subject in subjects:
            schedule = Schedule((stride or subject.stride) / subject.rate_hz, threads, cadence, runs)
            results.append(_result(subject, schedule, _measure(subject, schedule, watch)))
    return results


def _describe(path: Path, on_watch: bool) -> Subject:
    if not path.is_dir():
        about = container.unpack(path)[1] if on_watch else Model(path).metadata
        return Subject(path, about["model"], about["stride"], about["rate_hz"], about["precision"], about["self_check"])
    run = open_run(path)
    if not run.is_baseline:
        raise HarZooError(f"{path} is a run folder; export it and pass the .tflite file")
    if on_watch:
        raise HarZooError(f"{run.name} has no TFLite form, so it cannot be timed on a watch")
    return Subject(path, run.name, run.stride, run.spec.rate_hz)


def _measure(subject: Subject, schedule: Schedule, watch: Watch | None) -> Measurement:
    if subject.check is None:
        from har_zoo.timing import baseline

        return baseline.measure(open_run(subject.path), schedule)
    return watch.measure(subject.path, subject.check, schedule) if watch else local.measure(subject.path, schedule)


def _result(subject: Subject, schedule: Schedule, measured: Measurement) -> BenchmarkResult:
    file = subject.path / layout.PIPELINE if subject.path.is_dir() else subject.path
    return {
        "format": FORMAT,
        "file": str(subject.path),
        "model": subject.model,
        "precision": subject.precision,
        "size_kb": file.stat().st_size / 1024,
        **measured,
        "threads": schedule.threads,
        "cadence": schedule.cadence,
        "stride_ms": schedule.stride_s * 1000,
        "stride_share": typical_ms(measured) / (schedule.stride_s * 1000),
    }
