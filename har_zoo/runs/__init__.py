"""The run folder: what training leaves behind, and all that later commands need."""

from har_zoo.runs.reading import Run, open_run

__all__ = ["Run", "open_run"]
