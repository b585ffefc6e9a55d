"""WISDM activity prediction v1.1."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from har_zoo.data import Recording
from har_zoo.data.channels import axes
from har_zoo.data.recording import segments
from har_zoo.data.resampling import MAX_GAP_S
from har_zoo.datasets.registry import dataset, numbered
from har_zoo.reader.sources import Member, Source
from har_zoo.reader.tidy.assembly import assemble
from har_zoo.reader.tidy.order import Stream

RATE_HZ = 20.0
CLASSES = ("walking", "jogging", "upstairs", "downstairs", "sitting", "standing")

_NUMBER = r"(-?\d*\.?\d+(?:[eE][+-]?\d+)?)"
_RECORD = re.compile(rf"(\d+),([A-Za-z]+),(\d+),{_NUMBER},{_NUMBER},{_NUMBER},?(?=[;\s]|$)")


class Records(NamedTuple):
    subjects: np.ndarray
    activities: np.ndarray
    nanoseconds: np.ndarray
    values: np.ndarray


def read_records(member: Member, counts: Counter[str]) -> Records:
    """Records of the form `subject,activity,ns,x,y,z;`, wherever the line breaks fall."""
    text = member.read().decode("latin-1")
    found = _RECORD.findall(text)
    counts["damaged rows that were skipped"] += len(re.findall(r",[A-Za-z]+,", text)) - len(found)
    subjects, activities, stamps, *values = zip(*found, strict=True) if found else [()] * 6
    floats = np.array([list(map(float, axis)) for axis in values]).T
    return Records(np.array(subjects), np.array(activities), np.array(list(map(int, stamps)), np.int64), floats)


@dataset(
    summary="6 activities, 36 people, accelerometer only",
    rate_hz=RATE_HZ,
    source_units="m/s^2",
    placement="trouser pocket",
    classes=CLASSES,
    licence="see the archive's readme; cite the paper",
    citation="Kwapisz et al. 2011, ACM SIGKDD Explorations 12, 74-82",
    url="https://www.cis.fordham.edu/wisdm/includes/datasets/latest/WISDM_ar_latest.tar.gz",
    subjects=numbered(range(1, 37)),
    test_subjects=numbered(range(30, 37)),
)
def wisdm(source: Source, counts: Counter[str]) -> Iterator[Recording]:
    for _, member in source.matching(r"WISDM_ar_v1\.1_raw\.txt"):
        records = read_records(member, counts)
        usable = (records.nanoseconds > 0) & np.isin(np.char.lower(records.activities.astype(str)), CLASSES)
        counts["rows with a time stamp of 0 or an unknown activity that were skipped"] += int((~usable).sum())
        subjects, activities, stamps, values = (column[usable] for column in records)
        restarts = np.cumsum(np.diff(stamps, prepend=stamps[:1]) < -MAX_GAP_S * 1e9)
        for start, stop in segments(subjects, activities, restarts):
            times, activity = (stamps[start:stop] - stamps[start]) / 1e9, activities[start].lower()
            marks = Stream(times[:1], np.array([[CLASSES.index(activity)]]))
            stream, subject = Stream(times, values[start:stop], axes("acc")), str(subjects[start])
            yield from assemble([stream], marks, RATE_HZ, counts, subject, f"{subject}/{activity}_{start}")
