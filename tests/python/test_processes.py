import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import typhoidensemble as te
from typhoidensemble._engine import connection

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Needs POSIX signals and fork.")

START = """
import os, time, typhoidensemble as te
from typhoidensemble._engine import connection
te.devices()
print(connection.engine.process.pid, flush=True)
"""

ENDLESS_THEN_SHORT = """
try:
    te.run("svicr", paths=1e11)
except (KeyboardInterrupt, te.SimulationError) as error:
    print(type(error).__name__)
print(te.run("svicr", paths=7).bands["paths"][0], connection.engine.process.pid)
"""


def ends(pid):
    """The deadline only keeps a fault from hanging the tests. A zombie has ended too."""
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout.strip()
        if state[:1] in ("", "Z"):
            return True
        time.sleep(0.05)
    return False


def at_work(script):
    """Another Python, once it shows progress, and its engine."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    handling = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    session = subprocess.Popen([sys.executable, "-c", handling + START + script], **pipes)
    engine = int(session.stdout.readline())
    while session.stderr.read(1) not in ("%", ""):
        pass
    return session, engine


def solve(k):
    return te.run("counter.toml", method="ode", set={"k": k}, record="X"), connection.engine.process.pid


def test_an_interrupt_stops_the_work_and_keeps_the_engine():
    session, engine = at_work(ENDLESS_THEN_SHORT)
    os.killpg(session.pid, signal.SIGINT)
    assert session.communicate()[0].split() == ["KeyboardInterrupt", "7", str(engine)]
    assert ends(engine)


def test_a_killed_engine_is_an_error_and_starts_again():
    session, engine = at_work(ENDLESS_THEN_SHORT)
    os.kill(engine, signal.SIGKILL)
    error, paths, successor = session.communicate()[0].split()
    assert (error, paths) == ("SimulationError", "7")
    assert ends(successor)


def test_the_engine_ends_with_its_parent_even_if_a_fork_holds_its_pipes():
    session, engine = at_work("if os.fork() == 0: time.sleep(100)" + ENDLESS_THEN_SHORT)
    session.kill()
    session.wait()
    try:
        assert ends(engine)
    finally:
        os.killpg(session.pid, signal.SIGKILL)


def test_threads_get_their_own_answers(counter):
    with ThreadPoolExecutor(4) as threads:
        answers = list(threads.map(solve, range(1, 21)))
    assert [result.bands["mean"].iloc[-1] for result, _ in answers] == pytest.approx(range(4, 84, 4))
    assert len({engine for _, engine in answers}) == 1


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_workers_get_their_own_answers_and_leave_no_engine(counter, method):
    earlier, own = solve(9)
    with multiprocessing.get_context(method).Pool(2) as pool:
        answers = pool.map(solve, [1, 2, 3, 4])
    assert [result.bands["mean"].iloc[-1] for result, _ in answers] == pytest.approx([4, 8, 12, 16])
    assert all(engine != own and ends(engine) for _, engine in answers)
    assert earlier.bands["mean"].iloc[-1] == pytest.approx(36)
    assert solve(1)[1] == own


def test_another_protocol_is_named(monkeypatch):
    Path("engine").write_text("#!/bin/sh\necho '{\"protocol\": 99}'\nexec cat\n")
    Path("engine").chmod(0o755)
    monkeypatch.setenv("TYPHOID_ENGINE", os.path.abspath("engine"))
    connection.close()
    with pytest.raises(te.SimulationError, match="speaks protocol 99"):
        te.devices()
