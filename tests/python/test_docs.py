"""Runs the manual's Python and R, each page as one script beside the files that it tells the reader to save."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PROGRAMS = {"python": [sys.executable], "r": ["Rscript"]}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    ("page", "language"),
    [(page, language) for page in PAGES for language in PROGRAMS if blocks(page, language)],
    ids=lambda value: getattr(value, "name", value),
)
def test_the_examples_run(page, language):
    if shutil.which(PROGRAMS[language][0]) is None and os.environ.get("CI") != "true":
        pytest.skip("Needs R, with the package installed.")
    for name, text in re.findall(r"Save [^`]*as `([\w.]+)`.*?^```\w+\n(.*?)^```$", page.read_text(), re.M | re.S):
        Path(name).write_text(text)
    Path("example").write_text("".join(blocks(page, language)))
    quiet = {**os.environ, "MPLBACKEND": "agg", "BROWSER": "true", "R_BROWSER": "true"}
    finished = subprocess.run([*PROGRAMS[language], "example"], capture_output=True, text=True, env=quiet)
    assert finished.returncode == 0, finished.stderr
    assert finished.stdout.strip()
