"""Teaching a trained network a wearer."""

from typing import TYPE_CHECKING

from har_zoo._support import lazy

if TYPE_CHECKING:
    from har_zoo.adapt.adapting import adapt

__all__ = ["adapt"]
__getattr__ = lazy.exports(__name__, adapt="adapting")
