"""One self-contained HTML page for a run, or for an experiment's results."""

from typing import TYPE_CHECKING

from har_zoo._support import lazy

if TYPE_CHECKING:
    from har_zoo.report.reporting import report

__all__ = ["report"]
__getattr__ = lazy.exports(__name__, report="reporting")
