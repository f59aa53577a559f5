"""The one engine process that serves this process's calls."""

import atexit
import contextlib
import json
import os
import queue
import subprocess
import sys
import threading
import time
import warnings
from typing import Any

from ._errors import EngineWarning, InputError, SimulationError
from ._program import program

Message = dict[str, Any]

PROTOCOL = 2
BAD_INPUT = 2
SECONDS_TO_STOP = 1.5
# Windows cannot interrupt a wait, so waits are short.
POLL_SECONDS = 0.1


class Engine:
    def __init__(self) -> None:
        # In a group of its own, it does not get the terminal's Ctrl-C, and so outlasts an interrupt.
        self.process = subprocess.Popen(
            [program(), "serve", "--parent", str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self.messages: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self.requests = 0
        threading.Thread(target=self.listen, daemon=True).start()
        try:
            self.check(self.receive())
        except BaseException:
            self.kill()
            raise

    @staticmethod
    def check(greeting: Message) -> None:
        if greeting.get("protocol") != PROTOCOL:
            raise SimulationError(
                f"The engine at '{program()}' speaks protocol {greeting.get('protocol')}, and this package speaks "
                f"{PROTOCOL}. Install the same version of both."
            )

    def listen(self) -> None:
        assert self.process.stdout is not None
        rest = b""
        with self.process.stdout as output:
            while chunk := output.read(1 << 16):
                *lines, rest = (rest + chunk).split(b"\n")
                for line in lines:
                    self.messages.put(line)
        self.messages.put(None)

    def send(self, message: Message) -> None:
        assert self.process.stdin is not None
        unsent = memoryview(json.dumps(message).encode() + b"\n")
        # An engine that has died is noticed when its answer is awaited.
        with contextlib.suppress(OSError):
            while unsent:
                unsent = unsent[self.process.stdin.write(unsent) :]

    def receive(self, deadline: float = float("inf")) -> Message:
        while time.monotonic() < deadline:
            with contextlib.suppress(queue.Empty, json.JSONDecodeError):
                line = self.messages.get(timeout=POLL_SECONDS)
                if line is None:
                    raise SimulationError(f"The engine ended with status {self.kill()}. The next call starts it again.")
                message: Message = json.loads(line)
                return message
        raise TimeoutError

    def ask(self, request: Message) -> tuple[Message, list[EngineWarning]]:
        """Returns the answer and the warnings."""
        self.requests += 1
        warned: list[EngineWarning] = []
        try:
            with contextlib.closing(Progress()) as progress:
                self.send({"id": self.requests, **request})
                while "status" not in (message := self.receive()):
                    if "warning" in message:
                        warned.append(EngineWarning(message["warning"], message["code"]))
                    else:
                        progress.show(message)
        except BaseException:
            self.cancel()
            raise
        return message, warned

    def cancel(self) -> None:
        """Leaves no answer behind that a later call could take for its own."""
        has_stopped = False
        try:
            with contextlib.suppress(TimeoutError, SimulationError):
                if self.process.poll() is None:
                    self.send({"cancel": self.requests})
                    deadline = time.monotonic() + SECONDS_TO_STOP
                    while not has_stopped:
                        has_stopped = "status" in self.receive(deadline)
        finally:
            if not has_stopped:
                self.kill()

    def kill(self) -> int:
        assert self.process.stdin is not None
        self.process.kill()
        self.process.stdin.close()
        return self.process.wait()


class Progress:
    def __init__(self) -> None:
        self.bar: Any = None

    def show(self, message: Message) -> None:
        from tqdm import tqdm

        if "note" in message:
            tqdm.write(message["note"], file=sys.stderr)
            return
        if self.bar is None:
            self.bar = tqdm(total=1, leave=False, bar_format="{percentage:3.0f}% |{bar}| {remaining} left {desc}")
        self.bar.n = message["progress"]
        self.bar.set_description_str(message["stage"])

    def close(self) -> None:
        if self.bar is not None:
            self.bar.close()


class Connection:
    """Threads take turns at the engine. A forked process starts an engine of its own."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.engine: Engine | None = None
        self.inherited: list[Engine | None] = []

    def forget_parents(self) -> None:
        # It stays referenced, since freeing it would warn of a process that is still running.
        self.inherited.append(self.engine)
        self.lock, self.engine = threading.Lock(), None

    def ask(self, request: Message) -> tuple[Message, list[EngineWarning]]:
        with self.lock:
            if self.engine is None or self.engine.process.poll() is not None:
                self.close()
                self.engine = Engine()
            return self.engine.ask(request)

    def close(self) -> None:
        if self.engine is not None:
            self.engine.kill()


connection = Connection()
atexit.register(connection.close)
if sys.platform != "win32":
    os.register_at_fork(after_in_child=connection.forget_parents)


def call(command: str, subject: str | None = None, options: Message | None = None, scratch: bool = False) -> Message:
    """Runs one of the engine's commands, and turns its warnings and errors into Python's."""
    request = {"command": command, "subject": subject, "options": options, "directory": os.getcwd(), "scratch": scratch}
    answer, warned = connection.ask(request)
    for warning in warned:
        warnings.warn(warning, stacklevel=frames_in_package())
    if answer["status"] != 0:
        raise (InputError if answer["status"] == BAD_INPUT else SimulationError)(answer["error"] or answer["output"])
    return answer


def frames_in_package() -> int:
    """The stack level at which a warning points to the user's own line."""
    frame, level = sys._getframe(1), 1
    while frame.f_back is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    return level
