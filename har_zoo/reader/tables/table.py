"""A table, and its cells as numbers, names or times."""

import functools
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from har_zoo.data.recording import segments
from har_zoo.errors import HarZooError

CHUNK_CELLS = 2_000_000
MAX_COLUMNS = 2_000
LONG_RUN = 25  # of blank rows; fewer merely space a table out

Values: TypeAlias = Any  # a NumPy array, or one of pandas' own


class Chunk(NamedTuple):
    lines: np.ndarray  # each row's number in the table, counting blank ones too
    columns: list[Values]
    done: float  # the share of the table that has been read


@dataclass(frozen=True, eq=False)
class Cells:
    """Some columns of a table, by their numbers. A DataFrame would cost more than the rest of reading a small file."""

    lines: np.ndarray
    numbers: Mapping[int, np.ndarray]  # in float32
    names: Mapping[int, pd.Categorical]
    times: Mapping[int, pd.Series]  # as they come
    done: float = 1.0

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, chosen: np.ndarray) -> "Cells":
        return Cells(
            self.lines[chosen],
            {at: column[chosen] for at, column in self.numbers.items()},
            {at: column[chosen] for at, column in self.names.items()},
            {at: column[chosen] for at, column in self.times.items()},
            self.done,
        )


@dataclass(frozen=True, eq=False)
class Table:
    """`chunks(texts)` reads it from the start, leaving the columns in `texts` as they were written."""

    name: str
    headers: list[str]  # empty if there is no header row
    width: int
    chunks: Callable[[tuple[int, ...]], Iterable[Chunk]]
    decimal: str = "."
    preamble: str = ""  # the lines above the rows, or what a JSON file says of them
    legacy_text: Callable[[], bytes] = bytes  # some of its words that are not Unicode
    size: int = 0  # in bytes, for a progress bar
    facts: Mapping[str, str] = field(default_factory=dict)  # from a JSON file's own metadata


def of_frame(name: str, headers: list[str], frame: pd.DataFrame, **details: object) -> Table:
    check_width(frame.shape[1])
    whole = chunk_of(frame.reset_index(drop=True), 1.0)
    return Table(name, headers, frame.shape[1], lambda _: [whole], **details)  # type: ignore[arg-type]


def chunk_of(frame: pd.DataFrame, done: float) -> Chunk:
    columns = [each.to_numpy() if _is_plain(each) else each.array for _, each in frame.items()]
    return Chunk(frame.index.to_numpy(), columns, done)


def read_cells(
    table: Table, numbers: Collection[int], names: Collection[int], times: Collection[int]
) -> Iterator[Cells]:
    """Repeated headers and blank rows are left out. Among bare numbers, many blank rows are lost samples."""
    for lines, columns, done in table.chunks(tuple(sorted(names))):
        is_data = np.any([is_filled(columns[at]) for at in {*numbers, *names, *times}], axis=0)
        if not times and not names:
            is_data |= _in_long_runs(~is_data)
        for at in numbers:
            if not _is_numeric(columns[at]):
                is_data &= (_as_text(columns[at]).str.strip("#/% \ufeff") != table.headers[at]).to_numpy(bool)
        if not is_data.all():
            lines = lines[is_data]
            columns = [column[is_data] for column in columns]
        yield Cells(
            lines,
            {at: _all_numbers(columns[at], table.decimal, table.headers[at]) for at in numbers},
            {at: _as_categories(columns[at]) for at in names},
            {at: pd.Series(columns[at], dtype=columns[at].dtype, copy=False) for at in times},
            done,
        )


def joined(chunks: Sequence[Cells]) -> Cells:
    first = chunks[0]
    if len(chunks) == 1:
        return first
    return Cells(
        np.concatenate([each.lines for each in chunks]),
        {at: np.concatenate([each.numbers[at] for each in chunks]) for at in first.numbers},
        {at: pd.api.types.union_categoricals([each.names[at] for each in chunks]) for at in first.names},
        {at: pd.concat([each.times[at] for each in chunks], ignore_index=True) for at in first.times},
    )


def is_filled(cells: Values) -> np.ndarray:
    return ~np.isnan(as_numbers(cells)) if _is_plain(cells) else np.asarray(pd.notna(cells))


def as_numbers(cells: Values, decimal: str = ".") -> np.ndarray:
    """Numbers from cells that may be text. What is no number becomes NaN."""
    if _is_plain(cells):
        return cells.to_numpy() if isinstance(cells, pd.Series) else np.asarray(cells)
    if _is_numeric(cells):
        return np.asarray(cells.astype(np.float64))
    spaces_and_marks = "[\\s\u00a0\u202f'’;]"
    cleaned = _as_text(cells).str.normalize("NFKC").str.replace(spaces_and_marks, "", regex=True).str.replace("−", "-")
    grouping = "." if decimal == "," else ","
    grouped = cleaned.str.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(\{grouping}\d{{3}})+(\{decimal}\d*)?").fillna(False)
    cleaned = cleaned.where(~grouped.astype(bool), cleaned.str.replace(grouping, ""))
    numbers = pd.to_numeric(cleaned.str.replace(",", ".").astype(object), errors="coerce")
    return np.asarray(numbers if numbers.dtype.kind in "if" else numbers.astype(np.float64))


def check_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise HarZooError(f"it has {columns:,} columns, above the limit of {MAX_COLUMNS:,}")


def spelling(value: object) -> str:
    """3.0 is the label 3, and NaN is how programs write a blank. NA and null may well be names."""
    spelled = re.sub(r"^(-?\d+)[.,]0+$", r"\1", str(value).strip().rstrip("\0"))
    return "" if spelled in ("nan", "NaN", "#N/A") else spelled


def _is_plain(cells: Values) -> bool:
    return isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "if"


def _is_numeric(cells: Values) -> bool:
    return _is_plain(cells) or bool(pd.api.types.is_numeric_dtype(cells.dtype))


def _as_text(cells: Values) -> pd.Series:
    return pd.Series(cells).astype(str)


def _all_numbers(cells: Values, decimal: str, header: str) -> np.ndarray:
    """A stray word counts as a missing value. Many of them are a way of writing numbers that is not understood."""
    numbers = as_numbers(cells, decimal)
    if not _is_numeric(cells):
        unread = _as_text(cells[np.isnan(numbers) & is_filled(cells)])
        unread = unread[unread.str.contains(r"\d")]
        if len(unread) > max(5, 0.02 * len(cells)):
            raise HarZooError(f"{header!r} holds values such as {unread.iloc[0][:30]!r}, which are not plain numbers")
    with np.errstate(over="ignore"):  # too large for float32 is infinite, and so missing
        return numbers.astype(np.float32)


def _in_long_runs(is_blank: np.ndarray) -> np.ndarray:
    lengths = np.array([stop - start for start, stop in segments(is_blank)], int)
    return np.asarray(is_blank & np.repeat(lengths >= LONG_RUN, lengths))


def _as_categories(cells: Values) -> pd.Categorical:
    codes, values = pd.factorize(cells, size_hint=64)
    spelled = [*map(spelling, values), ""]
    names = {name: code for code, name in enumerate(sorted(set(spelled)))}
    numbers = np.array([names[name] for name in spelled])
    return pd.Categorical.from_codes(numbers[codes], dtype=_categories(tuple(names)), validate=False)


@functools.lru_cache(maxsize=256)
def _categories(names: tuple[str, ...]) -> pd.CategoricalDtype:
    """Files of one kind have the same few names."""
    return pd.CategoricalDtype(pd.Index(names, dtype=object))
