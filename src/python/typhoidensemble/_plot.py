"""A quick look at a result. The report has the full set of charts."""

import math
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, cast

import pandas
from matplotlib import get_backend, pyplot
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
# A count is drawn across its interval, from this column. Among more than MOST_STEPS, it is drawn at its middle.
FROM = "_from"
MOST_STEPS = 60


class Picture(Figure):
    """A notebook shows a cell's value, and then its open figures. So this one closes when it is shown."""

    def _repr_mimebundle_(self, **_: Any) -> None:
        if "inline" in get_backend():
            pyplot.close(self)


def draw(result: "Result", variables: Iterable[str] | None) -> Figure:
    command = result.record["command"].split()[1]
    answers = along_sweep(result, command) if variables is None and result.record["options"]["sweep"] else {}
    figure = draw_sweep(result, answers) if answers else draw_over_time(result, command, variables)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    if 1 < len(labels) <= MOST_IN_LEGEND:
        across = max(1, min(len(labels), int(9 * figure.get_figwidth() / (8 + max(map(len, labels))))))
        figure.set_figheight(figure.get_figheight() + 0.25 * math.ceil(len(labels) / across))
        figure.legend(handles, labels, loc="outside lower center", ncols=across, frameon=False)
    return figure


def grid(panels: int) -> list[Axes]:
    columns = math.ceil(math.sqrt(panels))
    rows = math.ceil(panels / columns)
    size = (2.5 + 3.5 * columns, 1.2 + 2.6 * rows)
    figure = pyplot.figure(figsize=size, layout="constrained", FigureClass=Picture)
    return [figure.add_subplot(rows, columns, place + 1) for place in range(panels)]


def labelled(result: "Result", name: str) -> str:
    return str(result.record["layout"]["model"]["labels"].get(name, {}).get("text") or name)


def point_columns(result: "Result", table: pandas.DataFrame) -> pandas.DataFrame:
    """The scenario and the swept values of each row, as a reader should see them."""
    sweep, dates = result.record["options"]["sweep"], result.record["layout"].get("swept_dates", {})
    points = table.iloc[:, : 1 + len(sweep)].set_axis(range(1 + len(sweep)), axis=1)
    points[0] = points[0].map(lambda name: labelled(result, name))
    for k, (name, values) in enumerate(sweep.items(), start=1):
        if name in dates:
            points[k] = points[k].map(dict(zip(values, pandas.to_datetime(dates[name]), strict=True)))
    return points.set_axis(["", *(labelled(result, name) for name in sweep)], axis=1)


def line_labels(points: pandas.DataFrame) -> "pandas.Series[str]":
    def text(name: str, value: Any) -> str:
        shown = value if name == "" else f"{value:%Y-%m-%d}" if isinstance(value, pandas.Timestamp) else f"{value:.10g}"
        return f"{name} = {shown}" if name else str(shown)

    rows = [", ".join(map(text, points.columns, row)) for row in points.itertuples(index=False)]
    return pandas.Series(rows, index=points.index).str.replace("$", r"\$")


def along_sweep(result: "Result", command: str) -> dict[str, pandas.DataFrame]:
    """The probabilities at the horizon, by title."""
    if command in ("extinction", "risk"):
        table = getattr(result, command)
        return {command: table[table["time"] == table["time"].max()]}
    if "outcomes" in result.tables and "lower" in result.outcomes:
        chances = result.outcomes.dropna(subset="lower").rename(columns={"mean": "probability"})
        return split(chances, "outcome", None) if len(chances) else {}
    return {}


def draw_sweep(result: "Result", answers: dict[str, pandas.DataFrame]) -> Figure:
    shown = list(answers.items())[:MOST_PANELS]
    panels = grid(len(shown))
    unit = result.record["layout"]["model"]["labels"].get(next(iter(result.record["options"]["sweep"])), {}).get("unit")
    for axes, (title, table) in zip(panels, shown, strict=True):
        points = point_columns(result, table)
        swept, others = points.iloc[:, 1], points.iloc[:, [0, *range(2, points.shape[1])]]
        for k, (label, rows) in enumerate(
            table.loc[swept.sort_values().index].groupby(line_labels(others), sort=False)
        ):
            axes.fill_between(swept[rows.index], rows["lower"], rows["upper"], color=colour(k), alpha=0.2, linewidth=0)
            axes.plot(swept[rows.index], rows["probability"], marker=".", label=label, **style_of(k))
        axes.set_title(labelled(result, title), parse_math=False)
        axes.set_xlabel(f"{swept.name} ({unit})" if unit else str(swept.name), parse_math=False)
        axes.set_ylabel("probability, with its 95% interval")
        axes.tick_params("x", labelrotation=30 if swept.dtype.kind == "M" else 0)
    return cast(Figure, panels[0].figure)


def colour(line: int) -> str:
    return COLOURS[line % len(COLOURS)]


def style_of(line: int) -> dict[str, Any]:
    return {"color": colour(line), "linestyle": DASHES[line % len(DASHES)]}


def draw_over_time(result: "Result", command: str, variables: Iterable[str] | None) -> Figure:
    if variables is None and command in ("extinction", "risk"):
        panels = {command: getattr(result, command)}
    elif variables is None and command == "fit":
        panels = split(with_intervals(result.observations), "observation", None)
    else:
        panels = split(drawn_bands(result), "variable", variables)
    history, scores = (
        split(with_intervals(getattr(result, name)), "observation", None) if name in result.tables else {}
        for name in ("history", "scores")
    )
    if variables is None:
        # A forecast's data comes first.
        panels = dict(sorted(panels.items(), key=lambda panel: panel[0] not in history))

    recorded = len(panels)
    if variables is None:
        panels = dict(list(panels.items())[:MOST_PANELS])
    all_axes = grid(len(panels))
    figure = cast(Figure, all_axes[0].figure)
    if len(panels) < recorded:
        figure.suptitle(f"The first {len(panels)} of {recorded}. Name the variables to see others.")
    for axes, (title, table) in zip(all_axes, panels.items(), strict=True):
        axes.set_title(labelled(result, title), parse_math=False)
        if title in scores:
            scored = scores[title]
            axes.set_title(f"{title} (mean CRPS {scored['crps'].mean():.3g})", parse_math=False)
            # Bands at another interval than the data's would not be on its scale.
            table = table if set(scored["time"]) <= set(table["time"]) else scored.drop(columns="value")
            draw_data(axes, scored)
        if title in history:
            draw_band(axes, history[title], ("q2_5", "q50", "q97_5"), color="dimgray", label="fit")
            draw_data(axes, history[title])
        draw_lines(axes, table, point_columns(result, table))
    return figure


def drawn_bands(result: "Result") -> pandas.DataFrame:
    """The bands, less the first row of each incidence, which covers no time."""
    bands = result.bands
    times = sorted(bands["time"].unique())
    is_counted = bands["variable"].isin(result.record.get("counted_by_interval", []))
    starts = bands["time"].map(dict(zip(times[1:], times, strict=False))).where(is_counted)
    drawn: pandas.DataFrame = with_intervals(bands, starts)[~(is_counted & (bands["time"] == times[0]))]
    return drawn


def with_intervals(table: pandas.DataFrame, starts: "pandas.Series[float] | None" = None) -> pandas.DataFrame:
    """Adds where each row starts, on the axis that is drawn. What is no count starts where it ends."""
    if starts is None:
        starts = table["start"] if "start" in table else table["time"].where(table["time"].isna())
    since = "since_date" if "since_date" in table else "since"
    if "date" in table and since in table:
        return table.assign(**{FROM: table[since].where(starts.notna(), table["date"])})
    return table.assign(**{FROM: table["date"] if "date" in table else starts.fillna(table["time"])})


def middles(rows: pandas.DataFrame) -> "pandas.Series[Any]":
    ends = rows["date" if "date" in rows else "time"]
    return rows[FROM] + (ends - rows[FROM]) / 2 if FROM in rows else ends


def draw_data(axes: Axes, rows: pandas.DataFrame) -> None:
    is_labelled = "data" in axes.get_legend_handles_labels()[1]
    axes.plot(middles(rows), rows["value"], "k.", label=None if is_labelled else "data", zorder=3)


def draw_band(axes: Axes, rows: pandas.DataFrame, columns: tuple[str, str, str], **style: Any) -> None:
    ends = rows["date" if "date" in rows else "time"]
    places = middles(rows)
    if len(rows) <= MOST_STEPS and (places != ends).any():
        places = pandas.concat([rows[FROM], ends]).sort_index(kind="stable")
        rows = rows.loc[places.index]
    low, middle, high = (rows[name] for name in columns)
    if len(rows) == 1:
        axes.vlines(places, low, high, color=style["color"], alpha=0.3, linewidth=8)
    axes.fill_between(places, low, high, color=style["color"], alpha=0.2, linewidth=0)
    axes.plot(places, middle, marker="_" if len(rows) == 1 else None, markersize=14, **style)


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


def draw_lines(axes: Axes, table: pandas.DataFrame, points: pandas.DataFrame) -> None:
    time = "date" if "date" in table else "time"
    quantiles = [name for name in table.columns[points.shape[1] :] if re.fullmatch(r"q[\d_]+", name)]
    quantiles.sort(key=lambda name: float(name[1:].replace("_", ".")))
    if "probability" in table:
        low, middle, high = "lower", "probability", "upper"
    else:
        low, middle, high = quantiles[0], "q50" if "q50" in table else "mean", quantiles[-1]

    for k, (label, rows) in enumerate(table.groupby(line_labels(points), sort=False)):
        draw_band(axes, rows, (low, middle, high), label=label, **style_of(k))
    if "value" in table:
        draw_data(axes, table)
    axes.set_xlabel(time)
    axes.set_ylabel("probability, with its 95% interval" if middle == "probability" else caption(low, middle, high))
    axes.tick_params("x", labelrotation=30 if time == "date" else 0)


def caption(low: str, middle: str, high: str) -> str:
    percents = [f"{name[1:].replace('_', '.')}%" for name in (low, high)]
    return f"{'median' if middle == 'q50' else middle}, and {' to '.join(percents)}"
