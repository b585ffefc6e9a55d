"""The trained models that come with the package. experiments/everyday.py rebuilds them."""

import os
from pathlib import Path

from har_zoo._support.files import PathLike
from har_zoo._support.records import Seen

NAMES = ("everyday",)
# Whom each has learnt from, which its file does not record.
SEEN: dict[str, Seen] = {
    "everyday": {
        "people": {"wisdm_watch": [str(number) for number in range(1600, 1633) if number != 1629]},
        "complete": True,
    }
}


def locate(model: PathLike) -> Path:
    """The file that a model's name stands for, unless a file or folder has that name. Any other path is as it is."""
    if os.fspath(model) in NAMES and not os.path.lexists(model):
        return file_of(os.fspath(model))
    return Path(model)


def file_of(name: str) -> Path:
    return Path(__file__).with_name(f"{name}.tflite")
