"""Training several models on the same folds, and recommending one."""

from typing import TYPE_CHECKING

from har_zoo._support import lazy

if TYPE_CHECKING:
    from har_zoo.compare.comparing import compare

__all__ = ["compare"]
__getattr__ = lazy.exports(__name__, compare="comparing")
