import os
import subprocess
import sysconfig
from pathlib import Path

import matplotlib
import pytest

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"])


@pytest.fixture
def typhoid():
    """Runs the command that the wheel has put on the PATH."""
    return lambda *words: subprocess.run(["typhoid", *words], check=True, capture_output=True, text=True).stdout


@pytest.fixture
def counter():
    """A model whose mean count at time 4 is 4 k."""
    Path("counter.toml").write_text(
        """
        [parameters]
        k = 5
        [compartments]
        X = 0
        [transitions]
        arrival = "-> X : k"
        [incidence]
        cases = ["arrival"]
        [observations]
        reported = "poisson(cases + 0.1)"
        [scenarios.fewer]
        k = 2
        [run]
        until = 4
        every = 1
        """
    )
    return "counter.toml"
