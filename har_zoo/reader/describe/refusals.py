"""Why a source gave no motion, said of the file that most likely holds it."""

from pathlib import Path

import numpy as np

from har_zoo._support.text import some
from har_zoo.data.channels import MOTION
from har_zoo.errors import HarZooError
from har_zoo.reader.options import ReadOptions
from har_zoo.reader.sources import Member, Source
from har_zoo.reader.tables import binaries, documents
from har_zoo.reader.tables.formats import JSON_START, unzipped
from har_zoo.reader.tables.table import Table, as_numbers
from har_zoo.reader.tables.text import SAMPLE_BYTES
from har_zoo.reader.vocabulary import parse_header


def unread_format(source: Source) -> HarZooError | None:
    for member in source.members:
        is_suspect = member.name.lower().endswith(binaries.SUFFIXES)
        if is_suspect and (cause := binaries.refusal(member.name, member.read(SAMPLE_BYTES))):
            return HarZooError(f"{member.name}: {cause}")
    return None


def nothing_found(
    source: Source, path: Path, tables: list[Table], others: list[Member], options: ReadOptions
) -> HarZooError:
    """Recordings are larger than the summaries and notes beside them. `others` are the files without a table."""
    if refusal := unread_format(source):
        return refusal
    table = max(tables, key=lambda each: (each.size, len(each.headers)), default=None)
    other = max(others, key=lambda each: each.size, default=None)
    if other and (not table or other.size > table.size) and JSON_START.match(unzipped(other).read(SAMPLE_BYTES)):
        return HarZooError(f"{other.name}: {documents.OTHER_SHAPE}")
    if table is None or any(parse_header(header).role == "axis" for header in table.headers):
        return HarZooError(f"{path} holds no rows of motion data")
    if options.columns and table.headers != list(options.columns):
        return HarZooError(f"{table.name}: it has {table.width} columns, and --columns names {len(options.columns)}")
    if table.headers:
        found = some(repr(header[:30]) for header in table.headers)
        return HarZooError(f"{table.name} has no motion column among {found}; name them with --rename HEADER=acc_x")
    if table.width < 3:
        return HarZooError(f"{path} holds no rows of motion data")
    alike = [each.name for each in tables if not each.headers and each.width == table.width]
    return HarZooError(
        f"{some(alike, 3)} {'has' if len(alike) == 1 else 'have'} no header row; "
        f"name the {table.width} columns in their order, as in {_example_flags(table, options)}"
    )


def _example_flags(table: Table, options: ReadOptions) -> str:
    """They fit the table's width, and take a first column that is text or rises to be the time."""
    first = next(iter(table.chunks(()))).columns[0]
    numbers = as_numbers(first, table.decimal)
    is_stamped = np.mean(np.diff(numbers) >= 0) > 0.9 or ":" in str(first[0])
    names = ["time"] if is_stamped and table.width > 3 else []
    needs_a_rate = not names and not options.source_rate
    names += MOTION[: 6 if table.width - len(names) >= 6 else 3]
    names += ["other"] * (table.width - len(names))
    return f"--columns {','.join(names)}" + (" --source-rate HZ" if needs_a_rate else "")
