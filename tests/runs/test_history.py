"""What a run remembers: whom its weights have seen, how it began, and what wrote it."""

import json
import shutil

import pytest
from support import command, refusal

from har_zoo import HarZooError
from har_zoo.adapt import adapt
from har_zoo.evaluation.caveats import caveat
from har_zoo.export import export
from har_zoo.report import report
from har_zoo.runs import open_run
from har_zoo.train import train, training_run

SMALL = {"options": {"filters": 4}, "epochs": 1}


@pytest.fixture(scope="module")
def chain(toy, tmp_path_factory):
    """Only the first run learns from s1, on whom the third is tested."""
    folder = tmp_path_factory.mktemp("chain")
    first = train("conv1d", out=folder / "first", **toy | SMALL)
    shutil.copytree(toy["data"], folder / "others", ignore=shutil.ignore_patterns("s1"))
    others = toy | SMALL | {"data": folder / "others"}
    second = train("conv1d", out=folder / "second", start_from=first.path, **others)
    shutil.rmtree(first.path)
    return second, train("conv1d", out=folder / "third", start_from=second, test_subjects=["s1"], **toy | SMALL)


def test_whom_the_weights_have_seen_travels_through_a_chain_of_runs(chain):
    second, third = chain
    assert "caveat" not in second.metrics["test"]
    assert "had learnt from test people (s1)" in third.metrics["test"]["caveat"]


@pytest.mark.slow
def test_the_report_and_the_file_do_not_call_seen_people_unseen(chain, tmp_path):
    _, third = chain
    assert "on unseen people" not in report(third.path, tmp_path / "page.html").read_text()
    metadata = export(third, out=tmp_path / "model.tflite").metadata
    assert metadata["test"]["caveat"] == third.metrics["test"]["caveat"]
    assert "s1" in metadata["seen"]["people"][""]


@pytest.mark.slow
def test_a_wearer_counts_as_seen_in_later_runs(chain, toy, tmp_path):
    adapted = adapt(chain[0], toy["data"], pattern="{subject}/{label}.csv", out=tmp_path / "adapted")
    later = train("conv1d", out=tmp_path / "later", start_from=adapted.path, **toy | SMALL)
    assert "test people (s5)" in later.metrics["test"]["caveat"]


@pytest.mark.slow
def test_a_chain_that_an_earlier_release_did_not_record_is_doubted(chain, toy, tmp_path):
    older = shutil.copytree(chain[0].path, tmp_path / "older")
    description = {key: value for key, value in chain[0].description.items() if key != "seen"}
    (older / "run.json").write_text(json.dumps(description))
    assert "may have seen" in caveat(description)
    later = train("conv1d", out=tmp_path / "later", start_from=older, **toy | SMALL)
    assert "may have seen" in later.metrics["test"]["caveat"]


@pytest.mark.parametrize(
    ("learnt_in", "tested_in", "expected"),
    [("watch", "watch", "had learnt"), ("watch", "sbhar", ""), ("watch", None, "If they"), ("", "watch", "If they")],
)
def test_a_name_stands_for_one_person_within_a_dataset(learnt_in, tested_in, expected, chain):
    description = chain[0].description | {"seen": {"people": {learnt_in: ["s5"]}, "complete": True}}
    found = caveat(description | {"data": {"dataset": tested_in}})
    assert expected in found
    assert bool(found) == bool(expected)


def interrupt(*_):
    raise KeyboardInterrupt


def test_a_run_with_options_resumes_any_number_of_times(toy, tmp_path, monkeypatch):
    settings = {"out": tmp_path, "resume": True, "options": {"filters": 4}, "epochs": 1, **toy}
    with monkeypatch.context() as patched:
        patched.setattr(training_run.fitting, "fit", interrupt)
        for _ in range(3):
            with pytest.raises(KeyboardInterrupt):
                train("watchnet", **settings)
    with pytest.raises(HarZooError, match="another --option"):
        train("watchnet", **settings | {"options": {"filters": 8}})
    spelled_out = {"filters": 4, "dropout": 0.2, "any_wrist": False}
    assert train("watchnet", **settings | {"options": spelled_out}).description["options"]["filters"] == 4


@pytest.fixture
def killed_adaptation(run, tmp_path):
    folder = shutil.copytree(run.path, tmp_path / "adapted")
    (folder / "metrics.json").unlink()
    (folder / "run.json").write_text(json.dumps(run.description | {"adapted": {"wearer": []}}))
    return folder


def test_a_killed_adaptation_is_not_offered_to_train(killed_adaptation, capsys):
    with pytest.raises(HarZooError, match="unfinished; run the same adapt again"):
        open_run(killed_adaptation)
    line = refusal(capsys, "train", "--model", "gru_att", "--out", killed_adaptation, "--resume")
    assert "run the same adapt again" in line


@pytest.mark.slow
def test_the_same_adapt_finishes_what_a_killed_one_left(killed_adaptation, run, toy, capsys):
    words = ["--data", toy["data"] / "s5", "--pattern", "{label}.csv", "--out", killed_adaptation]
    assert command(capsys, "adapt", run.path, *words)[0] == 0
    assert open_run(killed_adaptation).description["adapted"]["seconds"]
