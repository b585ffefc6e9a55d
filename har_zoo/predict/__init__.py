"""Labelling recordings."""

from typing import TYPE_CHECKING

from har_zoo import lazy

if TYPE_CHECKING:
    from har_zoo.predict.pipeline import predict

__all__ = ["predict"]
__getattr__ = lazy.exports(__name__, predict="pipeline")
