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

NO_DURATIONS = "A duration cannot be used. Give a number in the model's unit of time, or a date."


def plain(value: Any) -> Any:
    kind = getattr(getattr(value, "dtype", None), "kind", None)
    if kind == "m" or isinstance(value, datetime.timedelta):
        raise InputError(NO_DURATIONS)
    if kind == "M" and not hasattr(value, "to_numpy"):
        # NumPy gives a finer time as a bare number.
        value = value.astype("datetime64[us]")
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


def plain_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """A pandas Series can give the names and values of an option, as a dictionary does."""
    by_name = {name for name in ("set", "sweep", "outcome") if hasattr(options.get(name), "to_dict")}
    return {name: plain(dict(value.items()) if name in by_name else value) for name, value in options.items()}


def write_table(table: "pandas.DataFrame", path: Path) -> None:
    import pandas

    frame = pandas.DataFrame(table)
    if any(dtype.kind == "m" for dtype in [frame.index.dtype, *frame.dtypes]):
        raise InputError(NO_DURATIONS)
    if isinstance(frame.index, pandas.DatetimeIndex) and frame.index.name is None and "date" not in frame:
        frame = frame.rename_axis("date")
    if path.suffix.lower() == ".parquet":
        (frame.reset_index() if has_labels(frame) else frame).to_parquet(path, index=False)
    else:
        # A row of blanks would be skipped, and not refused.
        frame.to_csv(path, index=has_labels(frame), na_rep="NA")


def has_labels(frame: "pandas.DataFrame") -> bool:
    """Whether the index has a name, holds text or dates, or has the numbers that label the columns of a matrix."""
    is_like_columns = (
        set(map(str, frame.index)) == set(map(str, frame.columns)) if len(frame) == frame.shape[1] else False
    )
    return any(frame.index.names) or frame.index.dtype.kind not in "iu" or is_like_columns
