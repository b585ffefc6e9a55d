"""Grids of trainings, described in TOML."""

from typing import TYPE_CHECKING

from har_zoo._support import lazy

if TYPE_CHECKING:
    from har_zoo.experiment.running import run_experiment
    from har_zoo.storage.results import read_results

__all__ = ["read_results", "run_experiment"]
__getattr__ = lazy.exports(__name__, run_experiment="running", read_results=".storage.results")
