"""Training and scoring."""

from typing import TYPE_CHECKING

from har_zoo._support import lazy

if TYPE_CHECKING:
    from har_zoo.train.training_run import train

__all__ = ["train"]
__getattr__ = lazy.exports(__name__, train="training_run")
