"""The sheets of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from dataclasses import replace
from typing import Any

import pandas as pd

from har_zoo.errors import HarZooError
from har_zoo.reader.options import ReadOptions
from har_zoo.reader.sources import Member, check_unpacked
from har_zoo.reader.tables import header
from har_zoo.reader.tables.table import Table, check_width, of_frame

MAX_CELLS = 50_000_000


def sheets(member: Member, options: ReadOptions) -> list[Table]:
    filled = _filled_sheets(member)
    names = {title: member.name if len(filled) == 1 else f"{member.name}/{title}" for title in filled}
    return [
        replace(_table(names[title], rows, options), size=member.size // len(filled)) for title, rows in filled.items()
    ]


def cells_of_sheets(member: Member) -> list[list[header.Row]]:
    """As text, and without the blank rows."""
    return [[_as_text(row) for row in rows if row] for rows in _filled_sheets(member).values()]


def _as_text(row: tuple[object, ...]) -> header.Row:
    return ["" if cell is None else str(cell).strip() for cell in row]


def _filled_sheets(member: Member) -> dict[str, list[tuple[object, ...]]]:
    import openpyxl

    content = io.BytesIO(member.read())
    try:
        with zipfile.ZipFile(content) as archive:
            check_unpacked(sum(part.file_size for part in archive.infolist()))
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it drops
            book = openpyxl.load_workbook(content, read_only=True, data_only=True)
            return {sheet.title: rows for sheet in book.worksheets if (rows := _rows(sheet))}
    except HarZooError:
        raise
    except Exception as error:  # openpyxl raises many kinds for a bad file
        raise HarZooError(f"it is not a readable xlsx workbook: {error}") from error


def _rows(sheet: Any) -> list[tuple[object, ...]]:
    """Blank rows that follow each other become one, as a stray cell can lie a million rows down."""
    sheet.reset_dimensions()
    rows: list[tuple[object, ...]] = []
    width = 0
    for row in sheet.iter_rows(values_only=True):
        used = max((at + 1 for at, cell in enumerate(row) if cell not in (None, "")), default=0)
        if used or (rows and rows[-1]):
            rows.append(tuple(None if cell == "" else cell for cell in row[:used]))
        width = max(width, used)
        check_width(width)
        if width * len(rows) > MAX_CELLS:
            raise HarZooError(f"its sheet {sheet.title!r} has more than the limit of {MAX_CELLS:,} cells")
    return rows


def _table(name: str, rows: list[tuple[object, ...]], options: ReadOptions) -> Table:
    width = max(map(len, rows))
    top = [_as_text(row) for row in rows[: header.SAMPLED_ROWS]]
    headers, skip = header.find(top)
    if skip > header.MAX_ROWS_ABOVE + 2:
        header.check_for_a_late_one(map(_as_text, rows[header.SAMPLED_ROWS : 100 * header.SAMPLED_ROWS]))
    headers = [*headers, *[""] * (width - len(headers))] if headers else []
    body = pd.DataFrame(rows[skip:], dtype=object).reindex(columns=range(width)).infer_objects()
    has_decimal_commas = any(re.fullmatch(r"-?\d+,\d+", cell) for row in top[skip:] for cell in row)
    preamble = "\n".join(",".join(row) for row in top[:skip])
    decimal = "," if has_decimal_commas else "."
    return of_frame(name, header.named(headers, top[skip:], options), body, decimal=decimal, preamble=preamble)
