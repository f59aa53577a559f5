"""Python's values as the engine takes them."""

import datetime
import math
import numbers
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._errors import InputError

if TYPE_CHECKING:
    import pandas


def plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if value is None or isinstance(value, bool | str | int):
        return value
    if isinstance(value, numbers.Real):
        # JSON has no NaN or infinity. As text, they get the engine's own message.
        return float(value) if math.isfinite(value) else str(value)
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, Iterable):
        return [plain(item) for item in value]
    raise InputError(f"A value of type {type(value).__name__} cannot be an option.")


def write_table(frame: "pandas.DataFrame", path: Path) -> None:
    """An index counts as a column if it has a name, or holds labels or dates."""
    has_labels = any(frame.index.names) or frame.index.dtype.kind not in "iu"
    if path.suffix.lower() == ".parquet":
        (frame.reset_index() if has_labels else frame).to_parquet(path, index=False)
    else:
        frame.to_csv(path, index=has_labels)
