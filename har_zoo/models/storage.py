"""Opening a saved Keras model without running anything that its author put in it."""

import json
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from har_zoo.backend import keras
from har_zoo.errors import HarZooError
from har_zoo.models.parts import Model, own

MEMBERS = {"config.json", "metadata.json", "model.weights.h5"}
INERT_MODULES = ("keras.layers", "keras.initializers", "keras.regularizers", "keras.constraints")
INERT_CLASSES = {"Functional", "DTypePolicy", "__keras_tensor__", "__tuple__", "__numpy__"}
# Built-in layers that hold code, or read a file named in their settings.
ACTIVE_LAYERS = ("Lambda", "TFSMLayer", "TorchModuleWrapper", "JaxLayer", "FlaxLayer", "Lookup", "TextVectorization")


def load_network(path: Path) -> Model:
    """Keras's safe mode still imports what a file names, so the file's contents are checked first."""
    try:
        with zipfile.ZipFile(path) as archive:
            members, config = archive.namelist(), json.loads(archive.read("config.json"))
    except (zipfile.BadZipFile, KeyError, ValueError) as error:
        raise HarZooError(f"{path} is damaged: {error}") from error
    refused = [member for member in members if member not in MEMBERS]
    refused += [str(item["class_name"]) for item in _objects(config) if not _is_inert(item)]
    if refused:
        raise HarZooError(f"{path} was not opened: it holds {refused[0]!r}, which could run code")
    try:
        return keras.saving.load_model(path, compile=False, safe_mode=True)
    except Exception as error:  # Keras and HDF5 raise many kinds for a bad file
        raise HarZooError(f"{path} is damaged: {str(error)[:200]}") from error


def _objects(config: Any) -> Iterator[dict[str, Any]]:
    if isinstance(config, dict):
        if "class_name" in config:
            yield config
        config = list(config.values())
    if isinstance(config, list):
        for item in config:
            yield from _objects(item)


def _is_inert(item: dict[str, Any]) -> bool:
    module, name = str(item.get("module")), str(item["class_name"])
    if module.startswith("har_zoo.models.layers."):
        return name in own.__all__ and item.get("registered_name") == f"har_zoo>{name}"
    if item.get("registered_name") not in (None, name):
        return False
    if name in INERT_CLASSES:
        return module in ("None", "keras", "keras.src.models.functional")
    known = module in INERT_MODULES and isinstance(getattr(getattr(keras, module[6:]), name, None), type)
    return known and not name.endswith(ACTIVE_LAYERS)
