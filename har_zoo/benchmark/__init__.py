"""Timing exported files, on this machine or on a watch."""

from typing import TYPE_CHECKING

from har_zoo import lazy

if TYPE_CHECKING:
    from har_zoo.benchmark.pipeline import benchmark

__all__ = ["benchmark"]
__getattr__ = lazy.exports(__name__, benchmark="pipeline")
