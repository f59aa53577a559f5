"""Finds the engine's program, and is the `typhoid` command."""

import os
import signal
import subprocess
import sys
from pathlib import Path

from ._errors import SimulationError


def program() -> str:
    carried = Path(__file__).parent / "engine" / ("typhoid.exe" if sys.platform == "win32" else "typhoid")
    path = os.environ.get("TYPHOID_ENGINE") or str(carried)
    if not os.path.isfile(path):
        raise SimulationError(f"The engine is not at '{path}'. Install a wheel, or set TYPHOID_ENGINE to the program.")
    return path


def main() -> int:
    command = [program(), *sys.argv[1:]]
    if sys.platform != "win32":
        os.execv(command[0], command)
    # The engine gets the console's Ctrl-C too, and needs a moment to save its checkpoint.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    return subprocess.call(command)
