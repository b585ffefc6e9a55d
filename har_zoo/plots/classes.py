"""A few seconds of every class."""

import numpy as np

from har_zoo._support.log import logger
from har_zoo.data import UNLABELLED, Dataset, Recording
from har_zoo.data.channels import sensors
from har_zoo.data.recording import segments
from har_zoo.plots import style

SHOWN_S = 5.0
MOST_CLASSES, MOST_SENSORS = 40, 3
AXIS_COLOURS = (style.BLUE, style.ORANGE, "#2f8f83")


def draw_classes(data: Dataset, kind: str) -> bytes:
    longest = _longest_segments(data)
    labels = [label for label in sorted(longest) if label != UNLABELLED] or [UNLABELLED]
    if len(labels) > MOST_CLASSES:
        logger.info(f"The plot shows the first {MOST_CLASSES} of {len(labels):,} classes")
    labels = labels[:MOST_CLASSES]
    shown = list(sensors(data.channels).values())[:MOST_SENSORS]
    with style.applied():
        figure, grid = style.canvas(0.7 + 1.5 * len(labels), len(labels), len(shown), sharex=True, sharey="col")
        for label, panels in zip(labels, grid.reshape(len(labels), -1), strict=True):
            recording, start, stop = longest[label]
            size = min(stop - start, round(SHOWN_S * recording.rate_hz))
            middle = recording.signal[(start + stop - size) // 2 :][:size]
            for columns, axes in zip(shown, panels, strict=True):
                for column, colour in zip(columns, AXIS_COLOURS, strict=False):
                    axes.plot(np.arange(size) / recording.rate_hz, middle[:, column], color=colour, linewidth=1)
                axes.set_ylabel(recording.units[columns[0]].replace("^2", "²"))
            name = "no label" if label == UNLABELLED else style.short(data.classes[label])
            panels[0].set_title(f"{name}  ({style.short(recording.name, 40)})", loc="left")
        for columns, axes in zip(shown, grid, strict=False):
            names = [style.short(data.channels[column]) for column in columns]
            axes.legend(axes.lines, names, loc="lower right", bbox_to_anchor=(1, 1.2), ncols=3, borderpad=0)
        figure.supxlabel("seconds", fontsize="medium")
        return style.render(figure, kind)


def _longest_segments(data: Dataset) -> dict[int, tuple[Recording, int, int]]:
    found = [(recording, start, stop) for recording in data.recordings for start, stop in segments(recording.labels)]
    found.sort(key=lambda segment: segment[2] - segment[1])
    return {int(recording.labels[start]): (recording, start, stop) for recording, start, stop in found}
