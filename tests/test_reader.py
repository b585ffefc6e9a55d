"""People's own recordings, in the many ways they are saved."""

import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import motion, shared

from har_zoo import HarZooError
from har_zoo.data.channels import GRAVITY, MOTION
from har_zoo.datasets import load_dataset, read_recordings, sources
from har_zoo.datasets.own.vocabulary import parse_header

CLEAN = motion("swing", seconds=6)
ACC, GYRO = list(MOTION[:3]), list(MOTION[3:])
VALUES = CLEAN[list(MOTION)].to_numpy()
START = pd.Timestamp("2024-02-01 23:59:57")
MOMENTS = START + pd.to_timedelta(CLEAN.time_s.round(3), unit="s")


@pytest.fixture
def read(tmp_path):
    """Save a frame or text as a file, or a dict of them as a folder, and read it."""

    def save(path, content):
        content = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)

    def save_and_read(content, **options):
        for name, each in (content if isinstance(content, dict) else {"walk.csv": content}).items():
            save(tmp_path / "data" / name, each)
        return read_recordings(tmp_path / "data", **{"rate": 50} | options)

    return save_and_read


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


def core_motion():
    gravity = pd.DataFrame(np.tile([0, -1.0, 0], (len(CLEAN), 1)), columns=[f"gravity.{a}" for a in "xyz"])
    user = named([f"userAcceleration.{a}" for a in "xyz"], -CLEAN[ACC] / GRAVITY - gravity.to_numpy())
    return pd.concat([CLEAN.time_s, gravity, user, named([f"rotationRate.{a}" for a in "xyz"], CLEAN[GYRO])], axis=1)


def events():
    parts = (one_sensor(ACC).assign(sensor="ACCELEROMETER"), one_sensor(GYRO).assign(sensor="GYROSCOPE"))
    return pd.concat(parts).sort_values("time", kind="stable")


CSV = CLEAN.to_csv(index=False)
LINEAR = CLEAN - [0, 0, GRAVITY, 0, 0, 0, 0]
TWO_DEVICES = pd.concat([CLEAN.assign(device="left"), motion("lift", 6).assign(device="right")]).sort_index(
    kind="stable"
)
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


def test_the_real_timed_up_and_go_recordings():
    data = read_recordings(shared("timed_up_and_go.zip"), pattern="DATA/{subject}/*_sw.csv", rate=50)
    assert (len(data.subjects), len(data.classes), data.channels) == (23, 5, MOTION)
    assert sum(map(len, data.recordings)) == pytest.approx(262_553 * 50 / 103, rel=0.02)


@pytest.mark.parametrize(
    ("content", "message", "settles"),
    [
        (CLEAN.drop(columns="time_s"), "--source-rate", {"source_rate": 50}),
        (timed(np.arange(len(CLEAN))), "--source-rate", {"source_rate": 50}),
        (timed(CLEAN.time_s * 1e9, "time_s"), "--time-unit", {"time_unit": "ns"}),
        (CLEAN.to_csv(index=False, header=False), "--columns", {"columns": list(CLEAN)}),
        (named(list("tabcdef")), "--rename", {"rename": dict(zip("abcdef", MOTION, strict=True))}),
        (
            CLEAN.join(named(["ankle_acc_x", "ankle_acc_y", "ankle_acc_z"], -CLEAN[ACC])),
            "--sensor plain or ankle",
            {"sensor": "plain"},
        ),
        (spelled("time", "acc_{} (g)", "gyro_{}"), "--acc-unit m/s\\^2", {"acc_unit": "m/s^2"}),
        (scaled(2048 / GRAVITY), "--acc-unit", {"acc_unit": GRAVITY / 2048}),
        (
            TWO_DEVICES.rename(columns={"device": "id"}),
            "--rename NAME=sensor",
            {"rename": {"id": "sensor"}, "sensor": "left"},
        ),
        (TWO_DEVICES, "--sensor left or right", {"sensor": "left"}),
        (scaled(16384 / GRAVITY), "--acc-unit", {"acc_unit": GRAVITY / 16384}),
        (spelled("time", "acc_{}", "gyro_{} (LSB)"), "--gyro-unit", {"gyro_unit": "rad/s"}),
    ],
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(content, message, settles, read):
    with pytest.raises(HarZooError, match=message):
        read(content)
    assert_clean(read(content, **settles))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN[["time_s", *ACC]], "no gyroscope"),
        (LINEAR, "no gravity"),
        (spelled("time", "linear_acceleration_{} (m/s^2)", "gyro_{}", LINEAR), "no gravity"),
        (CLEAN.drop(columns="acc_y"), "no column for acc_y"),
        (CSV.replace("\n0.4,", "\n0,4,"), "more fields than the header"),
        (CLEAN.assign(gyro_x=CLEAN.gyro_x.mask(CLEAN.index % 5 < 2)), "over 30%"),
        (CSV.replace(",-", ",~"), "not plain numbers"),
        ("", "no rows"),
        (CSV.partition("\n")[0] + "\n", "no rows"),
        (bytes(range(256)) * 20, "walk.csv"),
        ("x" * 300_000, "line longer than the limit"),
        (CSV * 20 + "1" * 300_000, "line longer than the limit"),
        (",".join(["acc_x"] * 3000) + "\n" + ",".join(["1"] * 3000), "3,000 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_a_file_that_cannot_give_the_channels_is_refused(content, message, read):
    with pytest.raises(HarZooError, match=message):
        read(content, channels=MOTION)


def test_an_archive_past_the_limit_is_refused_before_it_is_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "MAX_UNPACKED_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / "big.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", bytes(2**21))
    with pytest.raises(HarZooError, match="more than the limit"):
        read_recordings(tmp_path / "big.zip")


def test_slow_degrees_are_told_from_radians_by_how_gravity_turns(read):
    times = np.arange(1000) / 50
    angle, speed = 0.3 * np.sin(1.5 * times), 0.45 * np.cos(1.5 * times)
    truth = np.column_stack([0 * times, GRAVITY * np.sin(angle), GRAVITY * np.cos(angle), speed, 0 * times, 0 * times])
    for factor in (1, 180 / np.pi):
        frame = pd.DataFrame(truth * np.repeat([1, factor], 3), columns=MOTION).assign(time=times)
        assert_clean(read(frame), expected=truth)


def test_other_channels_can_be_chosen_but_not_the_label_or_the_time(read):
    frame = CLEAN.assign(**{"Heart Rate (bpm)": 70.0, "magX": 1, "magY": 2, "magZ": 3, "label": 1})
    (recording,) = read(frame, channels=["acc", "mag", "heart_rate"]).recordings
    assert recording.channels == (*ACC, "mag_x", "mag_y", "mag_z", "heart_rate")
    assert recording.signal[0, 3:].tolist() == [1, 2, 3, 70]
    for name in ("label", "time_s"):
        with pytest.raises(HarZooError, match="cannot be one of the --channels"):
            read(frame, channels=["acc", name])


def test_acceleration_without_gravity_is_kept_apart_by_name(read):
    assert read(LINEAR, gravity="absent", acc_unit="m/s^2").channels[:3] == ("linacc_x", "linacc_y", "linacc_z")


def test_sensors_at_other_rates_and_offsets_are_merged_by_time(read):
    slow, fast = motion("lift", 6, 25, noise=0), motion("lift", 6, 200, noise=0)[200:]
    shifted = [1.7e9, 0, 0, 0, 0, 0, 0]
    files = {"acc.csv": one_sensor(ACC, frame=slow + shifted), "gyro.csv": one_sensor(GYRO, frame=fast + shifted)}
    (recording,) = read(files).recordings
    assert recording.start_s == pytest.approx(1)
    np.testing.assert_allclose(
        recording.signal[3:240], motion("lift", 6, 50, noise=0).to_numpy()[53:290, 1:], atol=0.03
    )


@given(st.integers(0, 1000))
def test_jitter_does_not_bend_the_signal(tmp_path_factory, seed):
    times = np.arange(400) / 100 + np.append(0, np.random.default_rng(seed).uniform(-0.004, 0.004, 399))
    path = tmp_path_factory.getbasetemp() / "jitter.csv"
    pd.DataFrame({"time": times * 1000, "x": np.sin(6 * times), "y": 0, "z": 9.8}).to_csv(path, index=False)
    signal = read_recordings(path, rate=50).recordings[0].signal
    np.testing.assert_allclose(signal[5:-5, 0], np.sin(6 * np.arange(5, len(signal) - 5) / 50), atol=0.01)


def test_holes_are_bridged_split_or_dropped_and_counted_aloud(read, capsys):
    holed = CLEAN.copy()
    holed.loc[20:21, "acc_x"] = np.nan
    holed.loc[100:149, GYRO] = np.nan
    data = read({"holed.csv": holed, "hopeless.csv": CLEAN.assign(acc_z=CLEAN.acc_z.mask(CLEAN.index > 150))})
    assert [(len(each), each.start_s) for each in data.recordings] == [(100, 0), (150, 3)]
    np.testing.assert_allclose(
        data.recordings[0].signal[20, 0], np.interp(20, [19, 22], CLEAN.acc_x[[19, 22]]), atol=1e-5
    )
    said = capsys.readouterr().err
    assert all(line in said for line in ("were interpolated: 2", "was split: 1", "over 30% missing: 1"))


def test_trials_whose_clock_restarts_are_not_interleaved(read):
    data = read(pd.concat([CLEAN, motion("twist", 6)]))
    assert len(data.recordings) == 2
    np.testing.assert_allclose(data.recordings[0].signal, VALUES, atol=1e-4)


def test_subjects_and_labels_come_from_columns(read):
    frame = pd.concat(
        CLEAN.assign(User=who, Activity=np.repeat(["Walk ", "walk", "walk", "", "NA", "走る"], 50))
        for who in ("07", "Ann")
    )
    data = read(frame)
    assert data.subjects == ["07", "Ann"] and [name.lower() for name in data.classes] == ["na", "walk", "走る"]
    assert data.recordings[0].labels[::50].tolist() == [1, 1, 1, -1, 0, 2]


def test_subjects_and_labels_come_from_paths(read):
    files = {
        "ann/walk_fast_1.csv": CLEAN,
        "ann/Walk_Fast_2.csv": CLEAN,
        "bob/sit_1_2023-11-14.csv": CLEAN,
        "readme.txt": "hello",
    }
    data = read(files, pattern="{subject}/{label}_*.csv")
    assert [(each.subject, data.classes[each.labels[0]].lower()) for each in data.recordings] == [
        ("ann", "walk_fast")
    ] * 2 + [("bob", "sit")]
    for pattern, message in (("{person}/*.csv", "unknown --pattern field"), ("*.tsv", "matches no file")):
        with pytest.raises(HarZooError, match=message):
            read(files, pattern=pattern)


@pytest.mark.parametrize("unit", [1, GRAVITY])
def test_real_exercise_shows_its_gravity_however_vigorous(unit, read):
    recordings = load_dataset("watch").recordings[::4]
    files = {
        f"{number:02}.csv": pd.DataFrame(each.signal / np.repeat([unit, 1], 3), columns=MOTION)
        for number, each in enumerate(recordings)
    }
    for found, original in zip(read(files, source_rate=50).recordings, recordings, strict=True):
        np.testing.assert_allclose(found.signal, original.signal, atol=1e-4)


def test_a_legacy_encoding_is_warned_of_and_can_be_stated(read, capsys):
    assert read(CLEAN.assign(label="Büro").to_csv(index=False).encode("cp1252")).classes == ("Büro",)
    assert "--encoding" in capsys.readouterr().err
    assert read(CLEAN.assign(label="ходьба").to_csv(index=False).encode("cp1251"), encoding="cp1251").classes == (
        "ходьба",
    )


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
