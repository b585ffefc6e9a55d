"""Deferred imports, so that `--help` and the commands that only run a file start at once."""

import importlib
from collections.abc import Callable
from typing import Any


def _nothing() -> None:
    pass


class Module:
    """Stands in for a module until one of its attributes is needed."""

    def __init__(self, name: str, before: Callable[[], None] = _nothing) -> None:
        self._name = name
        self._before = before

    def __getattr__(self, attribute: str) -> Any:
        self._before()
        return getattr(importlib.import_module(self._name), attribute)

    def __reduce__(self) -> tuple[Any, ...]:
        """A user's builder takes this along to an experiment's processes."""
        return Module, (self._name, self._before)


def exports(package: str, **homes: str) -> Callable[[str], Any]:
    """A package's `__getattr__`, which finds each public name in the module given for it, relative to the package."""

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f".{homes[name]}", package), name)

    return find
