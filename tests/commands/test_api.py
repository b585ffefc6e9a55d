"""The page of public names, and its examples."""

import doctest
import inspect
import re
import runpy

import numpy as np
import pytest
from support import ROOT, motion, python

from har_zoo.datasets import read_recordings
from har_zoo.models.registry import REGISTRY
from har_zoo.train import train
from har_zoo.train.settings import NAMES

PUBLIC = dict(runpy.run_path(ROOT / "docs" / "api.py")["public_objects"]())


def documented(public):
    return set(re.findall(r"^ {4}(\w+): ", inspect.getdoc(public), re.MULTILINE))


def test_the_page_is_that_of_the_docstrings():
    done = python(ROOT / "docs" / "api.py", "--check")
    assert done.returncode == 0, done.stderr


def test_every_argument_is_documented():
    for name, public in PUBLIC.items():
        if inspect.isfunction(public) or "Args:" in public.__doc__:
            named = {
                each.name for each in inspect.signature(public).parameters.values() if each.kind != each.VAR_KEYWORD
            }
            assert named <= documented(public), name
    assert set(NAMES) <= documented(train) | documented(read_recordings)


@pytest.mark.slow
def test_the_examples_give_what_they_show(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    motion(seconds=6).to_csv("walk.csv", index=False)
    runner = doctest.DocTestRunner()
    try:
        for name, public in PUBLIC.items():
            names = vars(inspect.getmodule(public)) | {"np": np}
            runner.run(doctest.DocTestParser().get_doctest(public.__doc__, names, name, None, 0))
    finally:
        REGISTRY.pop("tiny", None)
    assert runner.failures == 0 and runner.tries > len(PUBLIC)
