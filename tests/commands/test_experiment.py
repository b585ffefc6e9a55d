import json
import os
import shutil
import signal
import subprocess
import sys
import time
from collections import defaultdict

import miniatures
import numpy as np
import pytest
from support import ROOT, command, motion, refusal

from har_zoo._support import log
from har_zoo.data import Recording
from har_zoo.evaluation import protocols
from har_zoo.evaluation.leaderboard import boards
from har_zoo.experiment import executors, read_results, run_experiment, timing
from har_zoo.experiment.cell import Outcome, measure
from har_zoo.experiment.definition import read_experiment
from har_zoo.models.registry import REGISTRY
from har_zoo.storage import results
from har_zoo.zoo import register

FILES = sorted((ROOT / "experiments").rglob("*.toml"))


@pytest.fixture
def grid(toy, tmp_path):
    def write(text):
        (tmp_path / "grid.toml").write_text(f'data = "{toy["data"]}"\npattern = "{toy["pattern"]}"\n{text}')
        return tmp_path / "grid.toml"

    return write


@pytest.fixture
def in_process(monkeypatch, tmp_path_factory):
    """Spares each cell the seconds that a process of its own takes to start."""

    def run(job, worker):
        with log.warnings_only():
            return Outcome(json.loads(json.dumps(measure(job.cell, tmp_path_factory.mktemp("cell")))))

    monkeypatch.setattr(executors, "run_apart", run)


def rows(folder):
    return {path.name: path.read_text() for path in folder.glob("own-*.json")}


def test_the_grid_is_the_product_of_its_axes(grid):
    text = 'models = ["gru", "conv4lstm2"]\nseeds = [0, 1]\nwindows = [20, 30]\n'
    text += 'channel_sets = [["acc"], ["acc", "gyro"]]\nfolds = 3\n'
    cells = read_experiment(grid(text + "options.gru = { units = 4 }")).cells
    assert len({cell.key for cell in cells}) == 2 * 2 * 2 * 2 * 3
    assert {(cell.settings["model"], "options" in cell.settings) for cell in cells} == {
        ("gru", True),
        ("deepconvlstm", False),
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('modles = ["gru"]', "did you mean 'models'"),
        ('models = ["gru"]\n[[grid]]\n[[grid]]\nepoch = 3', "did you mean 'epochs'"),
        ('models = ["gru", "lsmt"]', "did you mean 'lstm'"),
        ('models = ["gru"]\noptions.gru = { unit = 3 }', "did you mean 'units'"),
        ('models = ["gru"]\nwindow = [20, 30]', "lists go under"),
        ('models = ["gru"]\nsource_rate = "fast"', "source_rate cannot be"),
        ('models = ["gru"]\nscoring = "samples"', "did you mean 'sample'"),
        ('models = ["gru"]\n[[paper]]\nsource = "x"\nmetric = "f1"\nscores = { gru = 0.5 }', "unknown metric"),
        ("models = [", "grid.toml"),
    ],
)
def test_a_mistyped_file_is_refused_before_any_training(text, message, grid, tmp_path, capsys):
    assert message in refusal(capsys, "experiment", grid(text))
    assert not (tmp_path / "results").exists()


@pytest.mark.slow
def test_a_killed_experiment_goes_on_and_a_failing_cell_ends_no_other(grid, tmp_path, capsys):
    path, out = grid('models = ["stats_logreg"]\nwindows = [20, 5000, 30]'), tmp_path / "results" / "grid"
    process = subprocess.Popen([sys.executable, "-m", "har_zoo.experiment", path])
    while not rows(out):
        assert process.poll() is None
        time.sleep(0.02)
    process.kill()
    process.wait()
    written = {name: (out / name).stat().st_mtime_ns for name in rows(out)}
    status, printed, _ = command(capsys, "experiment", path, "--jobs", 2)
    assert status == 1 and "2 cells finished, 1 failed" in printed and "longer than every" in printed
    assert len(rows(out)) == 2 and written == {name: (out / name).stat().st_mtime_ns for name in written}


@pytest.mark.slow
def test_a_crash_ends_only_its_own_cell(grid):
    register("a user", name="crashing", kind="baseline")(lambda spec, n_classes: os.abort())
    try:
        summary = run_experiment(
            grid('models = ["stats_svm", "crashing", "stats_logreg"]\nwindow = 24\nrecipe = "paper"')
        )
    finally:
        del REGISTRY["crashing"]
    assert list(summary.failed.values()) == ["Aborted"]
    assert len(summary.finished) == 2


@pytest.mark.slow
def test_with_a_precision_the_file_is_scored_and_timed(grid):
    path = grid('model = "conv1d"\nwindow = 24\nepochs = 2\nprecision = "int8"\nscoring = "sample"')
    folder = run_experiment(path, timing=False).folder
    moved = shutil.copytree(folder, folder.with_name("moved"), ignore=shutil.ignore_patterns(".artifacts"))
    own, stand_in = (read_results(run_experiment(path, out=out).folder)[0].rows[0] for out in (folder, moved))
    assert own["file"]["size_kb"] > 0 and own["test"]["windows"] == 3 * (200 - 23) and stand_in["test"] == own["test"]
    assert own["file"]["median_ms"] > 0 and "stand_in" not in own["file"]
    assert stand_in["file"]["median_ms"] > 0 and stand_in["file"]["stand_in"]


def test_seeds_and_folds_share_a_stand_in_and_other_networks_do_not(grid, monkeypatch, tmp_path):
    path = grid('models = ["conv1d"]\nwindows = [20, 30]\nseeds = [0, 1]\nfolds = 2')
    cells = {cell.key: cell for cell in read_experiment(path).cells}
    example = read_results(ROOT / "experiments/results/watch_folds")[0].rows[0]
    for key, cell in cells.items():
        results.write_row(tmp_path / f"{key}.json", {**example, "settings": cell.identity, "file": {"size_kb": 1}})
    trained = []

    def train(job):
        trained.append(job.cell.settings["window"])
        return Outcome(file=bytes(trained[-1]))

    monkeypatch.setattr(timing, "run_alone", train)
    monkeypatch.setattr(timing, "benchmark", lambda file: [defaultdict(str, median_ms=file.stat().st_size)])
    timing.time_files(tmp_path, cells)
    assert sorted(trained) == [20, 30] and len(cells) == 8
    for key, cell in cells.items():
        file = results.read_row(tmp_path / f"{key}.json")["file"]
        assert file["stand_in"] and file["median_ms"] == cell.settings["window"]


def test_leaving_one_subject_out_tests_everyone_and_pools(grid, in_process):
    paper = (
        '[[paper]]\nsource = "A 2020"\nmetric = "accuracy"\nwhere = { window = 24 }\nscores = { stats_logreg = 0.5 }'
    )
    summary = run_experiment(grid(f'model = "stats_logreg"\nwindow = 24\nfolds = "loso"\n{paper}'))
    ((entry,),) = [board.entries for board in boards(read_results(summary.folder)[0])]
    assert sorted(row["split"]["test"] for row in entry.rows) == [[f"s{n}"] for n in range(1, 6)]
    assert entry.pooled("accuracy") == pytest.approx(np.mean(entry.scores("accuracy"))) and entry.paper.score == 0.5


def test_mahmuds_two_scorings():
    recording = Recording(np.arange(10)[:, None], 50, ("a",), [0] * 6 + [1] * 4)
    seen = []

    def predict(windows):
        seen.append(windows[..., 0].astype(int).tolist())
        return np.zeros((len(windows), 2))

    assert protocols.sample_wise([recording], 4, predict, None)[0].tolist() == [0, 0, 0, 1, 1, 1, 1]
    assert protocols.disjoint([recording], 4, predict, None)[0].tolist() == [0, 0, 1]
    assert seen[0][3] == [3, 4, 5, 6] and seen[1] == [[0, 1, 2, 3], [4, 5, 5, 5], [6, 7, 8, 9]]


@pytest.mark.slow
def test_a_cluster_finishes_when_a_worker_is_killed(grid, tmp_path):
    from distributed import Client, LocalCluster

    path = grid('models = ["stats_logreg"]\nwindow = 24\nseeds = [0, 1, 2]')
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster, Client(cluster) as client:
        workers = {}
        for name in ("a", "b"):
            (tmp_path / name).mkdir()
            words = [
                cluster.scheduler_address,
                "--name",
                name,
                "--host",
                "127.0.0.1",
                "--nthreads",
                "1",
                "--no-nanny",
                "--no-dashboard",
            ]
            workers[name] = subprocess.Popen(
                [sys.executable, "-m", "distributed.cli.dask_worker", *words], cwd=tmp_path / name
            )
        try:
            client.wait_for_workers(2, timeout=60)
            words = [path, "--scheduler", cluster.scheduler_address, "--out", "rows"]
            driver = subprocess.Popen([sys.executable, "-m", "har_zoo.experiment", *words], cwd=tmp_path)
            while not (len(busy := client.processing()) == 2 and all(busy.values())):
                assert driver.poll() is None
                time.sleep(0.05)
            os.kill(workers["a"].pid, signal.SIGKILL)
            assert driver.wait(timeout=300) == 0
        finally:
            for worker in workers.values():
                worker.kill()
                worker.wait()
    assert len(rows(tmp_path / "rows")) == 3 and not list(tmp_path.glob("[ab]/**/*.json"))


@pytest.fixture(scope="module")
def stand_in_data(tmp_path_factory):
    """A miniature of every public dataset, and recordings laid out as each template expects."""
    folder = tmp_path_factory.mktemp("data")
    archives = {name: folder / f"{name}.{'tar.gz' if name == 'wisdm' else 'zip'}" for name in miniatures.FILES}
    for name, path in archives.items():
        path.write_bytes(miniatures.archive(name))
    for part in ("straight", "crossed", "waist", "sternum", "belt", "left_ankle", "right_ankle"):
        for seed, person in enumerate(("a", "b", "blind1", "blind2")):
            (folder / "own" / part / person).mkdir(parents=True)
            for label in ("lift", "twist"):
                frame = motion(label, 14, seed=seed).assign(mag_x=1, mag_y=2, mag_z=3, repetition=np.arange(700) // 100)
                frame.to_csv(folder / "own" / part / person / f"{label}_1.csv", index=False)
    return archives, folder / "own"


@pytest.mark.slow
@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_every_experiment_file_is_valid_and_runs_in_quick_mode(path, stand_in_data, in_process, tmp_path):
    plan = read_experiment(path)
    for paper in plan.papers:
        matching = [cell.identity for cell in plan.cells if paper["where"].items() <= cell.identity.items()]
        assert set(paper["scores"]) & {settings["model"] for settings in matching}, paper
    archives, own = stand_in_data
    cheapest = min(
        (cell.settings["model"] for cell in plan.cells), key=lambda name: name not in ("handcrafted_rf", "stats_svm")
    )
    data = archives if path.parent.name != "templates" else own if path.stem in ("squats", "gait_imu") else own / "belt"
    summary = run_experiment(path, out=tmp_path, data=data, only={"model": cheapest}, quick=True, timing=False)
    assert summary.finished and not summary.failed


def test_the_result_tables_in_the_docs_are_those_of_the_rows():
    assert subprocess.run([sys.executable, ROOT / "experiments" / "tables.py", "--check"]).returncode == 0
