"""Public datasets, and people's own recordings."""

from typing import TYPE_CHECKING

from har_zoo._support import lazy

if TYPE_CHECKING:
    from har_zoo.datasets.loading import list_datasets, load_dataset
    from har_zoo.reader.reading import read_recordings

__all__ = ["list_datasets", "load_dataset", "read_recordings"]
__getattr__ = lazy.exports(__name__, list_datasets="loading", load_dataset="loading", read_recordings=".reader.reading")
