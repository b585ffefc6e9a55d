"""A model zoo for recognising human activity from smartwatch motion."""

from har_zoo.errors import HarZooError

__version__ = "0.1.0"
__all__ = ["HarZooError", "__version__"]
