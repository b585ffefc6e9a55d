"""The libraries that wrote a run, against those that are to open it."""

import importlib.metadata
import platform
from collections.abc import Iterable, Mapping

from har_zoo import __version__

LIBRARIES = ("tensorflow", "keras", "numpy", "scipy", "scikit-learn", "tsfresh", "skops")


def installed(libraries: Iterable[str] = LIBRARIES) -> dict[str, str]:
    found = {name: each.version for name in libraries for each in importlib.metadata.distributions(name=name)}
    return {"har_zoo": __version__, "python": platform.python_version(), **found}


def mismatch(written: Mapping[str, str], libraries: Iterable[str], newer_only: bool) -> str:
    """A clause that names both versions of the first library whose release differs. It is empty if none does."""
    for name in libraries:
        theirs = str(written.get(name, ""))
        ours = installed([name]).get(name, "")
        differs = _release(theirs) > _release(ours) if newer_only else _release(theirs) != _release(ours)
        if theirs and ours and differs:
            return f"it was written with {name} {theirs}, and this is {name} {ours}"
    return ""


def _release(version: str) -> list[int]:
    """The major and the minor number. A patch changes no file format."""
    return [int(number) for number in version.split(".")[:2] if number.isdecimal()]
