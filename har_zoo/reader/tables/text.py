"""Delimited text as people save it, with any common encoding, separator and decimal mark."""

import codecs
import csv
import functools
import io
import re
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np
import pandas as pd

from har_zoo.errors import HarZooError
from har_zoo.reader import apps
from har_zoo.reader.options import ReadOptions
from har_zoo.reader.sources import Member
from har_zoo.reader.tables import encodings, header
from har_zoo.reader.tables.header import Row, is_number
from har_zoo.reader.tables.table import CHUNK_CELLS, Chunk, Table, check_width, chunk_of, is_filled

MAX_LINE_CHARS = 100_000
SAMPLE_BYTES = 256 * 1024
FITTED_ROWS = 30
FEW_LINES = 500  # which are cut into cells sooner than pandas' parser is set up
DELIMITERS = ("\t", ";", ",", "|", " ")
MISSING = ["", "nan", "NaN", "NAN", "NA", "N/A", "n/a", "null", "NULL", "None", "#N/A", "-", "?"]
BINARY_SHARE = 0.02  # of control characters, which make up 8% of random bytes

_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")
_SEPARATOR_BETWEEN_NUMBERS = re.compile(r"\d[\t;|]\s*[-+\d]")


@dataclass(frozen=True)
class Dialect:
    encoding: str
    errors: str
    skip: int  # lines before the first row of data
    delimiter: str
    decimal: str
    width: int


def table(member: Member, start: bytes, options: ReadOptions, kept_bytes: int) -> Table:
    encoding = options.encoding or encodings.detect(start)
    errors = "strict" if options.encoding else encodings.LEGACY
    lines = decoded_lines(start, encoding, errors)[: -1 if len(start) >= SAMPLE_BYTES else None]
    delimiter, rows = split(lines[: header.SAMPLED_ROWS])
    headers, skip = apps.header_of(lines[: header.SAMPLED_ROWS], rows) or header.find(rows)
    if skip > header.MAX_ROWS_ABOVE + 2:
        header.check_for_a_late_one(re.split(r"[\t;,|]", line) for line in lines[header.SAMPLED_ROWS :])
    width = max(map(len, [headers, *rows[skip:]]))
    check_width(width)
    with_commas = sum("," in cell and is_number(cell) for row in rows[skip:] for cell in row)
    with_dots = sum("." in cell and is_number(cell) for row in rows[skip:] for cell in row) if with_commas else 0
    decimal = "," if with_commas > with_dots else "."
    dialect = Dialect(encoding, errors, skip, delimiter, decimal, width)
    headers = header.named(headers, rows[skip:], options)
    may_be_legacy = not options.encoding and encoding.startswith("utf-8")
    legacy_text = functools.partial(encodings.legacy_words, member) if may_be_legacy else bytes
    chunks: Callable[[tuple[int, ...]], Iterable[Chunk]] = functools.partial(_chunks, member, dialect, len(headers))
    if len(start) < min(kept_bytes, SAMPLE_BYTES):
        is_plain = len(lines) <= FEW_LINES and decimal == "." and set(map(len, rows[skip:])) <= {0, len(headers)}
        body = rows[skip:] + [cells(line, delimiter) for line in lines[len(rows) :]] if is_plain else []
        chunks = _Kept(chunks, body)
    return Table(member.name, headers, width, chunks, decimal, "\n".join(lines[:skip]), legacy_text, member.size)


def decoded_lines(content: bytes, encoding: str, errors: str) -> list[str]:
    try:
        "".encode(encoding)  # refuses codecs, such as hex, that are not for text
        text = codecs.getincrementaldecoder(encoding)(errors).decode(content)
    except LookupError as error:
        raise HarZooError(f"--encoding {encoding} is not a known encoding") from error
    if len(_CONTROL.findall(text)) > BINARY_SHARE * len(text):
        raise HarZooError("it is a binary file, not a table of text; export the recording as CSV")
    lines = re.split(r"\r\n|\r|\n", text)
    _check_length(max(map(len, lines)))
    return lines


def split(lines: list[str]) -> tuple[str, list[Row]]:
    """The separator that fits best, and the lines cut at it."""
    for delimiter in DELIMITERS[:-1]:  # most files begin with a header that leaves no doubt
        top = [cells(line, delimiter) for line in lines[:3] if line.count(delimiter) >= 2]
        if len(top) == 3 and len(set(map(len, top))) == 1 and header.known_columns(top[0]) >= 3:
            return delimiter, [cells(line, delimiter) for line in lines]
    present = [each for each in DELIMITERS if each == "," or any(each in line for line in lines)]
    cut = {delimiter: [cells(line, delimiter) for line in lines] for delimiter in present}
    best = max(cut, key=lambda delimiter: _fit(cut[delimiter], delimiter))
    return best, cut[best]


def cells(line: str, delimiter: str) -> Row:
    if delimiter != " " and line and '"' not in line:
        return list(map(str.strip, line.split(delimiter)))
    line = line.strip() if delimiter == " " else line
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]


def _fit(rows: list[Row], delimiter: str) -> tuple[bool, int]:
    """A separator fits if it gives a known header, and cuts the rows into numbers.

    Decimal commas cut rows into numbers too, but leave the real separator inside the cells.
    """
    widths = Counter(len(row) for row in rows[-header.MAX_ROWS_ABOVE :] if any(row))
    usual = widths.most_common(1)[0][0] if widths else 0
    if usual < 2:
        return False, 0
    sampled = [cell for row in [row for row in rows if len(row) == usual][-FITTED_ROWS:] for cell in row]
    left_inside = sum(bool(_SEPARATOR_BETWEEN_NUMBERS.search(cell)) for cell in sampled) if delimiter in ", " else 0
    numbers = sum(map(is_number, sampled)) - 2 * left_inside
    wordy = (row for row in rows if len(row) >= 3 and not any(map(is_number, row)))
    has_a_known_header = numbers >= 0 and usual >= 3 and any(header.known_columns(row) >= 3 for row in wordy)
    return has_a_known_header, numbers


def _chunks(member: Member, dialect: Dialect, named: int, texts: Collection[int]) -> Iterator[Chunk]:
    numbers = range(dialect.width + 1)  # one spare, to notice rows with more fields than the header
    with member.open() as stream:
        reader = None
        while True:
            # Only around the parser's own calls, as the caller's code runs between the chunks.
            with warnings.catch_warnings(action="error", category=pd.errors.ParserWarning):
                try:
                    reader = reader or pd.read_csv(
                        _Lines(stream, dialect),
                        sep=r"\s+" if dialect.delimiter == " " else dialect.delimiter,
                        decimal="." if dialect.delimiter == "," else dialect.decimal,
                        names=numbers,
                        index_col=False,
                        dtype=dict.fromkeys(texts, object),
                        keep_default_na=False,
                        na_values={column: [""] if column in texts else MISSING for column in numbers},
                        skipinitialspace=True,
                        skip_blank_lines=False,
                        chunksize=CHUNK_CELLS // len(numbers),
                        low_memory=False,
                    )
                    frame = next(reader)
                except (StopIteration, pd.errors.EmptyDataError):
                    return
                except (pd.errors.ParserError, pd.errors.ParserWarning) as error:
                    raise HarZooError(f"it is not a regular table: {str(error).strip()}") from error
            chunk = chunk_of(frame, 1.0 if stream.closed else min(1.0, stream.tell() / max(member.size, 1)))
            overfull = np.any([is_filled(column) for column in chunk.columns[named or dialect.width :]], axis=0)
            if overfull.any():
                line = dialect.skip + chunk.lines[overfull.argmax()] + 1
                raise HarZooError(f"line {line} has more fields than the header's {named}; see --columns")
            yield chunk


class _Kept:
    """The chunks of a small file, parsed once. If its `rows` are a plain grid, the file is not opened again."""

    def __init__(self, parse: Callable[[tuple[int, ...]], Iterable[Chunk]], rows: list[Row]) -> None:
        self._parse = parse
        self._rows = rows[:-1] if rows and not rows[-1] else rows
        self._chunks: dict[tuple[int, ...], list[Chunk]] = {}

    def __call__(self, texts: tuple[int, ...]) -> list[Chunk]:
        if texts not in self._chunks:
            self._chunks[texts] = self._of_the_grid(texts) or list(self._parse(texts))
            self._rows = []
        return self._chunks[texts]

    def _of_the_grid(self, texts: tuple[int, ...]) -> list[Chunk]:
        if len(set(map(len, self._rows))) != 1 or not all(map(all, self._rows)):
            return []
        columns = []
        for at, column in enumerate(np.array(self._rows, object).T):
            try:
                values = column if at in texts else pd.to_numeric(column)
            except ValueError:
                if not all(":" in cell for cell in column):  # no clock, so the parser must see to it
                    return []
                values = column
            columns.append(values.copy())  # a view would keep all the text alive
        return [Chunk(np.arange(len(self._rows)), columns, 1.0)]


class _Lines(io.TextIOWrapper):
    """Decoded text that stops at a line too long to be a row of data."""

    def __init__(self, stream: IO[bytes], dialect: Dialect) -> None:
        super().__init__(stream, dialect.encoding, dialect.errors)  # type: ignore[type-var]
        self._unfinished = 0  # the characters since the last line break
        for _ in range(dialect.skip):
            self.readline(MAX_LINE_CHARS + 1)

    def read(self, size: int | None = -1) -> str:
        text = super().read(min(size, MAX_LINE_CHARS) if size and size > 0 else size)
        if "\n" in text:
            _check_length(self._unfinished + text.index("\n"))
            self._unfinished = len(text) - text.rindex("\n") - 1
        else:
            self._unfinished += len(text)
            _check_length(self._unfinished)
        return text


def _check_length(characters: int) -> None:
    if characters > MAX_LINE_CHARS:
        raise HarZooError(f"it has a line longer than the limit of {MAX_LINE_CHARS:,} characters")
