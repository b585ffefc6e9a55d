"""The trained models that come with the package. experiments/everyday.py rebuilds them."""

import os
from pathlib import Path

from har_zoo._support.files import PathLike

NAMES = ("everyday",)


def locate(model: PathLike) -> Path:
    """The file that a model's name stands for, unless a file or folder has that name. Any other path is as it is."""
    if os.fspath(model) in NAMES and not os.path.lexists(model):
        return Path(__file__).with_name(f"{os.fspath(model)}.tflite")
    return Path(model)
