"""Every model by name, neural or not."""

from typing import Any

import har_zoo.baselines.pipelines  # noqa: F401  (importing registers them)
from har_zoo._support.arguments import command
from har_zoo.data import InputSpec
from har_zoo.models.registry import REGISTRY, ModelFacts, find, register

__all__ = ["build_model", "list_models", "register"]


@command
def build_model(name: str, spec: InputSpec, n_classes: int, **options: Any) -> Any:
    """An untrained Keras model, or for a baseline an unfitted scikit-learn pipeline.

    Args:
        name: A name from `list_models`.
        spec: The input's window, channels and rate.
        n_classes: The size of the output.
        options: The model's sizes, which `list_models` names.

    Example:
        >>> build_model("lstm", InputSpec(window=100), 4, units=32).output_shape
        (None, 4)
    """
    return find(name).build(spec, n_classes, options)


def list_models() -> list[ModelFacts]:
    """Each model's `name`, `kind`, `paper`, `summary`, `aliases`, and `options` with their defaults.

    Example:
        >>> [model["options"] for model in list_models() if model["name"] == "watchnet"]
        [{'filters': 32, 'dropout': 0.2, 'stride': None, 'any_wrist': False, 'any_axes': False}]
    """
    return [entry.describe() for entry in REGISTRY.values()]
