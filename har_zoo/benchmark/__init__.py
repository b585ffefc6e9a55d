"""Timing .tflite files, on this machine or on a watch."""

from typing import TYPE_CHECKING

from har_zoo._support import lazy

if TYPE_CHECKING:
    from har_zoo.benchmark.benchmarking import benchmark

__all__ = ["benchmark"]
__getattr__ = lazy.exports(__name__, benchmark="benchmarking")
