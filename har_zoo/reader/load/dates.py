"""Dates and times of day in any common spelling, parsed a whole column at once.

Cells that differ only in their digits have their fields in the same places. So one cell of each such shape is matched,
and the digits of all are read from those places. That is many times faster than matching each cell.
"""

import contextlib
import functools
import re
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

DAY_S = 86_400.0
LONGEST_CELL = 48
_TIME = re.compile(
    rb"(?P<date>.*?)[\sT_]*(?:(?P<h>\d{1,2}):)?(?P<m>\d{1,2}):(?P<s>\d\d)(?:(?P<mark>[.,:])(?P<fraction>\d+))?"
    rb"\s*(?P<half>[AaPp][Mm])?\s*(?:Z|UTC|GMT)?(?P<zone>[-+]\d\d:?\d\d)?(?![\d:])"
)
_ZERO = ord("0")


class Stamps(NamedTuple):
    dates: pd.Categorical  # as they are written
    seconds: np.ndarray  # since midnight; NaN where a cell has no time
    has_hours: bool


def split(cells: pd.Series, unpadded_ms: bool) -> Stamps:
    """With `unpadded_ms`, 10:00:00:20 is 20 ms past the second, and otherwise 200."""
    text = _as_bytes(cells)
    letters = text.view(np.uint8).reshape(len(text), text.itemsize)
    is_digit = (letters >= _ZERO) & (letters <= _ZERO + 9)
    shapes, _ = _distinct(np.where(is_digit, np.uint8(_ZERO), letters))
    seconds, dates, has_hours = np.full(len(text), np.nan), np.zeros_like(letters), False
    for rows in pd.Series(shapes).groupby(shapes).indices.values():
        if match := _TIME.match(text[rows[0]]):
            alike = letters if len(rows) == len(text) else letters[rows]
            seconds[rows] = _seconds(alike, match, unpadded_ms)
            dates[rows, : match.end("date")] = alike[:, : match.end("date")]
            has_hours |= bool(match["h"])
    codes, names = _distinct(dates)
    spelled = np.array([name.decode().strip() for name in names], object)
    return Stamps(pd.Categorical(spelled)[codes], seconds, has_hours)


@functools.lru_cache(maxsize=4096)
def midnight(date: str, day_first: bool) -> float:
    """Seconds since 1970, or NaN if the date cannot be read that way round."""
    fields = re.fullmatch(r"(\d{1,2})\D(\d{1,2})\D(?:\d\d|\d{4}),?", date)
    if fields and int(fields[2 if day_first else 1]) > 12:
        return np.nan
    with warnings.catch_warnings(action="ignore"):
        try:
            moment = pd.to_datetime(date, dayfirst=day_first and bool(fields))
            return np.nan if pd.isna(moment) else float(moment.timestamp())
        except (ValueError, OverflowError):
            return np.nan


def _as_bytes(cells: pd.Series) -> np.ndarray:
    if isinstance(cells.dtype, pd.StringDtype) and cells.dtype.storage == "pyarrow" and len(cells):
        import pyarrow

        # Cells of one length are a grid of bytes already, and need not each become a Python string.
        with contextlib.suppress(pyarrow.ArrowException, ValueError):
            length = min(len(str(cells.iloc[0])), LONGEST_CELL)
            grid = pyarrow.chunked_array(cells.array.__arrow_array__()).combine_chunks().cast(pyarrow.binary(length))
            text = np.frombuffer(grid.buffers()[1], f"S{length}", len(grid), grid.offset * length)
            if not grid.null_count and text.view(np.uint8).max() < 128:
                return text
    values = cells.to_numpy(object)
    try:
        text = values.astype("S")
    except UnicodeEncodeError:  # such as the narrow space before AM
        text = np.array([re.sub(r"[^ -~]", " ", str(value)) for value in values], "S")
    return text.astype(f"S{LONGEST_CELL}") if text.itemsize > LONGEST_CELL else text


def _distinct(letters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's number among the distinct rows, and those. Neighbours are mostly equal, so only changes are sorted."""
    words = np.ascontiguousarray(letters).view(f"S{letters.shape[1]}").ravel()
    changes = np.append(True, words[1:] != words[:-1])[: len(words)]
    names, numbers = np.unique(words[changes], return_inverse=True)
    return numbers[np.cumsum(changes) - 1], names


def _seconds(letters: np.ndarray, match: re.Match[bytes], unpadded_ms: bool) -> np.ndarray:
    def number(field: str) -> np.ndarray:
        total = np.zeros(len(letters))
        for place in range(*match.span(field)):
            total = total * 10 + (letters[:, place] - _ZERO)
        return total

    hours, digits = number("h"), len(match["fraction"] or b"")
    if match["half"]:
        hours = hours % 12 + (12 if match["half"].lower() == b"pm" else 0)
    if unpadded_ms and match["mark"] == b":":
        digits = max(digits, 3)
    return hours * 3600 + number("m") * 60 + number("s") + number("fraction") / 10**digits
