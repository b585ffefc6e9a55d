"""What a model takes as input."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from har_zoo.data.channels import MOTION, unit_of
from har_zoo.errors import HarZooError


@dataclass(frozen=True)
class InputSpec:
    """A window of `window` samples at `rate_hz`. If `padded`, it is one repetition followed by rows of zeros."""

    window: int = 150
    channels: tuple[str, ...] = MOTION
    rate_hz: float = 50.0
    units: tuple[str, ...] = ()
    placement: str = "unknown"
    padded: bool = False

    def __post_init__(self) -> None:
        if type(self.window) is not int or self.window < 1 or not 0 < self.rate_hz < math.inf or not self.channels:
            raise HarZooError("an input needs a whole number of samples, a positive rate and at least one channel")
        object.__setattr__(self, "channels", tuple(self.channels))
        object.__setattr__(self, "units", tuple(self.units or map(unit_of, self.channels)))

    @property
    def shape(self) -> tuple[int, int]:
        return self.window, len(self.channels)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "InputSpec":
        return cls(**{field.name: stored[field.name] for field in fields(cls)})
