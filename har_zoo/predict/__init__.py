"""Labelling recordings."""

from typing import TYPE_CHECKING

from har_zoo._support import lazy

if TYPE_CHECKING:
    from har_zoo.predict.predicting import predict

__all__ = ["predict"]
__getattr__ = lazy.exports(__name__, predict="predicting")
