"""Reading the log of TFLite's benchmark_model, in each of its formats. It counts in microseconds."""

import re
from typing import Any

from har_zoo.errors import HarZooError

_NUMBER = r"(-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)"


def parse(log: str) -> dict[str, Any]:
    """The fields of a benchmark result. One that this version of the tool does not print is `None`."""
    counts = [_fields(line, "=") for line in re.findall(r"\bcount=\d.*", log)]
    timings = _fields("".join(re.findall(r"[Ii]nference timings in us:(.*)", log)[-1:]), ": ?")
    memory = _fields("".join(re.findall(r"[Mm]emory footprint.*\(MB\):( init=.*)", log)[-1:]), "=")
    warm_up, runs = counts[-2:] if len(counts) > 1 else ({}, {})
    if "avg" not in runs and "curr" in runs:  # one run, or all the same
        runs |= dict.fromkeys(("avg", "median", "p95", "p99"), runs["curr"])
    means = (timings.get("Inference (avg)"), timings.get("Inference"), timings.get("no stats"), runs.get("avg"))
    mean = next((value for value in means if value is not None), None)
    if mean is None:
        raise HarZooError("benchmark_model printed no timings; pass a current build with --binary")
    microseconds = {
        "load_ms": timings.get("Init"),
        "first_ms": timings.get("First inference", warm_up.get("first", warm_up.get("curr"))),
        "median_ms": runs.get("median"),
        "p95_ms": runs.get("p95"),
        "p99_ms": runs.get("p99"),
        "mean_ms": mean,
    }
    found = {name: None if value is None else value / 1000 for name, value in microseconds.items()}
    return found | {"runs": int(runs["count"]) if runs else None, "memory_mb": memory.get("overall")}


def _fields(text: str, separator: str) -> dict[str, float]:
    name = r"(\w+)" if separator == "=" else r"(\w[\w ()]*)"
    return {key: float(value) for key, value in re.findall(name + separator + _NUMBER, text)}
