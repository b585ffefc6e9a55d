"""The tutorial's commands, as they are typed."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

from har_zoo import HarZooError
from har_zoo.example import example


def commands(page):
    return re.findall(r"^\$ (.*)", (ROOT / page).read_text("utf-8"), re.MULTILINE)


@pytest.mark.slow
def test_the_tutorial_runs_and_finds_the_sets_of_the_workout(tmp_path):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    *steps, comparing = commands("docs/tutorial.md")
    for line in [steps[0], f"{comparing} --models stats_logreg --folds 2 --recipe paper", *steps[1:]]:
        done = subprocess.run(line, shell=True, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, f"{line}\n{done.stderr}"
    rows = [row.split(",") for row in done.stdout.splitlines()[1:]]
    sets = [(label, int(count)) for _, _, label, _, count in rows if label != "unknown"]
    assert [label for label, _ in sets] == ["forward_elevation", "internal_rotation", "upright_row"]
    assert [count for _, count in sets] == pytest.approx([15] * 3, abs=3)  # 20, less the first 10 s


def test_the_readmes_next_steps_are_the_tutorials_commands():
    steps = (ROOT / "README.md").read_text("utf-8").partition("## Next steps")[2].split("```")[1]
    typed = [line.partition("  #")[0].strip() for line in steps.splitlines() if line.startswith("har-zoo")]
    assert typed == commands("docs/tutorial.md")


def test_the_example_replaces_no_file_of_the_users(tmp_path):
    (tmp_path / "workout.csv").write_text("mine")
    with pytest.raises(HarZooError, match="workout.csv exists"):
        example(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["workout.csv"]
