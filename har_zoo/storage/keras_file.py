"""Opening a saved Keras model without running anything that its author put in it."""

import importlib
import json
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from har_zoo._support.backend import keras
from har_zoo.errors import HarZooError
from har_zoo.models.parts import Model, own
from har_zoo.models.registry import trusted_classes

Config = Mapping[str, Any]

MEMBERS = {"config.json", "metadata.json", "model.weights.h5"}
INERT_MODULES = ("keras.layers", "keras.initializers", "keras.regularizers", "keras.constraints")
# What `x * 2` or `keras.ops.mean(x)` leaves in a graph. Operations that call a function live in another module.
INERT_OPERATIONS = ("keras.src.ops.numpy", "keras.src.ops.nn", "keras.src.ops.math")
INERT_CLASSES = {"Functional", "Sequential", "DTypePolicy"}
INERT_CLASSES |= {"__keras_tensor__", "__tensor__", "__tuple__", "__numpy__", "__slice__", "__ellipsis__"}
# Built-in layers that hold code, or read a file named in their settings.
ACTIVE_LAYERS = ("Lambda", "TFSMLayer", "TorchModuleWrapper", "JaxLayer", "FlaxLayer", "Lookup", "TextVectorization")


def load_network(path: Path) -> Model:
    """Keras's safe mode still imports what a file names, so the file's contents are checked first."""
    try:
        with zipfile.ZipFile(path) as archive:
            members, config = archive.namelist(), json.loads(archive.read("config.json"))
    except (zipfile.BadZipFile, KeyError, ValueError) as error:
        raise HarZooError(f"{path} is damaged: {error}") from error
    if refused := [member for member in members if member not in MEMBERS] + _refused(config):
        raise HarZooError(f"{path} was not opened: it holds {refused[0]!r}, which could run code")
    try:
        return keras.saving.load_model(path, _trusted(), compile=False, safe_mode=True)
    except Exception as error:  # Keras and HDF5 raise many kinds for a bad file
        raise HarZooError(f"{path} is damaged: {str(error)[:200]}") from error


def refused_parts(model: Model) -> list[str]:
    """What `load_network` would refuse in this model's file."""
    with warnings.catch_warnings(action="ignore"):  # of lambdas
        return _refused(keras.saving.serialize_keras_object(model))


def _trusted() -> dict[str, type]:
    """The user's own classes, by the names under which Keras stores them."""
    return {keras.saving.get_registered_name(each): each for each in trusted_classes()}


def _refused(config: Any) -> list[str]:
    return [str(item["class_name"]) for item in _objects(config) if not _is_inert(item)]


def _objects(config: Any) -> Iterator[Config]:
    if isinstance(config, dict):
        if "class_name" in config:
            yield config
        config = list(config.values())
    if isinstance(config, list | tuple):
        for item in config:
            yield from _objects(item)


def _is_inert(item: Config) -> bool:
    module, name = str(item.get("module")), str(item["class_name"])
    if module.startswith("har_zoo.models.layers."):
        return name in own.__all__ and item.get("registered_name") == f"har_zoo>{name}"
    if trusted := _trusted().get(str(item.get("registered_name"))):
        return name == trusted.__name__ and module in ("None", trusted.__module__)
    if item.get("registered_name") not in (None, name):
        return False
    if name in INERT_CLASSES:
        return module in ("None", "keras", "keras.src.models.functional")
    if module in INERT_OPERATIONS:
        found = getattr(importlib.import_module(module), name, None)
        return isinstance(found, type) and issubclass(found, keras.Operation)
    if module in INERT_MODULES:
        return isinstance(getattr(importlib.import_module(module), name, None), type) and not name.endswith(
            ACTIVE_LAYERS
        )
    return False
