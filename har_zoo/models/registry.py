"""The table of models. Adding one is a function with the `register` decorator."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from har_zoo.data import InputSpec
from har_zoo.errors import HarZooError, unknown

Builder = Callable[..., Any]


@dataclass(frozen=True)
class Entry:
    name: str
    builder: Builder
    paper: str
    kind: str = "neural"  # or "baseline"
    aliases: tuple[str, ...] = ()
    recipe: Mapping[str, Any] = field(default_factory=dict)  # what this model changes in the robust recipe
    decoder: Builder | None = None  # for pre-training: (spec, model) -> a model that reconstructs the input

    @property
    def options(self) -> dict[str, Any]:
        parameters = inspect.signature(self.builder).parameters.values()
        return {option.name: option.default for option in parameters if option.kind is option.KEYWORD_ONLY}

    def check(self, options: Mapping[str, Any]) -> None:
        for key, value in options.items():
            if key not in self.options:
                raise unknown(f"option of {self.name}", key, self.options)
            default = self.options[key]
            if key == "dropout":
                valid, expected = type(value) in (int, float) and 0 <= value < 1, "a number from 0 up to 1"
            elif type(default) is float:
                valid, expected = type(value) in (int, float) and value > 0, "a positive number"
            elif default is None or type(default) is int:
                valid, expected = value == default or (type(value) is int and value > 0), "a positive whole number"
            else:
                valid, expected = isinstance(value, type(default)), f"like {default!r}"
            if not valid:
                raise HarZooError(f"option {key} of {self.name} must be {expected}, not {value!r}")

    def build(self, spec: InputSpec, n_classes: int, options: Mapping[str, Any]) -> Any:
        self.check(options)
        return self.builder(spec, n_classes, **options)

    def describe(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "kind": self.kind,
            "paper": self.paper,
            "summary": (inspect.getdoc(self.builder) or "").partition("\n")[0],
            "aliases": list(self.aliases),
            "options": self.options,
        }


REGISTRY: dict[str, Entry] = {}


def register(paper: str, *, name: str = "", **details: Any) -> Callable[[Builder], Builder]:
    """Register `builder(spec, n_classes, *, option=default, ...)` under `name`, by default the function's own."""

    def add(builder: Builder) -> Builder:
        entry = Entry(name or builder.__name__, builder, paper, **details)
        REGISTRY[entry.name] = entry
        return builder

    return add


def find(name: str) -> Entry:
    names = {alias: entry for entry in REGISTRY.values() for alias in (entry.name, *entry.aliases)}
    if name not in names:
        raise unknown("model", name, names)
    return names[name]
