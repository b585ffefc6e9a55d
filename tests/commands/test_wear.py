"""The real app's classes on a desktop JVM with fakes of Android, behind the stand-in adb."""

import json
import re
import resource
import shutil
import subprocess
import sys
from urllib.parse import quote_plus, unquote_plus
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from support import CLASSES, ROOT, command, contents, install, motion, refusal, wait_until

from har_zoo import wear
from har_zoo.benchmark import benchmark
from har_zoo.data.channels import MOTION
from har_zoo.datasets import read_recordings
from har_zoo.export import export
from har_zoo.predict import predict
from har_zoo.train import train
from har_zoo.wear import app

STAND_INS = ROOT / "tests" / "stand_ins"
ANDROID = "{http://schemas.android.com/apk/res/android}"
GYROSCOPE = 4


@pytest.fixture(scope="module")
def classes(tmp_path_factory):
    if not shutil.which("javac"):
        pytest.skip("needs a JDK")
    folder = tmp_path_factory.mktemp("app")
    sources = [*(ROOT / "export/java").rglob("*.java"), *(ROOT / "export/wear/app/src").rglob("*.java")]
    subprocess.run(["javac", "-encoding", "UTF-8", "-d", folder, *sources, *STAND_INS.rglob("*.java")], check=True)
    return folder


class Wrist:
    """What a test can do to the fake watch, and see of it."""

    def __init__(self, folder, classes):
        self.folder, self.classes, self.files = folder, classes, folder / "app" / "files"
        self.files.mkdir(parents=True)
        self.boot()

    def boot(self, largest_file=resource.RLIM_INFINITY):
        for name in ("orders", "log", "pause_at_ms"):
            (self.folder / name).unlink(missing_ok=True)
        self.process = subprocess.Popen(
            [
                "java",
                "-XX:TieredStopAtLevel=1",
                "-XX:-UsePerfData",
                "-Duser.language=de",
                "-cp",
                self.classes,
                "fake.Device",
            ],
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file)),
        )

    def cut_the_power(self):
        self.process.kill()
        self.process.wait()

    def set(self, fault, value=""):
        (self.folder / fault).write_text(str(value))

    def move(self, frame):
        lines = [
            f"{kind} {round(row[0] * 1e9)} {row[1]} {row[2]} {row[3]}\n"
            for kind, channels in ((1, MOTION[:3]), (GYROSCOPE, MOTION[3:]))
            for row in frame[["time_s", *channels]].dropna().to_numpy()
        ]
        self.set("motion", "".join(lines))

    def touch(self, *words):
        with (self.folder / "orders").open("a") as orders:
            orders.write(" ".join(map(quote_plus, words)) + "\n")
        return self.settle()

    def settle(self):
        """Wait for every order. Returns whether the service runs, and whether it keeps the processor awake."""
        count = str(len((self.folder / "orders").read_text().splitlines()))
        wait_until(lambda: any(text.split()[0] == count for _, text in self.log("settled")), self.process)
        return [word == "true" for word in self.log("settled")[-1][1].split()[1:]]

    def log(self, wanted):
        path = self.folder / "log"
        rows = [line.split(" ") for line in path.read_text().split("\n")[:-1]] if path.exists() else []
        return [(int(ms), unquote_plus(text)) for ms, kind, text in rows if kind == wanted]

    @property
    def screen(self):
        self.settle()
        return self.log("screen")[-1][1]


@pytest.fixture
def wrist(watch, classes, monkeypatch):
    tools = watch.parent / "tools"
    for name in ("am", "run-as"):
        install(tools / name, (STAND_INS / f"{name}.sh").read_text())
    install(tools / "interpreter", f"#!{sys.executable}\n" + (STAND_INS / "interpreter.py").read_text())
    monkeypatch.setenv("INTERPRETER", str(tools / "interpreter"))
    monkeypatch.setattr(app, "POLL_S", 0.02)
    device = Wrist(watch, classes)
    device.move(motion(seconds=8))
    yield device
    device.cut_the_power()


@pytest.mark.slow
def test_the_whole_loop_from_recording_to_a_label_on_the_wrist(wrist, tmp_path, capsys):
    for number, label in enumerate(CLASSES):
        wrist.move(motion(label, seconds=22, seed=number))
        assert command(capsys, "wear", "record", "--subject", "me", "--label", label, "--seconds", 20)[0] == 0
    assert command(capsys, "wear", "pull", tmp_path / "data")[0] == 0
    assert command(capsys, "check", tmp_path / "data")[0] == 0
    run = train("watchnet", data=tmp_path / "data", out=tmp_path / "run", options={"filters": 8})
    file = export(run, "int8").path

    day = pd.concat([motion(label, seconds=20, seed=9) for label in ("lift", "twist", "swing")], ignore_index=True)
    day["time_s"] = np.arange(len(day)) / 50
    day.to_csv(tmp_path / "day.csv", index=False)
    wrist.move(day)
    assert command(capsys, "wear", "deploy", file)[0] == 0
    assert wrist.settle() == [True, True]
    assert wrist.touch("tap", "Stop") == [False, False]
    (saved,) = wear.pull(tmp_path / "data")
    expected = predict(file, tmp_path / "day.csv", timeline=True)
    found = pd.read_csv(saved, dtype={"repetitions": "Int64"})
    assert list(found.label) == ["lift", "twist", "swing"] and found.repetitions[0] == pytest.approx(20, abs=1)
    pd.testing.assert_frame_equal(found, expected, check_dtype=False, atol=0.01)
    for place in ("screen", "notification"):
        assert any(re.fullmatch(r"lift\n1\d", text) for _, text in wrist.log(place))


def test_a_recording_has_a_countdown_two_vibrations_and_the_sensors_own_values(wrist, tmp_path):
    frame = motion("swing", seconds=8, rate=200, noise=0)
    staggered = frame.copy()
    staggered.loc[frame.index % 4 != 1, list(MOTION[:3])] = staggered.loc[frame.index % 2 != 0, list(MOTION[3:])] = None
    wrist.move(staggered)
    name = wear.record("me", "swing", 5)
    assert [text for _, text in wrist.log("screen")][1:5] == ["swing\nin 3", "swing\nin 2", "swing\nin 1", "swing\nGo"]
    (start, _), (end, _) = wrist.log("vibrate")
    assert start == 3000 and 5000 < end - start < 7000 and wrist.settle() == [False, False]
    assert [text for _, text in wrist.log("listen")] == ["1 20000 1000000", "4 20000 1000000"]
    assert wear.pull(tmp_path / "data") == [tmp_path / "data/recordings" / name]
    (recording,) = read_recordings(tmp_path / "data").recordings
    np.testing.assert_allclose(recording.signal, frame[list(MOTION)][1:1001:4], atol=0.02)


def test_any_text_stays_text(wrist, tmp_path):
    names = ['it\'s "so" $(touch pwned); `id` &a=b', "../../..", "=1+1", "歩く 🏃, \\n %41"]
    for name in names:
        wear.record(name, name, 1)
    pulled = wear.pull(tmp_path / "data")
    assert {path.parent for path in pulled} == {tmp_path / "data/recordings"} and not list(tmp_path.rglob("pwned"))
    data = read_recordings(tmp_path / "data")
    assert sorted(data.classes) == sorted(data.subjects) == sorted(names)
    assert any(',"\'=1+1",' in path.read_text("utf-8") for path in pulled)


def test_the_screen_records_too_and_never_replaces_a_recording(wrist):
    wrist.touch("tap", "Record")
    assert "Give the subject a name" in wrist.screen
    for hint, text in (("Person", "me"), ("Seconds", "1"), ("Label", "walk")):
        wrist.touch("type", hint, text)
    for _ in range(5):
        wrist.touch("tap", "Record")
    wrist.touch("type", "Label", "other")
    wrist.touch("tap", "Next Label")
    wrist.touch("tap", "Record")
    assert wrist.screen == "Saved 1 s of walk." and len(list(wrist.files.glob("recordings/*me_walk*.csv"))) == 6


def test_a_dead_battery_loses_only_the_last_seconds(wrist, tmp_path, capsys):
    wrist.set("pause_at_ms", 3300 + 6500)
    app.find_app("").send("record", subject="me", label="lift", seconds=60)
    wrist.settle()
    assert "is recording" in refusal(capsys, "wear", "time")
    assert wear.pull(tmp_path / "data", delete=True) == [] and "still being written" in capsys.readouterr().err
    wrist.cut_the_power()
    (growing,) = wrist.files.glob("recordings/*.part")
    growing.write_bytes(growing.read_bytes() + b"6.0,1.2")
    wrist.boot()
    (path,) = wear.pull(tmp_path / "data")
    table = pd.read_csv(path)
    assert table.time_s.max() >= 6.5 - 2 and table.notna().all(axis=None)


@pytest.mark.parametrize("sign", ["free space", "a failed write"])
def test_a_full_disk_ends_a_recording_cleanly(sign, wrist, tmp_path, capsys):
    if sign == "free space":
        wrist.set("full_at_ms", 7000)
    else:
        wrist.cut_the_power()
        wrist.boot(largest_file=12_000)
    line = refusal(capsys, "wear", "record", "--subject", "me", "--label", "lift", "--seconds", 7)
    assert "storage is full" in line and "Saved 3 s" in line and wrist.settle() == [False, False]
    (path,) = wear.pull(tmp_path / "data")
    assert path.read_text().endswith('"me","lift"\n') and pd.read_csv(path).time_s.max() == pytest.approx(3, abs=0.1)


def test_silent_sensors_end_a_recording(wrist, capsys):
    wrist.set("motion")
    assert "give nothing" in refusal(capsys, "wear", "record", "--subject", "me", "--label", "a", "--seconds", 99)
    assert not list(wrist.files.glob("recordings/*"))


def test_pull_checks_replaces_nothing_and_deletes_only_on_request(wrist, tmp_path, capsys):
    first, second = (tmp_path / "data/recordings" / wear.record("me", label, 2) for label in "ab")
    on_the_watch = contents(wrist.files / "recordings")
    wrist.set("breaks_pulling")
    assert "arrived damaged" in refusal(capsys, "wear", "pull", tmp_path / "data", "--delete") and not first.exists()
    (wrist.folder / "breaks_pulling").unlink()
    assert wear.pull(tmp_path / "data") == [first, second] and wear.pull(tmp_path / "data") == []
    assert contents(wrist.files / "recordings") == on_the_watch

    first.write_text("edited")
    assert f"{first} differs" in refusal(capsys, "wear", "pull", tmp_path / "data", "--delete")
    assert first.read_text() == "edited" and [path.name for path in contents(wrist.files / "recordings")] == [
        first.name
    ]


@pytest.mark.parametrize(
    ("fault", "message"),
    [("breaks_pushing", "arrived damaged"), ("wrong_answers", "fails its self-check"), ("no_sensor_4", "no gyroscope")],
)
def test_a_deployment_that_fails_leaves_the_old_model(fault, message, wrist, tflite, capsys):
    old = (ROOT / "tests/format_1/bigru_att.tflite").read_bytes()
    (wrist.files / "model.tflite").write_bytes(old)
    wrist.set(fault)
    assert message in refusal(capsys, "wear", "deploy", tflite)
    assert contents(wrist.files) == {wrist.files / "model.tflite": old} and not list((wrist.folder / "tmp").iterdir())


def test_a_missing_or_damaged_model_gets_a_message_on_the_screen(wrist, tflite):
    assert wrist.touch("tap", "Recognise") == [False, False] and "no model" in wrist.screen
    content = bytearray(tflite.read_bytes())
    content[999] ^= 1
    (wrist.files / "model.tflite").write_bytes(content)
    assert wrist.touch("tap", "Recognise") == [False, False] and "damaged" in wrist.screen


@pytest.mark.slow
def test_the_gyroscope_stays_off_and_the_processor_sleeps_where_they_can(wrist, toy, tmp_path):
    run = train("conv1d", out=tmp_path / "run", channels=["acc"], options={"filters": 4}, epochs=1, **toy)
    wrist.set("waking_sensors")
    wear.deploy(export(run).path)
    assert wrist.settle() == [True, False] and [text for _, text in wrist.log("listen")] == ["1 20000 2000000"]
    assert "give nothing" in wrist.screen  # the motion has ended
    wear.record("me", "lift", 1)  # which takes over from recognising
    assert wrist.settle() == [False, False] and not list(wrist.files.rglob("*.part"))


def test_time_gives_the_fields_of_the_benchmark_at_the_models_cadence(wrist, tflite, capsys):
    shutil.copy(tflite, wrist.files / "model.tflite")
    status, printed, _ = command(capsys, "wear", "time", "--runs", 5, "--json")
    (result,), (local,) = json.loads(printed), benchmark(tflite, runs=1)
    assert status == 0 and set(result) == {*local, "serial"}
    assert all(result[key] == local[key] for key in ("model", "precision", "size_kb", "stride_ms", "self_check"))
    assert (result["runs"], result["cadence"], result["device"]) == (5, True, "Test Watch")
    assert 0 < result["median_ms"] <= result["p95_ms"] <= result["p99_ms"]
    assert 240 <= wrist.log("screen")[-1][0] <= 5 * 240  # a wait is a stride less the time of the call before


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("no adb", "platform-tools"),
        ("no watch", "adb pair"),
        ("no app", "not installed"),
        ("release_build", "install a debug one"),
        ("refuses_am", "refused permission"),
        ("restricts_background", "battery settings"),
        ("sensors_do_not_start", "Wear the watch"),
        ("no_sensor_1", "no accelerometer"),
        ("refuses_foreground", "Open the app on the watch"),
    ],
)
def test_each_obstacle_gets_one_line_with_the_next_step(fault, message, wrist, monkeypatch, capsys):
    if fault == "no adb":
        monkeypatch.setenv("PATH", "")
        for name in ("ANDROID_HOME", "ANDROID_SDK_ROOT"):
            monkeypatch.delenv(name, raising=False)
    elif fault == "no watch":
        wrist.set("devices")
    elif fault == "no app":
        shutil.rmtree(wrist.files.parent)
    else:
        wrist.set(fault)
    assert message in refusal(capsys, "wear", "record", "--subject", "me", "--label", "a", "--seconds", 1)


def test_only_adb_reaches_the_service_and_nothing_reaches_the_network():
    manifest = ElementTree.parse(ROOT / "export/wear/app/src/main/AndroidManifest.xml")
    assert not any("NET" in each.get(f"{ANDROID}name") for each in manifest.iter("uses-permission"))
    _, activity, service = manifest.find("application")
    assert f"{app.PACKAGE}/{service.get(f'{ANDROID}name')}" == app.SERVICE
    assert service.get(f"{ANDROID}permission") == "android.permission.DUMP" and activity.tag == "activity"
    sources = {path: path.read_text("utf-8") for path in (ROOT / "export/wear/app/src").rglob("*.java")}
    assert not any("getIntent" in text for text in sources.values())
    assert all(path.parent.name == "android" for path, text in sources.items() if "import android" in text)
