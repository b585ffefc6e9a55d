"""A model zoo for recognising human activity from smartwatch motion."""

from typing import TYPE_CHECKING

from har_zoo._support import lazy
from har_zoo.errors import HarZooError

if TYPE_CHECKING:
    from har_zoo.estimator import ActivityClassifier

__version__ = "0.1.0"
__all__ = ["ActivityClassifier", "HarZooError", "__version__"]
__getattr__ = lazy.exports(__name__, ActivityClassifier="estimator")
