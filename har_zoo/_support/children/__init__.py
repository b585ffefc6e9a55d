"""The one way to start a process. A child ends with its parent, has no standard input, and obeys thread limits."""

from har_zoo._support.children.runner import Crash, Worker, call, run, usable_cores

__all__ = ["Crash", "Worker", "call", "run", "usable_cores"]
