"""Training and scoring."""

from typing import TYPE_CHECKING

from har_zoo import lazy

if TYPE_CHECKING:
    from har_zoo.train.pipeline import train

__all__ = ["train"]
__getattr__ = lazy.exports(__name__, train="pipeline")
