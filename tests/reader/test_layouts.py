"""The same motion reads the same in every layout."""

import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest
from frames import (
    ACC,
    CLEAN,
    CSV,
    GYRO,
    LINEAR,
    MOMENTS,
    assert_clean,
    named,
    one_sensor,
    scaled,
    spelled,
    timed,
)
from support import shared

from har_zoo.data.channels import GRAVITY, MOTION
from har_zoo.datasets import read_recordings
from har_zoo.reader.vocabulary import parse_header


def core_motion():
    gravity = pd.DataFrame(np.tile([0, -1.0, 0], (len(CLEAN), 1)), columns=[f"gravity.{a}" for a in "xyz"])
    user = named([f"userAcceleration.{a}" for a in "xyz"], -CLEAN[ACC] / GRAVITY - gravity.to_numpy())
    return pd.concat([CLEAN.time_s, gravity, user, named([f"rotationRate.{a}" for a in "xyz"], CLEAN[GYRO])], axis=1)


def events():
    parts = (one_sensor(ACC).assign(sensor="ACCELEROMETER"), one_sensor(GYRO).assign(sensor="GYROSCOPE"))
    return pd.concat(parts).sort_values("time", kind="stable")


SAME_MOTION = {
    "axis first": spelled("timestamp", "{}_acc", "{}_gyro"),
    "camel case": spelled("Time", "acc{}", "gyro{}", axes="XYZ"),
    "glued": spelled("t", "a{}", "g{}"),
    "upper case": spelled("TIME", "ACCEL{}", "GYR{}", axes="XYZ"),
    "units in brackets": spelled(
        "Time [s]", "Acceleration {} (g)", "Gyroscope {} [°/s]", scaled(1 / GRAVITY, 180 / np.pi)
    ),
    "units as suffixes": spelled("elapsed_s", "acc_{}_mg", "gyro_{}_deg_s", scaled(1000 / GRAVITY, 180 / np.pi)),
    "g and degrees unstated": scaled(1 / GRAVITY, 180 / np.pi),
    "milli-g unstated": scaled(1000 / GRAVITY),
    "a body part": spelled("time", "wrist_acc_{}", "wrist_gyro_{}"),
    "shuffled columns": CLEAN[["gyro_z", "acc_y", "time_s", "acc_z", "gyro_x", "acc_x", "gyro_y"]],
    "an index and other numbers": CLEAN.assign(battery=80, label=3, subject=7).to_csv(),
    "total beside linear": pd.concat(
        [spelled("time", "a{}", "w{}", LINEAR), named(["gFx", "gFy", "gFz"], CLEAN[ACC] / GRAVITY)], axis=1
    ),
    "gravity plus user acceleration": core_motion(),
    "milliseconds": timed(1.7e12 + CLEAN.time_s * 1e3),
    "microseconds": timed((CLEAN.time_s * 1e6).round()),
    "nanoseconds": timed(1_700_000_000 * 10**9 + np.arange(len(CLEAN)) * 20_000_000),
    "a 32-bit clock that overflows": timed((2**32 - 3_010_000 + CLEAN.index * 20_000) % 2**32),
    "a signed clock that overflows": timed((2**31 - 3_010_000 + CLEAN.index.to_numpy() * 20_000).astype("int32")),
    "a 16-bit clock that overflows": timed((2**16 - 3_010 + CLEAN.index * 20) % 2**16),
    "ISO dates": timed(MOMENTS.dt.strftime("%Y-%m-%dT%H:%M:%S.%f+01:00")),
    "day-first dates": timed(MOMENTS.dt.strftime("%d.%m.%Y %H:%M:%S,%f")),
    "US dates": timed(MOMENTS.dt.strftime("%m/%d/%Y %I:%M:%S.%f %p")),
    "times past midnight": timed(MOMENTS.dt.strftime("%H:%M:%S:%f")),
    "date and time apart": timed(MOMENTS.dt.strftime("%H:%M:%S.%f")).assign(Date=MOMENTS.dt.strftime("%Y/%m/%d")),
    "whole seconds": timed(1_700_000_000 + np.arange(len(CLEAN)) // 50),
    "shuffled rows": CLEAN.sample(frac=1, random_state=0),
    "newest first": CLEAN[::-1],
    "halves swapped": pd.concat([CLEAN[150:], CLEAN[:150]]),
    "every row twice": CLEAN.loc[CLEAN.index.repeat(2)],
    "BOM": b"\xef\xbb\xbf" + CSV.encode(),
    "UTF-16": CSV.replace(",", "\t").encode("utf-16"),
    "UTF-16 without BOM": CSV.encode("utf-16-be"),
    "Windows-1252": spelled("time", "acc {} (m/s²)", "gyro {} (°/s)", scaled(1, 180 / np.pi))
    .to_csv(index=False)
    .encode("cp1252"),
    "semicolons and decimal commas": CLEAN.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal commas": CLEAN.to_csv(index=False, decimal=","),
    "spaces": CLEAN.to_string(index=False),
    "titles and blank rows": "Walk, left wrist\r\nRate:,50,Hz\r\n\r\n" + CSV.replace("\n", "\r\n,,,,,,\r\n\r\n"),
    "trailing separators": CSV.replace("\n", ",\n"),
    "a commented header": "# logged by my app\n# " + CSV,
    "a row of units": scaled(1, 180 / np.pi)
    .to_csv(index=False)
    .replace("\n", "\ns,m/s2,m/s2,m/s2,deg/s,deg/s,deg/s\n", 1),
    "a header in two rows": ",Accelerometer,,,Gyroscope,,\ntime,x,y,z,x,y,z\n" + CSV.partition("\n")[2],
    "a repeated header": CLEAN[:99].to_csv(index=False) + CLEAN[99:].to_csv(index=False),
    "one row per event": events(),
    "sensors on alternate rows": pd.concat([CLEAN[["time_s", *ACC]], CLEAN[["time_s", *GYRO]]]).sort_values("time_s"),
    "stamped in packets": timed(1_700_000_000_000 + CLEAN.index // 10 * 200 + CLEAN.index % 10),
    "one packet a second": timed(1_700_000_000_000 + CLEAN.index // 50 * 1000 + CLEAN.index % 50),
    "seconds and their fraction apart": timed(1_700_000_000 + CLEAN.index // 50).assign(ms=CLEAN.index % 50 * 20),
    "an index of dates": CLEAN.drop(columns="time_s").set_axis(MOMENTS.rename(None)).to_csv(),
    "a clock per sensor": pd.concat(
        [one_sensor(ACC, ["acc_time", *ACC]), one_sensor(GYRO, ["gyro_time", *GYRO])[::-1].reset_index(drop=True)],
        axis=1,
    ),
    "ROS": spelled("time", "linear_acceleration.{}", "angular_velocity.{}"),
    "everyday words in the names": {
        "Lin/arm_rotation_acc.csv": one_sensor(ACC),
        "Lin/arm_rotation_gyro.csv": one_sensor(GYRO),
    },
    "a subject in one file only": {"acc.csv": one_sensor(ACC).assign(subject="a"), "gyro.csv": one_sensor(GYRO)},
    "a magnetometer beside": {"Inertial.csv": CLEAN, "Magnetometer.csv": one_sensor(GYRO)},
    "gzip": {"walk.csv.gz": gzip.compress(CSV.encode())},
    "a file per sensor": {"Accelerometer.csv": one_sensor(ACC), "Gyroscope.csv": one_sensor(GYRO), "notes.txt": "fine"},
    "a w that is no quaternion's": {
        "Accelerometer.csv": one_sensor(ACC).assign(w=1),
        "Gyroscope.csv": one_sensor(GYRO).assign(w=1),
    },
    "events with a w": events().assign(w=np.nan),
    "named files per sensor": {"walk_acc_50Hz.csv": one_sensor(ACC), "walk_gyro_50Hz.csv": one_sensor(GYRO)},
    "a folder per sensor": {"accel/walk.csv": one_sensor(ACC), "gyro/walk.csv": one_sensor(GYRO)},
    "an iPhone's files": {
        "Accelerometer.csv": one_sensor(ACC, frame=LINEAR * [1, -1, -1, -1, 1, 1, 1]),
        "Gravity.csv": one_sensor(ACC, frame=(CLEAN - LINEAR) * -1).assign(time=CLEAN.time_s),
        "Gyroscope.csv": one_sensor(GYRO),
        "GyroscopeUncalibrated.csv": one_sensor(GYRO, frame=CLEAN + 0.5),
        "Metadata.csv": "platform,standardisation\nios,false\n",
    },
}


@pytest.mark.parametrize("name", SAME_MOTION)
def test_the_same_motion_reads_the_same(name, read):
    assert_clean(read(SAME_MOTION[name]))


def test_parquet_xlsx_and_zip(tmp_path):
    timed(MOMENTS).to_parquet(tmp_path / "a.parquet")
    timed(MOMENTS).to_excel(tmp_path / "a.xlsx", index=False, startrow=2)
    with pd.ExcelWriter(tmp_path / "sheets.xlsx") as book:
        one_sensor(ACC).to_excel(book, sheet_name="Accelerometer", index=False)
        one_sensor(GYRO).to_excel(book, sheet_name="Gyroscope", index=False)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("../../outside.csv", CSV)
        archive.writestr("__MACOSX/._outside.csv", b"\0\5")
    for name in ("a.parquet", "a.xlsx", "sheets.xlsx", "a.zip"):
        assert_clean(read_recordings(tmp_path / name))
    assert not list(tmp_path.parents[1].glob("outside.csv"))


@pytest.mark.parametrize(
    "entry", ["excel_unicode.txt", "metawear", "phyphox", "sensor_logger_android", "sensor_logger_apple_watch"]
)
def test_real_exports_read_and_predict_as_the_clean_file_does(entry, tflite):
    from har_zoo.predict import predict

    paths = (shared("same_motion") / "clean.csv", shared("same_motion") / entry)
    clean, other = (read_recordings(path, rate=50).recordings[0].signal for path in paths)
    # MetaWear's accelerometer was thinned to 50 Hz without a filter, so it carries aliases that ours does not.
    assert np.abs(other - clean).mean() < (0.05 if entry == "metawear" else 1e-5)
    assert predict(tflite, paths[0]).label.tolist() == predict(tflite, paths[1]).label.tolist()


@pytest.mark.slow
def test_the_real_timed_up_and_go_recordings():
    data = read_recordings(shared("timed_up_and_go.zip"), pattern="DATA/{subject}/*_sw.csv", rate=50)
    assert (len(data.subjects), len(data.classes), data.channels) == (23, 5, MOTION)
    assert sum(map(len, data.recordings)) == pytest.approx(262_553 * 50 / 103, rel=0.02)


@pytest.mark.parametrize(
    ("header", "meaning"),
    [
        ("accelerometerAccelerationX(G)", ("axis", "acc", "x", "g")),
        ("motionUserAccelerationZ(G)", ("axis", "linacc", "z", "g")),
        ("Linear Acceleration y (m/s^2)", ("axis", "linacc", "y", "m/s2")),
        ("Magnetic field z (µT)", ("axis", "mag", "z", "μt")),
        ("angular_velocity.x", ("axis", "gyro", "x", "")),
        ("acc_x_m_s2", ("axis", "acc", "x", "ms2")),
        ("x-axis (deg/s)", ("axis", "gyro", "x", "deg/s")),
        ("motionQuaternionX(R)", ("other", "", "", "r")),
        ("position_x", ("other", "", "", "")),
        ("max", ("other", "", "", "")),
        ("timestamp_ms", ("time", "", "", "ms")),
        ("Unnamed: 0", ("index", "", "", "")),
        ("activityID", ("label", "", "", "")),
        ("participant_id", ("subject", "", "", "")),
    ],
)
def test_headers(header, meaning):
    column = parse_header(header)
    assert (column.role, column.kind, column.axis, column.unit) == meaning
