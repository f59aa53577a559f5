from collections.abc import Mapping
from typing import TYPE_CHECKING

from ._engine import call
from ._errors import InputError
from ._folder import Scratch
from ._values import write_table

if TYPE_CHECKING:
    import pandas

FILE_NAME = "model.toml"


class Model:
    """A checked model with its tables. `model` makes one."""

    def __init__(self, text: str, files: Mapping[str, "pandas.DataFrame"]) -> None:
        self.text = text
        self._folder = Scratch({FILE_NAME: text.encode()})
        for name, frame in files.items():
            path = (self._folder.path / name).resolve()
            if not path.is_relative_to(self._folder.path.resolve()) or path.exists():
                raise InputError(f"'{name}' cannot name a table. Use a plain name, such as 'contacts.csv'.")
            path.parent.mkdir(parents=True, exist_ok=True)
            write_table(frame, path)
        self._equations: str = call("check", self.__fspath__())["output"]

    def __fspath__(self) -> str:
        return str(self._folder.path / FILE_NAME)

    def __repr__(self) -> str:
        return self._equations.replace(self.__fspath__(), FILE_NAME).rstrip()


def model(text: str, files: Mapping[str, "pandas.DataFrame"] | None = None) -> Model:
    """Reads a model from the text of a model file, and checks it. Printing it shows its equations.

    `files` gives a data frame for each file that the text names, as in `{"contacts.csv": frame}`.
    """
    return Model(text, files or {})
