"""Giving a take's samples their labels, repetitions and subject: from its path, its columns or a label file."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from har_zoo.data import UNLABELLED, Recording
from har_zoo.data.recording import LabelledSegment
from har_zoo.errors import HarZooError
from har_zoo.reader.labels.names import repetition_numbers
from har_zoo.reader.labels.placing import Placing
from har_zoo.reader.labels.readings import Extent
from har_zoo.reader.takes import Take
from har_zoo.reader.tidy.assembly import marks_on_grid
from har_zoo.reader.tidy.order import Order, Stream

TIME_SLACK_S = 1e-6


@dataclass(frozen=True, eq=False)
class Marked:
    """Names are still as this take spells them, and the recordings' labels are indices into `labels`."""

    name: str
    recordings: list[Recording]
    labels: list[str] | None  # None where nothing gives any
    subject: str


class _Column(NamedTuple):
    times: np.ndarray
    cells: pd.Categorical
    on_arrival: bool


def marked(take: Take, recordings: list[Recording], placing: Placing) -> Marked:
    segment_column = take.plan.options.segment_column
    if segments := _column(take, "segment"):
        numbers = _on_grids(take, recordings, segments, repetition_numbers(segments.cells))
        recordings = [replace(each, repetitions=own) for each, own in zip(recordings, numbers, strict=True)]
    elif segment_column:
        raise HarZooError(f"{take.name}: it has no column {segment_column!r} for --segment-column")
    if tracks := take.plan.tracks.get(take.layout):
        placed = placing.place(tracks, _extent(take, recordings))
        names: list[str] | None = [segment.label for segment in placed]
        recordings = list(_with_segments(recordings, placed))
    else:
        names, labels = _labels(take, recordings)
        recordings = [replace(each, labels=own) for each, own in zip(recordings, labels, strict=True)]
    subjects = _column(take, "subject")
    subject = take.layout.fields.get("subject") or (str(subjects.cells[0]) if subjects else "")
    return Marked(take.name, recordings, names, subject)


def _extent(take: Take, recordings: list[Recording]) -> Extent:
    duration_s = recordings[-1].start_s + len(recordings[-1]) / take.plan.rate_hz
    first_s = take.clock.origin_s + take.assembly.first_s
    first = recordings[0]
    return Extent(take.name, take.clock, first_s, duration_s, take.layout.rate_hz, first.clock, first.clock_changes)


def _with_segments(recordings: list[Recording], placed: list[LabelledSegment]) -> Iterator[Recording]:
    """A segment labels all the samples that it covers, and is listed on the first recording to end after its start."""
    waiting = sorted(placed, key=lambda segment: segment.start_s)
    for recording in recordings:
        times = recording.start_s + np.arange(len(recording) + 1) / recording.rate_hz
        labels = np.full(len(recording), UNLABELLED, np.int32)
        for number, segment in enumerate(placed):
            labels[slice(*np.searchsorted(times + TIME_SLACK_S, [segment.start_s, segment.end_s]))] = number
        end_s = np.inf if recording is recordings[-1] else times[-1] - TIME_SLACK_S
        begun = sum(segment.start_s < end_s for segment in waiting)
        yield replace(recording, labels=labels, segments=tuple(waiting[:begun]))
        waiting = waiting[begun:]


def _labels(take: Take, recordings: list[Recording]) -> tuple[list[str] | None, list[np.ndarray]]:
    if "label" in take.layout.fields:
        return [take.layout.fields["label"]], [np.zeros(len(each), np.int32) for each in recordings]
    if column := _column(take, "label"):
        mark = column.cells
        counts = np.bincount(mark.codes, minlength=len(mark.categories))
        commonest_first = np.argsort(-counts, kind="stable")  # so that the usual spelling of a name comes first
        spellings = mark.categories.tolist()
        names = [spellings[code] for code in commonest_first if counts[code]]
        return names, _on_grids(take, recordings, column, np.argsort(commonest_first)[mark.codes])
    return None, [each.labels for each in recordings]


def _column(take: Take, role: str) -> _Column | None:
    """That of the first sheet that has such a column."""
    for sheet, rows in take.rows.items():
        if role in rows.marks:
            clock = sheet.clock
            if clock.on_arrival or clock.column is None:  # a row's time then depends on its place among its sensor's
                sensor = next(term.sensor for term in take.layout.terms if term.sensor in sheet.sensors)
                times, cells = rows.marks_of(sensor, role)
            else:
                times, cells = rows.times(clock), rows.marks[role]
            return _Column(times + (clock.origin_s - take.clock.origin_s), cells, clock.on_arrival)
    return None


def _on_grids(take: Take, recordings: list[Recording], column: _Column, codes: np.ndarray) -> list[np.ndarray]:
    if codes.min() == codes.max():
        return [np.full(len(each), codes[0], np.int32) for each in recordings]
    marks = Order(column.on_arrival).push(Stream(column.times, codes[:, None]), is_last=True)
    first_s = take.assembly.first_s
    return [marks_on_grid(marks, first_s + each.start_s, len(each), each.rate_hz)[:, 0] for each in recordings]
