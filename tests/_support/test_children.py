"""Child processes."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import has_ended, python, wait_until

from har_zoo import HarZooError
from har_zoo._support import children
from har_zoo._support.children.runner import THREAD_LIMITS
from har_zoo.conversion import worker
from har_zoo.experiment import executors
from har_zoo.experiment.definition import Cell

PARENTS = {
    "a function": "children.call(stay, path)",
    "a grandchild": "children.call(children.call, stay, path)",
    "a program": "children.run(['sh', '-c', f'echo $$ > {path}.part; mv {path}.part {path}; exec sleep 300'])",
    "a pool": "list(extraction._pool(2)([joblib.delayed(stay)(path)]))",
}
IMPORTS = "import sys, joblib; from har_zoo._support import children; from har_zoo.baselines import extraction; "
IMPORTS += "from test_children import stay; path = sys.argv[1]; "


def stay(path):
    Path(f"{path}.part").write_text(str(os.getpid()))
    os.rename(f"{path}.part", path)
    time.sleep(300)


def surroundings(*_):
    return dict(os.environ)


def refuse():
    raise HarZooError("a refusal")


@pytest.mark.slow
@pytest.mark.parametrize("kind", PARENTS)
def test_a_child_ends_when_its_parent_is_killed(kind, tmp_path):
    words = [sys.executable, "-c", IMPORTS + PARENTS[kind], tmp_path / "pid"]
    with subprocess.Popen(
        words, env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "TMPDIR": str(tmp_path)}
    ) as parent:
        wait_until((tmp_path / "pid").exists, parent)
        parent.kill()
    wait_until(lambda: has_ended(int((tmp_path / "pid").read_text())))


def test_a_child_gets_no_input():
    script = (
        "import os; from har_zoo._support import children; print(children.call(os.read, 0, 9), children.run(['cat']))"
    )
    assert python("-c", script, input="typed").stdout == "b'' (0, '')\n"


def test_errors_come_back():
    with pytest.raises(HarZooError, match="^a refusal$"):
        children.call(refuse)
    with pytest.raises(children.Crash, match="ZeroDivisionError"):
        children.call(divmod, 1, 0)


@pytest.mark.parametrize(("users", "asked", "expected"), [("2", None, "2"), ("2", 8, "2"), ("8", 3, "3"), ("", 3, "3")])
def test_the_lower_thread_limit_holds_for_every_library(users, asked, expected, monkeypatch):
    for name in THREAD_LIMITS:
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("OMP_NUM_THREADS", users)
    found = children.call(os.getenv, "TF_NUM_INTRAOP_THREADS", threads=asked)
    assert found == children.call(os.getenv, "OPENBLAS_NUM_THREADS", threads=asked) == expected


def test_a_worker_keeps_its_process_until_that_crashes():
    with children.Worker() as child:
        first = child.call(os.getpid)
        assert child.call(print, "not a reply") is None
        assert child.call(os.getpid) == first
        with pytest.raises(children.Crash, match="Killed"):
            child.call(os.kill, first, signal.SIGKILL)
        second = child.call(os.getpid)
    assert second != first
    assert has_ended(second)


def threads_given(job, threads):
    return threads


@pytest.mark.parametrize(("asked", "expected"), [(None, 1), (3, 3)])
def test_a_cell_on_a_cluster_has_a_thread_limit(asked, expected, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr(executors, "run_alone", threads_given)
    with LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        ((_, found),) = executors.on_cluster([Cell({"model": "gru"})], cluster.scheduler_address, asked)
    assert found == expected


@pytest.mark.slow
def test_the_converter_sees_no_gpu(run, monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "0")
    monkeypatch.setattr(worker, "_convert", surroundings)
    assert worker.convert_apart(run, "float32")["CUDA_VISIBLE_DEVICES"] == "-1"
