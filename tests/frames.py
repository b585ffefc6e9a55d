"""One motion, and ways to rewrite it as logging apps do."""

import numpy as np
import pandas as pd
from support import motion

from har_zoo.data.channels import GRAVITY, MOTION

CLEAN = motion("swing", seconds=6)
ACC, GYRO = list(MOTION[:3]), list(MOTION[3:])
VALUES = CLEAN[list(MOTION)].to_numpy()
START = pd.Timestamp("2024-02-01 23:59:57")
MOMENTS = START + pd.to_timedelta(CLEAN.time_s.round(3), unit="s")


CSV = CLEAN.to_csv(index=False)
LINEAR = CLEAN - [0, 0, GRAVITY, 0, 0, 0, 0]
TWO_DEVICES = pd.concat([CLEAN.assign(device="left"), motion("lift", 6).assign(device="right")]).sort_index(
    kind="stable"
)


def assert_clean(dataset, atol=2e-4, expected=VALUES):
    (recording,) = dataset.recordings
    assert recording.channels == MOTION
    np.testing.assert_allclose(recording.signal, expected, atol=atol)


def named(names, frame=CLEAN):
    return frame.set_axis(names, axis=1)


def scaled(acc=1.0, gyro=1.0):
    return CLEAN * [1, *[acc] * 3, *[gyro] * 3]


def spelled(time, acc, gyro, frame=CLEAN, axes="xyz"):
    return named([time, *(form.format(axis) for form in (acc, gyro) for axis in axes)], frame)


def timed(values, name="time"):
    return CLEAN.drop(columns="time_s").assign(**{name: values})


def one_sensor(columns, names=("time", "x", "y", "z"), frame=CLEAN):
    return named(list(names), frame[["time_s", *columns]])
