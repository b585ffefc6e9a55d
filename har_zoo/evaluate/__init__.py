"""Scoring a trained model on labelled recordings."""

from typing import TYPE_CHECKING

from har_zoo._support import lazy

if TYPE_CHECKING:
    from har_zoo.evaluate.evaluating import evaluate

__all__ = ["evaluate"]
__getattr__ = lazy.exports(__name__, evaluate="evaluating")
