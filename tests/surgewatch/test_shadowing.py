"""A user's file with the name of one of our packages. Oracle: Python's own order of imports."""

import subprocess
import sys
from pathlib import Path

import pytest


def imported():
    return subprocess.run([sys.executable, "-c", "import surgewatch"], capture_output=True, text=True)


@pytest.mark.parametrize("file", ["models.py", "pipeline.py", "backtest/__init__.py"])
def test_the_file_in_the_way_is_named_and_not_run(file):
    Path(file).parent.mkdir(exist_ok=True)
    Path(file).write_text("print('ran')")
    done = imported()
    assert f"{Path(file).parts[0]} hides surgewatch's own package" in done.stderr
    assert "Rename it" in done.stderr and done.stdout == ""


def test_a_plain_folder_of_that_name_is_not_in_the_way():
    Path("reports").mkdir()
    assert imported().returncode == 0
