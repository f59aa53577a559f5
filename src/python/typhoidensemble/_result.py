import json
import os
import webbrowser
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._engine import call
from ._errors import InputError
from ._folder import Scratch

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

# A temporary folder goes with its result, but a browser may read its page later.
REPORTED: set[Scratch | Path] = set()


class Result:
    """What a run has found. Printing it shows the summary.

    Each table is a pandas DataFrame under its file's name, as in `result.bands`. `tables` lists those that it has.
    """

    def __init__(self, folder: Scratch | Path, summary: str) -> None:
        self._folder = folder
        self._frames: dict[str, pandas.DataFrame] = {}
        self._record = (self.folder / "run.json").read_bytes()
        self.summary = summary.strip("\n")

    @property
    def folder(self) -> Path:
        """Where its files are. Unless `out` was given, they are deleted with this object, or at exit after a report."""
        return self._folder.path if isinstance(self._folder, Scratch) else self._folder

    @property
    def record(self) -> dict[str, Any]:
        """All that is needed to repeat the run, such as its `seed`, and its `warnings`."""
        record: dict[str, Any] = json.loads(self._record)
        return record

    @property
    def tables(self) -> list[str]:
        """The names of its tables."""
        names = [name.removesuffix(".parquet") for name in self.record["files"] if name.endswith(".parquet")]
        return [name for name in names if name.isidentifier()]

    def __getattr__(self, name: str) -> "pandas.DataFrame":
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in self._frames:
            if name not in self.tables:
                raise AttributeError(f"This result has no table '{name}'. It has: {', '.join(self.tables)}.")
            self._frames[name] = read_table(Path(self) / f"{name}.parquet")
        return self._frames[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables]

    def __repr__(self) -> str:
        return f"{self.summary}\nTables: {', '.join(self.tables)}"

    def _repr_html_(self) -> str | None:
        try:
            return str(call("html", os.fspath(self))["output"])
        except InputError:
            # Its files are gone, but its text remains.
            return None

    def __fspath__(self) -> str:
        record = self.folder / "run.json"
        if not record.is_file() or record.read_bytes() != self._record:
            raise InputError(f"The results in '{self.folder}' have been replaced or removed since. Read them again.")
        return str(self.folder)

    def plot(self, variables: str | Iterable[str] | None = None) -> "Figure":
        """Draws a probability, the data with their fit and forecast, outcomes along a sweep, or bands."""
        from ._plot import draw

        return draw(self, [variables] if isinstance(variables, str) else variables)

    def report(self, show: bool = True) -> Path:
        """Opens the report in a browser, unless `show` is false, and returns its file."""
        page = Path(self) / "report.html"
        REPORTED.add(self._folder)
        if not page.exists():
            call("report", os.fspath(self), {"quiet": True})
        if show and not webbrowser.open(page.as_uri()):
            print(f"No browser could be opened. The report is in {page}")
        return page

    def save(self, folder: str | os.PathLike[str], force: bool = False) -> None:
        """Writes the folder that the command line would. Results that are there are replaced only with `force`."""
        call("save", os.fspath(self), {"out": os.fspath(folder), "force": force})


class Fit(Result):
    """A posterior, with the tables `posterior`, `parameters`, `evidence` and `observations`, or else `best`.

    To forecast, give it to `run`, `extinction` or `risk` as `from_fit`.
    """

    def coef(self) -> "pandas.Series[float]":
        """The best values by name, at the highest point of any sweep. A posterior gives its means."""
        if "best" not in self.tables:
            if "parameters" not in self.tables or self.record["options"]["sweep"]:
                raise InputError("Only a fit of uncertain parameters has values, and one with a sweep needs `best`.")
            return self.parameters.set_index("parameter")["mean"]
        import pandas

        row, fit = self._highest(), self.record["layout"]["fit"]
        swept = list(self.record["options"]["sweep"])
        names = [*swept, *(prior["name"] for prior in fit["priors"])]
        cells = list(row)
        values = pandas.Series([*cells[1 : len(swept) + 1], *cells[len(swept) + 4 :]], index=names, dtype=float)
        return values.drop([name for name in swept if name not in fit.get("profiled", [])])

    def log_likelihood(self) -> float:
        """The log-likelihood at the best values."""
        return float(self._highest()["log_likelihood"])

    def aic(self) -> float:
        """Akaike's information criterion at the best values."""
        return 2 * (int(self.record["layout"]["fit"]["estimated"]) - self.log_likelihood())

    def _highest(self) -> "pandas.Series[Any]":
        if "best" not in self.tables or self.best.empty:
            raise InputError('This fit has no best values. Fit with best="likelihood".')
        return self.best.sort_values("log_likelihood", ascending=False).iloc[0]

    def to_arviz(self) -> Any:
        """The draws as ArviZ holds them, by chain and draw. Chains are thinned evenly to the length of the shortest."""
        import arviz
        import numpy

        frame = self.posterior
        if frame.columns.get_loc(".chain") != 1:
            raise InputError("A fit with a sweep has several posteriors. Choose one from the table `posterior`.")
        chains = [chain for _, chain in frame.groupby(".chain")]
        length = min(map(len, chains))
        chains = [chain.iloc[numpy.arange(length) * len(chain) // length] for chain in chains]
        names = frame.columns.drop(["scenario", ".chain", ".draw"])
        convert = getattr(arviz, "convert_to_datatree", None) or arviz.convert_to_inference_data
        return convert({name: numpy.stack([chain[name] for chain in chains]) for name in names})


def read_table(path: Path) -> "pandas.DataFrame":
    import pyarrow.parquet

    # Arrow's threads do not survive a fork.
    with pyarrow.parquet.ParquetFile(path) as file:
        frame: pandas.DataFrame = file.read(use_threads=False).to_pandas(date_as_object=False, use_threads=False)
    return frame
