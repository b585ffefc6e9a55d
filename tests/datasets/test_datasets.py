import json
import os
import re
import shutil
import zipfile
from http.server import SimpleHTTPRequestHandler

import miniatures
import numpy as np
import pytest
from support import ROOT, command, shared

from har_zoo import HarZooError
from har_zoo.data.channels import DEGREE, GRAVITY, MILLI_G
from har_zoo.datasets import load_dataset, loading
from har_zoo.datasets.download import fetch
from har_zoo.datasets.registry import DATASETS
from har_zoo.train.preparing import prepare
from har_zoo.train.settings import Settings

# The number of channels, the classes that occur, and the value of some channels: their column times their unit.
EXPECTED = {
    "pamap2": (
        27,
        ["walking", "rope_jumping"],
        {"hand_acc_x": 5, "hand_gyro_x": 11, "chest_mag_z": 33, "ankle_acc_z": 41},
    ),
    "mhealth": (
        23,
        ["standing", "jumping"],
        {
            "chest_acc_x": 1,
            "ecg_2": 5,
            "wrist_acc_x": 15,
            "wrist_gyro_z": 23 * DEGREE,
            "wrist_mag_x": 18,
            "ankle_gyro_x": 12 * DEGREE,
        },
    ),
    "opportunity": (
        77,
        ["null", "open_door_1", "close_drawer_3"],
        {
            "back_acc_x": 38 * MILLI_G,
            "left_lower_arm_gyro_x": 0.093,
            "left_shoe_acc_x": 109 * MILLI_G,
            "right_shoe_compass": 134,
        },
    ),
    "skoda": (30, ["null", "check_steering_wheel"], {"right1_acc_x": 3 * MILLI_G, "right10_acc_z": 68 * MILLI_G}),
    "wisdm": (3, ["jogging", "sitting"], {"acc_x": 4, "acc_z": -6}),
    "sbhar": (6, ["walking", "lie_to_stand"], {"acc_y": 2 * GRAVITY, "gyro_z": 3}),
    "usc_had": (6, ["walking_forward", "elevator_down"], {"acc_x": GRAVITY, "gyro_z": 6 * DEGREE}),
    "daphnet": (9, ["no_freeze", "freeze"], {"ankle_acc_x": 2 * MILLI_G, "trunk_acc_z": 10 * MILLI_G}),
    "wisdm_watch": (6, ["walking", "folding"], {"acc_x": 4, "gyro_z": 6}),
    "uci_har": (6, ["walking", "laying"], {"acc_x": GRAVITY, "gyro_x": 4}),
}


def saved(name, folder):
    path = folder / ("data.tar.gz" if name == "wisdm" else "data.zip")
    path.write_bytes(miniatures.archive(name))
    return path


def labels_of(data):
    return np.concatenate([recording.labels for recording in data.recordings])


@pytest.mark.parametrize("name", EXPECTED)
def test_a_loader_reads_its_format_packed_or_unpacked(name, tmp_path, capsys):
    for file, content in miniatures.FILES[name]().items():
        (tmp_path / "unpacked" / file).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "unpacked" / file).write_bytes(content)
    channels, classes, values = EXPECTED[name]
    for source in (saved(name, tmp_path), tmp_path / "unpacked"):
        data = load_dataset(name, source)
        assert (len(data.channels), len(data.subjects)) == (channels, 1 if name == "skoda" else 3)
        assert [data.classes[label] for label in np.unique(labels_of(data)) if label >= 0] == classes
        means = np.concatenate([recording.signal for recording in data.recordings]).mean(axis=0, dtype=float)
        assert {channel: means[data.channels.index(channel)] for channel in values} == pytest.approx(values, rel=2e-3)
        assert ("partial copy" in capsys.readouterr().err) == (name != "skoda")


def test_wisdms_known_damage_is_skipped_and_counted(tmp_path, capsys):
    assert [len(recording) for recording in load_dataset("wisdm", saved("wisdm", tmp_path)).recordings] == [300] * 6
    assert "Damaged rows that were skipped: 1" in capsys.readouterr().err


def test_the_hand_subset_of_pamap2(tmp_path):
    settings = {"model": "conv1d", "dataset": "pamap2", "data": saved("pamap2", tmp_path)}
    whole, hand = prepare(Settings.of(**settings)), prepare(Settings.of(**settings, channels="hand_acc,hand_gyro"))
    assert (whole.spec.shape, hand.spec.shape, hand.spec.rate_hz, hand.subjects["test"]) == (
        (150, 18),
        (150, 6),
        50,
        ["106"],
    )


@pytest.mark.parametrize(
    ("name", "excerpt", "member", "first"),
    [
        ("pamap2", "pamap2_one_row.dat", "Protocol/subject101.dat", 2.37223),
        ("mhealth", "mhealth_three_rows.log", "mHealth_subject1.log", -9.3682),
        ("wisdm", "wisdm_19_rows.txt", "WISDM_ar_v1.1_raw.txt", -0.6946377),
    ],
)
def test_real_rows_of_the_datasets_that_are_not_at_hand(name, excerpt, member, first, tmp_path):
    (tmp_path / "a.zip").write_bytes(miniatures.zipped({member: (shared("excerpts") / excerpt).read_bytes()}))
    assert load_dataset(name, tmp_path / "a.zip").recordings[0].signal[0, 0] == pytest.approx(first)


def test_opportunitys_columns_and_labels_are_those_of_its_legend():
    from har_zoo.datasets.public import opportunity

    legend = re.findall(
        r"(\d{6})\s+-\s+ML_Both_Arms\s+-\s+(.+)", (shared("excerpts") / "opportunity_label_legend.txt").read_text()
    )
    assert {0: "null"} | {
        int(code): name.strip().lower().replace(" ", "_") for code, name in legend
    } == opportunity.CLASSES
    names = dict(re.findall(r"Column: (\d+) (.*)", (shared("excerpts") / "opportunity_column_names.txt").read_text()))
    for channel, column in zip(opportunity.CHANNELS, opportunity.COLUMNS, strict=True):
        assert ("milli g" in names[str(column + 1)]) == ("acc_" in channel) and "Quaternion" not in names[
            str(column + 1)
        ]


def test_watch():
    data = load_dataset()
    assert (len(data.recordings), sum(map(len, data.recordings)), len(data.subjects)) == (140, 244_102, 10)
    assert data.recordings[0].signal[0].tolist() == pytest.approx(
        [10.627, 0.1825, 0.2673, 0.4114, -1.6031, -2.4886], abs=1e-3
    )


@pytest.mark.parametrize(
    ("name", "file", "counts"),
    [  # recordings, people, classes, rows, labelled rows
        ("sbhar", "sbhar.zip", (61, 30, 12, 1_122_772, 815_614)),
        ("usc_had", "usc_had.zip", (840, 14, 12, 2_811_490, 2_811_490)),
        ("daphnet", "daphnet_7_runs.zip", (7, 5, 2, 212_138 + 188_969 + 16_799, 188_969 + 16_799)),
        ("uci_har", "uci_har_subset.zip", (3350, 7, 6, 3350 * 128, 3350 * 128)),
    ],
)
def test_real_files_have_their_documented_counts(name, file, counts):
    data = load_dataset(name, shared(file))
    labels = labels_of(data)
    assert (
        len(data.recordings),
        len(data.subjects),
        len(set(labels) - {-1}),
        len(labels),
        (labels >= 0).sum(),
    ) == counts
    assert np.median(np.linalg.norm(data.recordings[0].signal[:, :3], axis=1)) == pytest.approx(GRAVITY, rel=0.15)


@pytest.mark.slow
def test_the_real_wisdm_watch():
    data = load_dataset("wisdm_watch", shared("wisdm_watch_12_subjects.zip"))
    assert (len(data.subjects), len(data.recordings), len(set(labels_of(data)))) == (12, 12 * 18 - 2, 18)
    assert np.median([len(recording) for recording in data.recordings]) == pytest.approx(180 * 20, rel=0.01)


def test_uci_hars_real_subject_files_give_the_official_test_people(tmp_path):
    with zipfile.ZipFile(shared("uci_har_labels_only.zip")) as archive:
        files = {name: archive.read(name) for name in archive.namelist() if "/test/" in name}
    for signal in ("total_acc", "body_gyro"):
        files |= {f"test/{signal}_{axis}_test.txt": (b"0 " * 127 + b"0\n") * 2947 for axis in "xyz"}
    (tmp_path / "a.zip").write_bytes(miniatures.zipped(files))
    assert load_dataset("uci_har", tmp_path / "a.zip").subjects == ["2", "4", "9", "10", "12", "13", "18", "20", "24"]


def test_a_dataset_is_downloaded_once(mirror, cache):
    (mirror.folder / "USC-HAD.zip").write_bytes(miniatures.archive("usc_had"))
    assert [len(load_dataset("usc_had").recordings) for _ in range(2)] == [6, 6] and mirror.requests == ["/USC-HAD.zip"]
    (cache / "downloads" / "USC-HAD.zip").write_bytes(b"PK cut short")
    assert len(load_dataset("usc_had").recordings) == 6 and len(mirror.requests) == 2


def test_a_download_of_unknown_length_shows_the_bytes_so_far(printed, mirror, monkeypatch, capsys):
    send = SimpleHTTPRequestHandler.send_header
    monkeypatch.setattr(
        SimpleHTTPRequestHandler,
        "send_header",
        lambda self, key, value: key == "Content-Length" or send(self, key, value),
    )
    (mirror.folder / "big.bin").write_bytes(bytes(300_000))
    assert fetch("http://127.0.0.1/big.bin", lambda _: True, "--data").stat().st_size == 300_000
    err = capsys.readouterr().err
    assert "300kB" in err and "%" not in err


@pytest.mark.parametrize("served", [None, b"<html>Please log in</html>"])
def test_a_failed_download_says_what_to_fetch_and_where_to_put_it(served, mirror, cache):
    if served:
        (mirror.folder / "USC-HAD.zip").write_bytes(served)
    with pytest.raises(
        HarZooError, match=f"fetch {mirror.url}/USC-HAD.zip yourself and save it as {cache}/downloads/USC-HAD.zip"
    ):
        load_dataset("usc_had")
    assert not list((cache / "downloads").iterdir())


def test_the_cache_is_used_until_the_source_changes_or_it_is_damaged(tmp_path, cache, monkeypatch):
    parsed, parse = [], loading._parse
    monkeypatch.setattr(loading, "_parse", lambda *arguments: parsed.append(1) or parse(*arguments))
    path = saved("daphnet", tmp_path)
    first, second = load_dataset("daphnet", path), load_dataset("daphnet", path)
    assert len(parsed) == 1 and np.array_equal(first.recordings[2].signal, second.recordings[2].signal)
    assert (second.recordings[2].subject, second.recordings[2].name) == ("3", "S03R01")

    (entry,) = (cache / "parsed").iterdir()
    content = bytearray(entry.read_bytes())
    content[len(content) // 2] ^= 1
    entry.write_bytes(content)
    assert (
        np.array_equal(load_dataset("daphnet", path).recordings[1].signal, first.recordings[1].signal)
        and len(parsed) == 2
    )

    before = path.stat()
    path.write_bytes(path.read_bytes().replace(b"S03R01", b"S04R01"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert load_dataset("daphnet", path).subjects == ["1", "2", "4"]


def test_wrong_or_broken_sources_are_named(tmp_path):
    path = saved("daphnet", tmp_path)
    with pytest.raises(HarZooError, match="no usable sbhar recordings"):
        load_dataset("sbhar", path)
    shutil.copy(path, tmp_path / "cut.zip")
    os.truncate(tmp_path / "cut.zip", 1000)
    with pytest.raises(HarZooError, match="cut.zip is damaged"):
        load_dataset("daphnet", tmp_path / "cut.zip")
    path.write_bytes(miniatures.zipped({"S01R01.txt": "1 2 3\n4 five 6\n"}))
    with pytest.raises(HarZooError, match="S01R01.txt is damaged"):
        load_dataset("daphnet", path)


def test_every_dataset_is_listed_and_documented(capsys):
    listed = json.loads(command(capsys, "datasets", "--json")[1])
    assert {entry["name"] for entry in listed} == {"watch", *EXPECTED}
    assert all(
        entry[key]
        for entry in listed
        for key in ("rate_hz", "source_units", "placement", "classes", "licence", "citation")
    )
    assert set(DATASETS) <= set(re.findall(r"^\| `(\w+)`", (ROOT / "docs" / "datasets.md").read_text(), re.MULTILINE))
