"""A table's rows, with the columns that its layout needs."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from har_zoo.data.clock_changes import ClockChange
from har_zoo.reader.layout import Clock, Sensor, Sheet
from har_zoo.reader.load.times import Times
from har_zoo.reader.tables.table import Cells, joined, read_cells

NO_TIME = "rows without a time that were left out"


@dataclass(frozen=True, eq=False)
class Rows:
    seconds: np.ndarray | None  # from the clock's origin; None where rows are only counted
    places: np.ndarray  # numbers that rise by one from a row to its neighbour in the same take
    numbers: Mapping[int, np.ndarray]  # by column
    marks: Mapping[str, pd.Categorical]  # by role: label, subject, recording, sensor or segment
    done: float = 1.0  # the share of the table that has been read
    clock_changes: tuple[ClockChange, ...] = ()  # so far, in seconds from the clock's origin

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, chosen: np.ndarray) -> "Rows":
        return replace(
            self,
            seconds=None if self.seconds is None else self.seconds[chosen],
            places=self.places[chosen],
            numbers={column: values[chosen] for column, values in self.numbers.items()},
            marks={role: mark[chosen] for role, mark in self.marks.items()},
        )

    def times(self, clock: Clock, earlier_rows: int = 0) -> np.ndarray:
        return (earlier_rows + np.arange(len(self))) / clock.rate_hz if self.seconds is None else self.seconds

    def of(self, sensor: Sensor, earlier_rows: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """The sensor's times, and its values as they are written."""
        rows = self._named(sensor)
        own = rows._filled(sensor, is_start=not earlier_rows)
        return rows.times(sensor.clock, earlier_rows)[own], rows._values(sensor)[own]

    def marks_of(self, sensor: Sensor, role: str) -> tuple[np.ndarray, pd.Categorical]:
        """The same times, and the cells of the column with that role."""
        rows = self._named(sensor)
        own = rows._filled(sensor, is_start=True)
        return rows.times(sensor.clock)[own], rows.marks[role][own]

    def _named(self, sensor: Sensor) -> "Rows":
        return self if sensor.named is None else self[np.asarray(self.marks["sensor"] == sensor.named)]

    def _values(self, sensor: Sensor) -> np.ndarray:
        values = np.column_stack([self.numbers[at] for at in sensor.places])
        if sensor.zeros_are_missing:
            values[(values == 0).all(axis=1)] = np.nan
        return values

    def _filled(self, sensor: Sensor, is_start: bool) -> np.ndarray | slice:
        if not sensor.is_sparse:
            return slice(None)
        filled = np.asarray(np.isfinite(self._values(sensor)).any(axis=1))
        filled[:1] |= is_start  # the file's time counts from its first row, filled or not
        return filled


def load(sheet: Sheet, columns: Collection[int], repairs: Counter[str], whole: bool) -> Iterator[Rows]:
    """The sheet's rows with these columns of numbers, in chunks or as one."""
    times = Times(sheet.clock, sheet.table.decimal)
    names = [column for marked in sheet.marks.values() for column in marked]
    chunks, seconds = [], []
    earlier = 0
    for cells in read_cells(sheet.table, columns, names, sheet.clock.columns):
        chunk_seconds = None if sheet.clock.column is None else times.of(cells.times)
        if whole:
            chunks.append(replace(cells, times={}))  # as text they take far more memory
            seconds += [] if chunk_seconds is None else [chunk_seconds]
        else:
            yield replace(as_rows(sheet, cells, chunk_seconds, repairs, earlier), clock_changes=tuple(times.changes))
            earlier += len(cells)
    if chunks:
        rows = as_rows(sheet, joined(chunks), np.concatenate(seconds) if seconds else None, repairs)
        yield replace(rows, clock_changes=tuple(times.changes))


def as_rows(sheet: Sheet, cells: Cells, seconds: np.ndarray | None, repairs: Counter[str], earlier: int = 0) -> Rows:
    marks = {role: _joint([cells.names[column] for column in columns]) for role, columns in sheet.marks.items()}
    if "sensor" in marks and sheet.sensor_names:
        renamed = {name: sheet.sensor_names.get(name.casefold(), name) for name in marks["sensor"].categories}
        marks["sensor"] = pd.Categorical(marks["sensor"].map(renamed, na_action="ignore"))
    places = cells.lines if sheet.blank_rows_end_takes else earlier + np.arange(len(cells))
    rows = Rows(seconds, places, cells.numbers, marks, cells.done)
    if seconds is None or (timed := np.isfinite(seconds)).all():
        return rows
    repairs[NO_TIME] += int((~timed).sum())
    return rows[timed]


def _joint(marks: list[pd.Categorical]) -> pd.Categorical:
    """Columns such as session and trial name a recording together."""
    if len(marks) == 1:
        return marks[0]
    codes, combinations = pd.MultiIndex.from_arrays(marks).factorize()
    return pd.Categorical(np.array([" ".join(names) for names in combinations], object))[codes]
