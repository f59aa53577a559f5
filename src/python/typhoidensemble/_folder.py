import os
import shutil
import tempfile
import weakref
from collections.abc import Callable
from pathlib import Path


class Scratch:
    """A temporary folder that lasts as long as this object. A pickle carries its files, as to or from a worker."""

    def __init__(self, files: dict[str, bytes] | None = None) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="typhoid-"))
        weakref.finalize(self, remove, self.path, os.getpid())
        for name, content in (files or {}).items():
            (self.path / name).parent.mkdir(parents=True, exist_ok=True)
            (self.path / name).write_bytes(content)

    def __reduce__(self) -> tuple[Callable[..., "Scratch"], tuple[dict[str, bytes]]]:
        files = [path for path in self.path.rglob("*") if path.is_file()]
        return Scratch, ({str(path.relative_to(self.path)): path.read_bytes() for path in files},)


def remove(path: Path, owner: int) -> None:
    # A forked process shares the folder with its parent.
    if os.getpid() == owner:
        shutil.rmtree(path, ignore_errors=True)
