"""Recordings to try the other commands on."""

from typing import TYPE_CHECKING

from har_zoo._support import lazy

if TYPE_CHECKING:
    from har_zoo.example.example_files import example

__all__ = ["example"]
__getattr__ = lazy.exports(__name__, example="example_files")
