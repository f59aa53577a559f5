"""A quick look at a result. The report has the full set of charts."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import pandas
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ._errors import InputError

if TYPE_CHECKING:
    from ._result import Result

# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
DASHES = ["-", "--", "-.", ":"]
MOST_PANELS = 12
MOST_IN_LEGEND = 12
MONTH = pandas.Timedelta(days=28)


def draw(result: "Result", variables: Iterable[str] | None) -> Figure:
    command = result.record["command"].split()[1]
    if variables is None and command in ("extinction", "risk"):
        panels = {command: getattr(result, command)}
    elif variables is None and command == "fit":
        panels = split(result.observations, "observation", None)
    else:
        bands = result.bands
        is_counted = bands["variable"].isin(result.record.get("counted_by_interval", []))
        since = "since_date" if "since_date" in bands else "since"
        if since in bands and "date" in bands and (bands["date"] - bands[since]).max() >= MONTH:
            # A year's count is reported on 1 January of the next, but belongs at its own year.
            bands = bands.assign(date=bands[since].where(is_counted, bands["date"]))
        panels = split(bands[~(is_counted & (bands["time"] == bands["time"].min()))], "variable", variables)

    recorded = len(panels)
    if variables is None:
        panels = dict(list(panels.items())[:MOST_PANELS])
    columns = math.ceil(math.sqrt(len(panels)))
    rows = math.ceil(len(panels) / columns)
    figure = pyplot.figure(figsize=(2.5 + 3.5 * columns, 1.2 + 2.6 * rows), layout="constrained")
    if len(panels) < recorded:
        figure.suptitle(f"The first {len(panels)} of {recorded}. Name the variables to see others.")
    for place, (title, table) in enumerate(panels.items()):
        axes = figure.add_subplot(rows, columns, place + 1)
        axes.set_title(title, parse_math=False)
        draw_lines(axes, table, ["scenario", *table.columns[1 : 1 + len(result.record["options"]["sweep"])]])
    if 1 < len(figure.axes[0].get_legend_handles_labels()[1]) <= MOST_IN_LEGEND:
        figure.axes[0].legend()
    return figure


def split(table: pandas.DataFrame, column: str, names: Iterable[str] | None) -> dict[str, pandas.DataFrame]:
    """A panel for each name, or for each element of a stratified one."""
    known = list(table[column].unique())
    wanted = known if names is None else list(names)
    if not wanted:
        raise InputError(f"Name a variable to draw. The choices are: {', '.join(known)}.")
    if unknown := [name for name in wanted if name not in known]:
        raise InputError(f"'{unknown[0]}' was not recorded. The choices are: {', '.join(known)}.")

    texts = [name for name in table.columns[1:] if pandas.api.types.is_string_dtype(table[name].dtype)]
    strata = [name for name in texts if name != column]
    return {
        ", ".join(str(label) for label in labels if pandas.notna(label)): rows  # type: ignore[call-overload]
        for name in wanted
        for labels, rows in table[table[column] == name].groupby([column, *strata], dropna=False, sort=False)
    }


def draw_lines(axes: Axes, table: pandas.DataFrame, point: list[str]) -> None:
    time = "date" if "date" in table else "time"
    quantiles = [name for name in table.columns[len(point) :] if name[0] == "q" and name[1:].replace("_", "").isdigit()]
    quantiles.sort(key=lambda name: float(name[1:].replace("_", ".")))
    if "probability" in table:
        low, middle, high = "lower", "probability", "upper"
    else:
        low, middle, high = quantiles[0], "q50" if "q50" in table else "mean", quantiles[-1]

    for k, (values, rows) in enumerate(table.groupby(point, sort=False)):
        scenario, *swept = values
        label = ", ".join([str(scenario), *(f"{name} = {value}" for name, value in zip(point[1:], swept, strict=True))])
        colour, dashes = COLOURS[k % len(COLOURS)], DASHES[k % len(DASHES)]
        axes.fill_between(rows[time], rows[low], rows[high], color=colour, alpha=0.2, linewidth=0)
        axes.plot(rows[time], rows[middle], color=colour, linestyle=dashes, label=label.replace("$", r"\$"))
    if "value" in table:
        axes.plot(table[time], table["value"], "k.", label="data")
    axes.set_xlabel(time)
    axes.set_ylabel("probability, with its 95% interval" if middle == "probability" else caption(low, middle, high))
    axes.tick_params("x", labelrotation=30 if time == "date" else 0)


def caption(low: str, middle: str, high: str) -> str:
    percents = [f"{name[1:].replace('_', '.')}%" for name in (low, high)]
    return f"{'median' if middle == 'q50' else middle}, and {' to '.join(percents)}"
