"""Writing a run's model as a checked .tflite file."""

from typing import TYPE_CHECKING

from har_zoo import lazy

if TYPE_CHECKING:
    from har_zoo.export.pipeline import export

PRECISIONS = ("float32", "float16", "dynamic", "int8")

__all__ = ["PRECISIONS", "export"]
__getattr__ = lazy.exports(__name__, export="pipeline")
