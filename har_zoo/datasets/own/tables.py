"""CSV, text, Parquet and xlsx files as one kind of table."""

import gzip
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from har_zoo.datasets import sources
from har_zoo.datasets.options import ReadOptions
from har_zoo.datasets.own import text
from har_zoo.datasets.sources import Member
from har_zoo.errors import HarZooError

SUFFIXES = re.compile(r"\.(csv|tsv|tab|txt|text|dat|log|parquet|pq|xlsx|xlsm)$", re.IGNORECASE)
CHUNK_CELLS = 2_000_000
MISSING = ["", "nan", "NaN", "NAN", "NA", "N/A", "n/a", "null", "NULL", "None", "#N/A", "-", "?"]


@dataclass(frozen=True)
class Table:
    """`chunks(texts)` yields frames whose columns are numbered, leaving those in `texts` as they were written."""

    name: str
    headers: list[str]
    chunks: Callable[[Collection[int]], Iterator[pd.DataFrame]]
    decimal: str = "."
    guessed_encoding: Callable[[], bool] = lambda: False

    def read(self, numbers: Collection[int], texts: Collection[int], raw: Collection[int]) -> dict[int, pd.Series]:
        """Columns as float32, as categories of text, or as they come. Blank rows are left out."""
        parts: dict[int, list[pd.Series]] = {column: [] for column in (*numbers, *texts, *raw)}
        for chunk in self.chunks(texts):
            chunk = chunk[chunk[list(parts)].notna().any(axis=1)]
            for column, collected in parts.items():
                cells = chunk[column]
                if column in texts:
                    cells = _as_categories(cells)
                elif column in numbers:
                    cells = _all_numbers(cells, self.decimal, self.headers[column]).astype(np.float32)
                collected.append(cells.copy())  # a view would keep the whole chunk alive
        return {column: _joined(parts.pop(column), column in texts) for column in list(parts)}


def open_tables(member: Member, options: ReadOptions) -> list[Table]:
    """The tables in a file: one, or one for each sheet of a workbook."""
    with member.open() as stream:
        sample = stream.read(text.SAMPLE_BYTES)
    if sample.startswith(b"PAR1"):
        return [_parquet(member)]
    if sample.startswith(b"PK\x03\x04"):
        return _workbook(member, options)
    if sample.startswith(b"\xd0\xcf\x11\xe0"):
        raise HarZooError("it is an old Excel workbook; save it as xlsx or CSV")
    if sample.startswith(b"\x1f\x8b"):
        return open_tables(Member(member.name, member.size, lambda: gzip.open(member.opener())), options)
    return [_delimited(member, text.sniff(sample, options.encoding), options)] if sample.strip() else []


def as_numbers(cells: pd.Series, decimal: str = ".") -> pd.Series:
    """Numbers from cells that may be text. What is no number becomes NaN."""
    if pd.api.types.is_numeric_dtype(cells):
        return cells.astype(np.float64) if isinstance(cells.dtype, pd.api.extensions.ExtensionDtype) else cells
    cleaned = (
        cells.astype(str)
        .str.normalize("NFKC")
        .str.replace("[\\s\u00a0\u202f'’;]", "", regex=True)
        .str.replace("−", "-")
    )
    grouping = "." if decimal == "," else ","
    grouped = cleaned.str.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(\{grouping}\d{{3}})+(\{decimal}\d*)?").fillna(False)
    cleaned = cleaned.where(~grouped.astype(bool), cleaned.str.replace(grouping, ""))
    return pd.to_numeric(cleaned.str.replace(",", ".").astype(object), errors="coerce")


def _all_numbers(cells: pd.Series, decimal: str, header: str) -> pd.Series:
    """A stray word counts as a missing value. Many of them are a way of writing numbers that is not understood."""
    numbers = as_numbers(cells, decimal)
    if not pd.api.types.is_numeric_dtype(cells):
        unread = cells[numbers.isna() & cells.notna()].astype(str)
        unread = unread[unread.str.contains(r"\d") & (unread != header)]
        if len(unread) > max(5, 0.02 * len(cells)):
            raise HarZooError(f"{header!r} holds values such as {unread.iloc[0][:30]!r}, which are not plain numbers")
    return numbers


def _as_categories(cells: pd.Series) -> pd.Series:
    codes, values = pd.factorize(cells)
    spelled = np.array([*map(_spelling, values), ""], object)
    return pd.Series(pd.Categorical(spelled)[codes])


def _spelling(value: object) -> str:
    """3.0 is the label 3, and NaN is how programs write a blank. NA and null may well be names."""
    spelled = re.sub(r"^(-?\d+)[.,]0+$", r"\1", str(value).strip())
    return "" if spelled in ("nan", "NaN", "#N/A") else spelled


def _joined(parts: list[pd.Series], categorical: bool) -> pd.Series:
    if not parts:
        return pd.Series([], dtype="category" if categorical else np.float64)
    return pd.Series(pd.api.types.union_categoricals(parts)) if categorical else pd.concat(parts, ignore_index=True)


def _named(headers: list[str], width: int, options: ReadOptions) -> list[str]:
    if not options.columns:
        return headers
    if not len(options.columns) <= width <= len(options.columns) + 1:
        raise HarZooError(f"it has {width} columns, and --columns names {len(options.columns)}")
    return list(options.columns)


def _delimited(member: Member, layout: text.Layout, options: ReadOptions) -> Table:
    headers = _named(layout.headers, layout.width, options)

    def chunks(texts: Collection[int]) -> Iterator[pd.DataFrame]:
        names = range(layout.width + 1)  # one spare, to notice rows with more fields than the header
        with member.open() as stream, warnings.catch_warnings():
            warnings.simplefilter("error", pd.errors.ParserWarning)
            try:
                for chunk in pd.read_csv(
                    text.Lines(stream, layout),
                    sep=r"\s+" if layout.delimiter == " " else layout.delimiter,
                    decimal="." if layout.delimiter == "," else layout.decimal,
                    names=names,
                    index_col=False,
                    dtype=dict.fromkeys(texts, object),
                    keep_default_na=False,
                    na_values={column: ["", headers[column]] if column in texts else MISSING for column in names},
                    skipinitialspace=True,
                    chunksize=CHUNK_CELLS // len(names),
                    low_memory=False,
                ):
                    if (overfull := chunk.iloc[:, len(headers) :].notna().any(axis=1)).any():
                        row = overfull.idxmax() + 1
                        raise HarZooError(f"row {row} has more fields than the header's {len(headers)}; see --columns")
                    yield chunk
            except (pd.errors.ParserError, pd.errors.ParserWarning) as error:
                raise HarZooError(f"it is not a regular table: {str(error).strip()}") from error
            except pd.errors.EmptyDataError:
                return

    return Table(member.name, headers, chunks, layout.decimal, lambda: text.is_legacy(member, layout))


def _parquet(member: Member) -> Table:
    import pyarrow
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(member.read()))
    except (pyarrow.ArrowException, OSError) as error:
        raise HarZooError(f"it is a damaged Parquet file: {error}") from error
    headers = file.schema_arrow.names
    text.check_width(len(headers))
    _check_unpacked(8 * len(headers) * file.metadata.num_rows)

    def chunks(_: Collection[int]) -> Iterator[pd.DataFrame]:
        for batch in file.iter_batches(CHUNK_CELLS // max(len(headers), 1)):
            yield pd.DataFrame({number: column.to_pandas() for number, column in enumerate(batch.columns)})

    return Table(member.name, headers, chunks)


def _workbook(member: Member, options: ReadOptions) -> list[Table]:
    content = io.BytesIO(member.read())
    try:
        with zipfile.ZipFile(content) as archive:
            _check_unpacked(sum(part.file_size for part in archive.infolist()))
        sheets = pd.read_excel(content, sheet_name=None, header=None, dtype=object, na_filter=False, engine="openpyxl")
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError) as error:
        raise HarZooError(f"it is not a readable xlsx workbook: {error}") from error
    filled = {title: cells for title, cells in sheets.items() if len(cells)}
    names = {title: member.name if len(filled) == 1 else f"{member.name}/{title}" for title in filled}
    return [_sheet(names[title], cells, options) for title, cells in filled.items()]


def _sheet(name: str, cells: pd.DataFrame, options: ReadOptions) -> Table:
    text.check_width(cells.shape[1])
    top = [[str(cell).strip() for cell in row] for row in cells.head(2 * text.HEADER_SEARCH_ROWS).to_numpy()]
    headers, skip = text.find_header(top)
    body = cells.iloc[skip:]
    body = body.mask(body == "").infer_objects()
    commas = any(re.fullmatch(r"-?\d+,\d+", cell) for row in top[skip:] for cell in row)
    return Table(name, _named(headers, cells.shape[1], options), lambda _: iter([body]), "," if commas else ".")


def _check_unpacked(size: int) -> None:
    if size > sources.MAX_UNPACKED_BYTES:
        raise HarZooError(f"it unpacks to more than the limit of {sources.MAX_UNPACKED_BYTES >> 30} GiB")
