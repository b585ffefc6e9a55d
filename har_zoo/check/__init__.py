"""What the reader makes of some files, before any training."""

from typing import TYPE_CHECKING

from har_zoo._support import lazy

if TYPE_CHECKING:
    from har_zoo.check.checking import check

__all__ = ["check"]
__getattr__ = lazy.exports(__name__, check="checking")
