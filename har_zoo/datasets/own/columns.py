"""What each column of a table is for."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from har_zoo.datasets.options import ReadOptions
from har_zoo.datasets.own.tables import Table
from har_zoo.datasets.own.vocabulary import EVERYDAY_WORDS, Column, find_sensor, parse_header, words


def describe_columns(table: Table, options: ReadOptions) -> list[Column]:
    """What each column is, after the flags have had their say."""
    columns = [parse_header(options.renamed(header)) for header in table.headers]
    columns = [
        Column(c.header, "other", c.name, c.unit) if _is_orientation(c, columns, table.name) else c for c in columns
    ]
    for role in ("time", "label", "subject", "segment"):
        if wanted := getattr(options, f"{role}_column"):
            named = [wanted.strip().casefold() in (c.header.casefold(), c.name) for c in columns]
            columns = [
                replace(column, role=role)
                if chosen
                else replace(column, role="index")
                if column.role == role
                else column
                for column, chosen in zip(columns, named, strict=True)
            ]
    return columns


def _is_orientation(column: Column, columns: list[Column], file: str) -> bool:
    """Angles show by their unit, and a quaternion by its w, unless the file's name or its rows name the sensor."""
    if column.may_be_orientation and column.unit:
        return True
    if column.role != "axis" or all(other.name != column.name.replace(column.axis, "w") for other in columns):
        return False
    if column.kind:
        return column.may_be_orientation
    named_by_file = find_sensor(words(file), EVERYDAY_WORDS)[0] not in ("", "other")
    return not named_by_file and all(other.role != "sensor" for other in columns)


def is_wanted(column: Column, channels: Sequence[str]) -> bool:
    return any(channel == column.name or channel.casefold() == column.header.casefold() for channel in channels)


def axis_groups(columns: list[Column], axes: list[int]) -> list[list[int]]:
    """The columns of each sensor in x, y, z order. A second column of the same name starts another sensor."""
    groups: dict[tuple[object, ...], dict[str, int]] = defaultdict(dict)
    for number in axes:
        column = columns[number]
        spelling = (column.kind, column.qualifier)
        copy = next(n for n in range(len(axes)) if column.axis not in groups[(*spelling, n)])
        groups[(*spelling, copy)][column.axis] = number
    return [[group[axis] for axis in sorted(group)] for group in groups.values()]


def by_clock(columns: list[Column]) -> list[list[Column]]:
    """Where each sensor has its own time column, such as acc_time and gyro_time, one view of the columns for each."""
    kinds = [column.kind if column.role == "axis" else find_sensor(words(column.header))[0] for column in columns]
    clocked = {kind for kind, column in zip(kinds, columns, strict=True) if column.role == "time"}
    sensed = {kind for kind, column in zip(kinds, columns, strict=True) if column.role == "axis"}
    if len(sensed) < 2 or not sensed <= clocked - {""}:
        return [columns]
    return [
        [
            replace(column, role="index") if column.role in ("axis", "time") and kind != own else column
            for kind, column in zip(kinds, columns, strict=True)
        ]
        for own in sorted(sensed)
    ]
