"""Every model by name, neural or not."""

from typing import Any

import har_zoo.baselines.pipelines  # noqa: F401  (importing registers them)
from har_zoo.data import InputSpec
from har_zoo.models.registry import REGISTRY, find, register

__all__ = ["build_model", "list_models", "register"]


def build_model(name: str, spec: InputSpec, n_classes: int, **options: Any) -> Any:
    """An untrained Keras model, or for a baseline an unfitted scikit-learn pipeline."""
    return find(name).build(spec, n_classes, options)


def list_models() -> list[dict[str, Any]]:
    return [entry.describe() for entry in REGISTRY.values()]
