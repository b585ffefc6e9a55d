"""The page "From a notebook", as it is typed."""

import doctest

import pytest
from support import ROOT


@pytest.mark.slow
def test_the_examples_give_what_they_show(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testfile(str(ROOT / "docs" / "notebook.md"), module_relative=False, encoding="utf-8")
    assert failed == 0
    assert attempted > 20
