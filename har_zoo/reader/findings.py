"""What the reader made of each layout, as `check` reports it."""

from collections.abc import Iterator, Sequence

import numpy as np

from har_zoo._support.records import ChannelFindings, LayoutFindings
from har_zoo._support.text import some
from har_zoo.data.channels import GRAVITY, kind_of
from har_zoo.reader.layout import Feed, Layout
from har_zoo.reader.plan import Plan

SMALLEST_RANGES = {"acc": 1.5 * GRAVITY, "gyro": 2.0}  # no sensor ends below these, in Android's units


def clipped_sensors(layouts: Sequence[Layout]) -> Iterator[str]:
    clipped: dict[str, dict[str, float]] = {}
    for layout in layouts:
        for feed in layout.feeds:
            sensor, unit, _ = feed.terms[0]
            if sensor.evidence.clipped_at * unit.factor >= SMALLEST_RANGES.get(sensor.kind, np.inf):
                clipped.setdefault(feed.name, {})[layout.name] = sensor.evidence.clipped_at
    for name, files in clipped.items():
        yield f"{name} is clipped at {max(files.values()):g} in {some(files, 3)}; record with a wider range"


def describe_layouts(plan: Plan) -> list[LayoutFindings]:
    """Files that are read alike are listed once."""
    alike: dict[str, LayoutFindings] = {}
    for layout in plan.layouts:
        found: LayoutFindings = {
            "name": " and ".join(dict.fromkeys(sheet.app for sheet in layout.sheets if sheet.app)) or "a plain table",
            "files": [],
            "clock": "; ".join(dict.fromkeys(term.sensor.clock.reason for term in layout.terms)),
            "labels": _label_source(plan, layout),
            "channels": [channel for feed in layout.feeds for channel in _channels(feed)],
        }
        alike.setdefault(str(found), found)["files"] += dict.fromkeys(term.sensor.table.name for term in layout.terms)
    return list(alike.values())


def _channels(feed: Feed) -> Iterator[ChannelFindings]:
    unit, is_flipped = feed.terms[0].unit, feed.terms[0].is_flipped
    for channel in feed.channels:
        columns = []
        for sensor, _, _ in feed.terms:
            header = next(each.header for each in sensor.columns if not kind_of(channel) or each.axis == channel[-1])
            columns.append(sensor.title.replace(repr(sensor.columns[0].header), header, 1))
        yield {
            "channel": channel,
            "columns": columns,
            "unit": unit.name,
            "unit_reason": unit.reason,
            "sign": ("apple" if is_flipped else "android") if feed.sign_reason else None,
            "sign_reason": feed.sign_reason or None,
        }


def _label_source(plan: Plan, layout: Layout) -> str:
    if tracks := plan.tracks.get(layout):
        return f"from a file of their own ({tracks[0].format})"
    if "label" in layout.fields:
        return "from the path"
    headers = [sheet.table.headers[sheet.marks["label"][0]] for sheet in layout.sheets if "label" in sheet.marks]
    return f"from the column {headers[0]!r}" if headers else "none"
