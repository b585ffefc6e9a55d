"""Figures of where a network looks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import seaborn as sns
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from har_zoo.data import InputSpec
from har_zoo.data.channels import sensors
from har_zoo.plots.style import BLUE, canvas, short

STEPS = 101  # Yun's normalised length: 0 to 100% of a window or repetition
AXIS_COLOURS = ("#1f3b5c", "#2f8f83", "#8a5fb0")
SHADE = sns.light_palette("#f08c1a", as_cmap=True)


@dataclass(frozen=True, eq=False)
class Examples:
    """Test windows with their lengths, true classes and what the network made of them."""

    spec: InputSpec
    labels: Sequence[str]
    windows: np.ndarray
    lengths: np.ndarray
    truth: np.ndarray
    outputs: dict[str, np.ndarray]

    @property
    def classes(self) -> list[int]:
        return np.unique(self.truth).tolist()  # type: ignore[no-any-return]

    @property
    def shown(self) -> list[int]:
        """The columns of the first sensor."""
        return next(iter(sensors(self.spec.channels).values()))

    def average(self, values: np.ndarray, label: int) -> np.ndarray:
        """The class's mean of per-step values (windows, time, ...), each stretched to `STEPS` without its padding."""
        stretched = []
        for row in np.flatnonzero(self.truth == label):
            length = self.lengths[row]
            grid = np.linspace(0, length - 1, STEPS)
            series = values[row, :length].reshape(length, -1).T
            stretched.append([np.interp(grid, np.arange(length), each) for each in series])
        return np.asarray(np.mean(stretched, axis=0).T)


def single_windows(examples: Examples) -> Figure:
    """For each class, the window to which the network gives that class the highest probability."""
    figure, panels = _panels(examples, sharey=False)
    for label, axes in panels:
        rows = np.flatnonzero(examples.truth == label)
        row = rows[examples.outputs["probabilities"][rows, label].argmax()]
        length = examples.lengths[row]
        times = np.arange(length) / examples.spec.rate_hz
        _overlay(axes, times, examples.windows[row, :length], examples.outputs["attention"][row, :length], examples)
    return _labelled(figure, examples, "seconds")


def mistaken_windows(examples: Examples) -> Figure:
    """Each window with what it was taken for, and any attention, as in Kim's figure 13."""
    predicted = examples.outputs["probabilities"].argmax(axis=1)
    titles = [
        f"{number}. {short(examples.labels[true], 20)}\ntaken for {short(examples.labels[taken_for], 20)}"
        for number, (true, taken_for) in enumerate(zip(examples.truth, predicted, strict=True), start=1)
    ]
    figure, grid = _grid(titles, sharey=False, height=2.1)
    for row, axes in enumerate(grid):
        length = examples.lengths[row]
        weights = examples.outputs["attention"][row, :length] if "attention" in examples.outputs else None
        _overlay(axes, np.arange(length) / examples.spec.rate_hz, examples.windows[row, :length], weights, examples)
    return _labelled(figure, examples, "seconds")


def class_averages(examples: Examples) -> Figure:
    figure, panels = _panels(examples, sharey=True)
    relative = examples.outputs["attention"] * examples.lengths[:, None]
    for label, axes in panels:
        weights = examples.average(relative, label)[:, 0]
        _overlay(axes, np.arange(STEPS), examples.average(examples.windows, label), weights, examples)
    return _labelled(figure, examples, f"% of the {'repetition' if examples.spec.padded else 'window'}")


def sensor_maps(examples: Examples) -> Figure:
    channels = examples.spec.channels
    figure, panels = _panels(examples, sharey=True, height=min(0.7 + 0.17 * len(channels), 5))
    maps = {label: examples.average(examples.outputs["sensor_attention"], label).T for label, _ in panels}
    shared_scale = Normalize(np.min(list(maps.values())), np.max(list(maps.values())))
    every = math.ceil(len(channels) / 24)
    for label, axes in panels:
        image = axes.imshow(maps[label], aspect="auto", cmap="Blues", norm=shared_scale, interpolation="nearest")
        axes.set_yticks(range(0, len(channels), every), [short(name) for name in channels[::every]])
        axes.grid(False)
    figure.colorbar(image, ax=[axes for _, axes in panels], shrink=0.5, label="weight")
    figure.supxlabel("% of the window", fontsize="medium")
    return figure


def _panels(examples: Examples, sharey: bool, height: float = 1.9) -> tuple[Figure, list[tuple[int, Any]]]:
    figure, grid = _grid([short(examples.labels[label]) for label in examples.classes], sharey, height)
    return figure, list(zip(examples.classes, grid, strict=True))


def _grid(titles: Sequence[str], sharey: bool, height: float) -> tuple[Figure, Any]:
    fills_rows_of_three = len(titles) in (5, 6, 9)
    columns = 3 if fills_rows_of_three else min(len(titles), 4)
    rows = math.ceil(len(titles) / columns)
    figure, grid = canvas(0.7 + height * rows, rows, columns, sharey=sharey)
    for axes in grid[len(titles) :]:
        axes.set_visible(False)
    for title, axes in zip(titles, grid, strict=False):
        axes.set_title(title, loc="left", color=BLUE)
    return figure, grid[: len(titles)]


def _overlay(axes: Any, x: np.ndarray, signal: np.ndarray, weights: np.ndarray | None, examples: Examples) -> None:
    for column, colour in zip(examples.shown, AXIS_COLOURS, strict=False):
        sns.lineplot(x=x, y=signal[:, column], color=colour, linewidth=1.2, ax=axes)
    if weights is not None:
        behind = axes.inset_axes((0, 0, 1, 1), zorder=0)
        behind.imshow(weights[None], aspect="auto", cmap=SHADE, vmin=0, alpha=0.8, interpolation="bilinear")
        behind.set_axis_off()
    axes.margins(x=0)
    axes.grid(False)


def _labelled(figure: Figure, examples: Examples, x_label: str) -> Figure:
    names = [short(examples.spec.channels[column]) for column in examples.shown]
    figure.legend(figure.axes[0].lines, names, loc="outside upper right", ncols=3)
    figure.supxlabel(x_label, fontsize="medium")
    figure.supylabel(examples.spec.units[examples.shown[0]].replace("^2", "²"), fontsize="medium")
    return figure
