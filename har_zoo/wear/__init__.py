"""Driving the Wear OS app over adb."""

from typing import TYPE_CHECKING

from har_zoo._support import lazy

if TYPE_CHECKING:
    from har_zoo.wear.installing import install
    from har_zoo.wear.pulling import pull
    from har_zoo.wear.verbs import deploy, record, time

__all__ = ["deploy", "install", "pull", "record", "time"]
__getattr__ = lazy.exports(__name__, deploy="verbs", record="verbs", time="verbs", pull="pulling", install="installing")
