"""Files that hold only labels, as stretches of time."""

import functools
import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from har_zoo._support.log import logger
from har_zoo.errors import HarZooError
from har_zoo.reader.options import ReadOptions
from har_zoo.reader.sources import Member
from har_zoo.reader.tables import documents, encodings, text, workbook
from har_zoo.reader.tables.formats import JSON_START, unzipped
from har_zoo.reader.tables.header import MAX_ROWS_ABOVE, Row, is_number
from har_zoo.reader.tables.table import spelling
from har_zoo.reader.vocabulary import UNITS, words

MAX_BYTES = 64 * 2**20
START = r"(start|begin|onset|from|temps de départ|anfangszeit)( ?time| ?stamp)?\b.*|t ?start"
END = r"(end|stop|offset|to|until|temps de fin|endzeit)( ?time| ?stamp)?\b.*|t ?end"
MOMENT = r"(time ?stamp|time|date ?time|t)( [a-z]+)?"
DURATION = r"(duration|dur|length|dauer|durée)\b.*"
CHOICE = r"labels?|activity|class|behaviou?r|annotation|exercise|gesture|action|choice|category"
LABEL = r"labels?|activity|class|behaviou?r|annotation|exercise|gesture|action|text|name|event|value|trial type"
REPETITIONS = r"repetitions|reps|rep count|repetition count"
TARGET = r"file|file ?name|recording|path|media file( name| path)?|observation id"
LABEL_STUDIO_COLUMNS = {"annotation_id", "annotator", "id", "lead_time", "created_at", "updated_at", "agreement"}
_FILE_NAME = re.compile(r"\.(csv|tsv|txt|json)$")
_ELAPSED = re.compile(r"\d+:\d\d:\d\d\.\d+|\d+(\.\d+)?")


class Segment(NamedTuple):
    """Times are as they were written. A stretch without an end lasts until the next begins."""

    start: str
    end: str | None
    label: str
    repetitions: int | None = None
    row: int = 0  # under the header, for messages


@dataclass(frozen=True, eq=False)
class Track:
    """The stretches of one recording or, in clock time, of any."""

    file: str
    format: str
    stretches: list[Segment]
    target: str = ""  # the recording's name, where the file says
    counts_from_start: bool = False  # as media times do, whatever the recording's own clock shows
    factor: float = 1.0  # the seconds in one unit of its numbers
    in_rows: bool = False
    needs_its_target: bool = False  # it is never for another recording that merely lies beside it
    has_durations: bool = False  # in place of the ends
    duration_factor: float | None = None  # where a header says


def read_tracks(member: Member, options: ReadOptions, insist: bool) -> list[Track]:
    """There is none in a file of another kind. Unless `insist`, what `predict` wrote is of another kind."""
    member = unzipped(member)
    content = member.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        if insist:
            raise HarZooError(f"it is over the limit of {MAX_BYTES >> 20} MiB for a file of labels")
        return []
    try:
        if JSON_START.match(content):
            return [track for track in _of_json(member.name, documents.parse(member)) if track.stretches]
        for rows in _ways_to_split(member, content, options):
            is_a_prediction = rows[:1] and rows[0][:4] == ["start_s", "end_s", "label", "confidence"]
            if is_a_prediction and not insist:
                return []
            for reader in _READERS:
                if tracks := [track for track in reader(member.name, rows) if track.stretches]:
                    return tracks
    except HarZooError:
        raise
    except documents.MISSHAPEN as error:
        raise HarZooError(f"its labels are not in the shape that it begins with ({error!r})") from error
    return []


def _ways_to_split(member: Member, content: bytes, options: ReadOptions) -> Iterator[list[Row]]:
    if content.startswith(b"PK\x03\x04"):
        yield from workbook.cells_of_sheets(member)
        return
    lines = text.decoded_lines(content, options.encoding or encodings.detect(content), encodings.LEGACY)
    for delimiter in "\t;,|":
        if any(delimiter in line for line in lines[:MAX_ROWS_ABOVE]):
            yield [row for line in lines if any(row := text.cells(line, delimiter))]


def _columns(rows: list[Row], *patterns: str) -> tuple[Row, list[int], list[Row]] | None:
    """The first row with a cell for each pattern, those cells' places, and the rows under it."""
    for number, header in enumerate(rows[:MAX_ROWS_ABOVE]):
        places = [_place(header, pattern) for pattern in patterns]
        if None not in places:
            body = [[*row, *[""] * len(header)] for row in rows[number + 1 :]]
            return header, [place for place in places if place is not None], body
    return None


def _place(header: Row, pattern: str) -> int | None:
    """Of several alternatives in the pattern, or cells that match, the first counts."""
    return _place_among(tuple(header), pattern)


@functools.lru_cache(maxsize=256)
def _place_among(header: tuple[str, ...], pattern: str) -> int | None:
    names = [" ".join(words(cell)) for cell in header]
    found = (
        at for each in re.split(r"\|(?![^(]*\))", pattern) for at, name in enumerate(names) if re.fullmatch(each, name)
    )
    return next(found, None)


def _by_target(name: str, kind: str, header: Row, found: list[tuple[Row, Segment]], **details: Any) -> Iterator[Track]:
    place = _place(header, TARGET)
    grouped = defaultdict(list)
    for row, stretch in found:
        grouped["" if place is None else row[place]].append(stretch._replace(label=spelling(stretch.label)))
    yield from (Track(name, kind, stretches, target, **details) for target, stretches in grouped.items())


def _sensor_logger(name: str, rows: list[Row]) -> Iterator[Track]:
    if rows and rows[0][:3] == ["time", "seconds_elapsed", "text"] and len(rows) > 1:
        yield Track(name, "Sensor Logger", [Segment(row[0], None, [*row, ""][2]) for row in rows[1:]])


def _boris_events(name: str, rows: list[Row]) -> Iterator[Track]:
    """One row when a behaviour starts, and one when it stops."""
    if not (table := _columns(rows, "time", "behavior", "status|behavior type")):
        return
    header, (time, label, status), body = table
    started = {}
    found = []
    for row in body:
        if row[status] == "START":
            started[row[label]] = row[time]
        elif row[status] == "STOP" and row[label] in started:
            found.append((row, Segment(started.pop(row[label]), row[time], row[label])))
    if started:
        raise HarZooError(f"{next(iter(started))!r} starts at {next(iter(started.values()))} and never stops")
    yield from _by_target(name, "BORIS", header, found, counts_from_start=True)


def _label_studio_csv(name: str, rows: list[Row]) -> Iterator[Track]:
    for row in rows[1:]:
        for cell in (cell for cell in row if cell.startswith("[{") and "timeserieslabels" in cell):
            yield _label_studio_track(name, json.loads(cell), row)


def _start_and_end(name: str, rows: list[Row]) -> Iterator[Track]:
    """Also BORIS's aggregated events, and ELAN's export with a column for each tier."""
    if not (table := _columns(rows, START, END)):
        return
    header, (start, end), body = table
    is_elans = any(re.search(r" - (hh:mm|ss\.msec|msec)", cell) for cell in header)
    tiers = [at for at, cell in enumerate(header) if cell and " - " not in cell and not cell.startswith("File")]
    labels = tiers if is_elans else [place for place in [_place(header, LABEL)] if place is not None]
    kind = "ELAN" if is_elans else "BORIS" if "Behavior" in header else "start, end, label"
    found = [
        (row, Segment(row[start], row[end], row[at], _count(name, header, row), number))
        for number, row in enumerate(body, start=1)
        for at in labels
        if row[at] and not (kind == "BORIS" and "POINT" in row)
    ]
    factor = _unit(header[start]) or 1.0
    yield from _by_target(name, kind, header, found, counts_from_start=kind in ("ELAN", "BORIS"), factor=factor)


def _start_and_duration(name: str, rows: list[Row]) -> Iterator[Track]:
    if not (table := _columns(rows, f"{START}|{MOMENT}", DURATION, LABEL)):
        return
    header, (start, duration, label), body = table
    found = [
        (row, Segment(row[start], row[duration], row[label], _count(name, header, row), number))
        for number, row in enumerate(body, start=1)
        if row[label] not in ("", "n/a")
    ]
    factor = _unit(header[start])
    details = {"factor": factor or 1.0, "has_durations": True, "duration_factor": _unit(header[duration]) or factor}
    yield from _by_target(name, "start, duration, label", header, found, **details)


def _whole_files(name: str, rows: list[Row]) -> Iterator[Track]:
    """One label for each file. In Label Studio's export, a project names both columns as it likes."""
    if table := _columns(rows, "annotation id"):
        header, _, body = table
        own = [at for at, cell in enumerate(header) if cell and cell not in LABEL_STUDIO_COLUMNS]
        tasks = [row for row in body if _uploaded_as(row)]
        others = [at for at in own if not any(_FILE_NAME.search(row[at]) for row in tasks)]
        label = others[0] if len(others) == 1 else _place(header, CHOICE)
        if label is not None:
            yield from (_whole_file(name, "Label Studio", _uploaded_as(row), row[label]) for row in tasks)
    elif (table := _columns(rows, TARGET, CHOICE)) and _place(table[0], f"{START}|{MOMENT}|{END}") is None:
        _, (file, label), body = table
        yield from (_whole_file(name, "file, label", row[file], row[label]) for row in body if row[file])


def _whole_file(name: str, kind: str, target: str, label: str) -> Track:
    if label.startswith('{"choices"'):
        raise HarZooError(f"{target} has several choices, {label}; a file can have one label")
    stretches = [Segment("0", None, spelling(label))] if spelling(label) else []
    return Track(name, kind, stretches, target, counts_from_start=True, needs_its_target=True)


def _unit(header: str) -> float | None:
    return None if "ss.msec" in header else UNITS["time"].get(words(header)[-1])


def _count(name: str, header: Row, row: Row) -> int | None:
    place = _place(header, REPETITIONS)
    written = "" if place is None else spelling(row[place])
    if written and not written.isdecimal():
        logger.warning(f"{name}: {written!r} is no whole number of repetitions, and is left out")
    return int(written) if written.isdecimal() else None


def _audacity(name: str, rows: list[Row]) -> Iterator[Track]:
    rows = [row for row in rows if row[0] != "\\"]  # frequencies
    are_stretches = all(len(row) in (2, 3) and is_number(row[0]) and is_number(row[1]) for row in rows)
    if are_stretches and any(len(row) == 3 and row[2] and not is_number(row[2]) for row in rows):
        stretches = [Segment(row[0], row[1], row[2]) for row in rows if len(row) == 3]
        yield Track(name, "Audacity", stretches, counts_from_start=True)


def _elan(name: str, rows: list[Row]) -> Iterator[Track]:
    """A row has the tier and the participant; start, end and duration, each in the ticked forms; and the text."""
    stretches = []
    factor = 1.0
    for row in (row for row in rows if not row[0].startswith("#")):
        times = [at for at, cell in enumerate(row[:-1]) if _ELAPSED.fullmatch(cell)]
        if len(times) < 2 or times != list(range(times[0], times[-1] + 1)) or is_number(row[-1]):
            return
        forms = [(":" in row[at], "." in row[at]) for at in times]
        if forms[0] not in forms[1:]:
            return
        factor = 1.0 if any(forms[0]) else 1e-3
        stretches.append(Segment(row[times[0]], row[times[forms.index(forms[0], 1)]], row[times[-1] + 1]))
    if stretches:
        yield Track(name, "ELAN", stretches, counts_from_start=True, factor=factor)


_READERS: tuple[Callable[[str, list[Row]], Iterator[Track]], ...] = (
    _sensor_logger,
    _boris_events,
    _label_studio_csv,
    _start_and_end,
    _start_and_duration,
    _whole_files,
    _audacity,
    _elan,
)


def _of_json(name: str, document: Any) -> Iterator[Track]:
    if isinstance(document, dict):
        yield from _edge_impulse(name, document)
    elif documents.is_sensor_loggers(document):
        notes = [row for row in document if row.get("sensor") == "Annotation"]
        stretches = [Segment(str(row["time"]), None, str(row.get("text", ""))) for row in notes]
        yield from [Track(name, "Sensor Logger", stretches, name)] if notes else []
    elif re.search('timeserieslabels|"choices"', json.dumps(document)):
        for task in document:
            done = [each for each in task.get("annotations", []) if not each.get("was_cancelled")]
            lists = [value for value in task.values() if isinstance(value, list)]  # of JSON-MIN
            values = (
                [result["value"] for result in done[-1]["result"]]
                if done
                else [each for found in lists for each in found]
            )
            yield _label_studio_track(name, values, [*task.get("data", task).values(), task.get("file_upload")])
    elif document and all(isinstance(task, dict) and "annotation_id" in task for task in document):
        header = list(dict.fromkeys(key for task in document for key in task))
        yield from _whole_files(name, [header, *([str(task.get(key, "")) for key in header] for task in document)])


def _label_studio_track(name: str, values: list[Any], cells: list[Any]) -> Track:
    stretches = [
        Segment(str(value["start"]), str(value["end"]), str(label))
        for value in values
        for label in value.get("timeserieslabels", [])
    ]
    choices = [str(choice) for value in values for choice in value.get("choices", [])]
    if choices and not stretches:
        label = choices[0] if len(choices) == 1 else json.dumps({"choices": choices})
        return _whole_file(name, "Label Studio", _uploaded_as(cells), label)
    return Track(name, "Label Studio", stretches, _uploaded_as(cells))


def _uploaded_as(cells: list[Any]) -> str:
    files = [cell for cell in cells if isinstance(cell, str) and _FILE_NAME.search(cell)]
    return re.sub(r"^[0-9a-f]{8}-", "", files[0].rpartition("/")[2]) if files else ""


def _edge_impulse(name: str, document: Any) -> Iterator[Track]:
    """info.labels and structured_labels.labels. Their ends are the last row that has the label."""
    if not name.endswith(".labels"):
        return
    entries = {path: {"labels": found} for path, found in document.get("structuredLabels", {}).items()}
    entries |= {file["path"]: file.get("label", {}) for file in document.get("files", [])}
    for path, label in entries.items():
        parts = label["labels"] if isinstance(label.get("labels"), list) else []
        stretches = [Segment(str(part["startIndex"]), str(part["endIndex"] + 1), str(part["label"])) for part in parts]
        whole = [Segment("0", None, str(label.get("label", "")))]
        yield Track(
            name,
            "Edge Impulse",
            stretches or whole,
            str(path),
            counts_from_start=True,
            in_rows=True,
            needs_its_target=True,
        )
