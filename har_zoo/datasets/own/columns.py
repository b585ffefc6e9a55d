"""What each column of a table is for."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from har_zoo.datasets.options import ReadOptions
from har_zoo.datasets.own.tables import Table
from har_zoo.datasets.own.vocabulary import Column, find_sensor, parse_header, words


def describe_columns(table: Table, options: ReadOptions) -> list[Column]:
    """What each column is, after the flags have had their say."""
    renamed = {old.casefold(): new for old, new in options.rename.items()}
    columns = [parse_header(renamed.get(header.casefold(), header)) for header in table.headers]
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
