"""Notes, warnings and progress. The library logs them, and nothing is printed unless a command asks for it.

The handler is chosen in a context variable, so one thread's choice never reaches another's messages.
"""

import contextlib
import logging
import sys
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from typing import Any

_handler: ContextVar[logging.Handler | None] = ContextVar("handler", default=None)


class Printer(logging.Handler):
    """Prints to standard error, which leaves standard output to the results."""

    def __init__(self, level: int = logging.INFO, reword: Callable[[str], str] = str) -> None:
        super().__init__(level)
        self.reword = reword

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "WARNING: " if record.levelno >= logging.WARNING else ""
        print(prefix + self.reword(record.getMessage()), file=sys.stderr, flush=True)


class Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        kept = self.warnings if record.levelno >= logging.WARNING else self.notes
        kept.append(record.getMessage())


class _Relay(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        handler = _handler.get()
        if handler and record.levelno >= handler.level:
            handler.handle(record)


logger = logging.getLogger("har_zoo")
logger.setLevel(logging.INFO)
logger.addHandler(_Relay())
logger.propagate = False  # TensorFlow gives the root logger a handler, which would print everything again


@contextlib.contextmanager
def handled_by(handler: logging.Handler | None) -> Iterator[None]:
    token = _handler.set(handler)
    try:
        yield
    finally:
        _handler.reset(token)


@contextlib.contextmanager
def printed() -> Iterator[None]:
    """Print the messages, unless the caller has chosen a handler already."""
    with handled_by(_handler.get() or Printer()):
        yield


@contextlib.contextmanager
def collected() -> Iterator[Collector]:
    collector = Collector()
    with handled_by(collector):
        yield collector


def warnings_only() -> contextlib.AbstractContextManager[None]:
    return handled_by(Printer(logging.WARNING))


def progress(items: Iterable[Any] | None = None, **options: Any) -> Any:
    """A progress bar, which shows where notes are printed. It redraws seldom when it is written to a file."""
    from tqdm import tqdm

    handler = _handler.get()
    is_shown = isinstance(handler, Printer) and handler.level <= logging.INFO
    interval = 0.2 if sys.stderr.isatty() else 10
    return tqdm(items, disable=not is_shown, mininterval=interval, dynamic_ncols=True, **options)


@contextlib.contextmanager
def bytes_read(total: int) -> Iterator[Callable[[float], object]]:
    """Yield a function that advances a progress bar. `predict` runs without tqdm too, and then shows none."""
    try:
        bar = progress(total=total, unit="B", unit_scale=True, delay=2, leave=False)
    except ModuleNotFoundError:
        bar = None
    if bar is None:
        yield lambda _: None
        return
    with bar:
        yield lambda size: bar.update(min(size, total - bar.n))  # a file may be begun twice
