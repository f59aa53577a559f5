import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, Unpack, overload

from ._engine import call
from ._folder import Scratch
from ._options import AnalysisOptions, FitOptions, Location, ProbabilityOptions, ResumeOptions, RunOptions
from ._result import Fit, Result
from ._values import plain, plain_options, write_table

if TYPE_CHECKING:
    import pandas

AnyResult = TypeVar("AnyResult", bound=Result)


def run(model: Location, **options: Unpack[RunOptions]) -> Result:
    """Simulates an ensemble, and gives its quantile bands, outcomes and contrasts.

    `model` is a built-in name, a file, or what `model()` returns. The options are those of `typhoid run --help`, with
    `_` for `-`. The commonest are:

    method: "ssa" (exact), "tau", "sde" or "ode".
    paths, until, every, seed: the number of paths, the horizon, the time between outputs, and the random seed.
    set: values or distributions by name, as in `{"beta": 0.05, "gamma": "uniform(0.1, 0.2)"}`.
    scenario, versus: the scenarios to run, or "all", and the one to compare the others with.
    sweep: the values to run by name, as in `{"beta": [0.1, 0.2]}`.
    outcome: further numbers for each path, as in `{"worst": "peak(I)"}`.
    draws, observed: parameter sets, and data to draw over the bands. Each is a file or a data frame.
    from_fit: a fit, or its folder, to forecast from.
    out: a folder for the results, with checkpoints. Without it they are temporary, until `Result.save`.

    Raises `InputError` for bad input, and `SimulationError` if a path cannot go on.
    """
    return simulate(Result, "run", model, options)


def extinction(model: Location, **options: Unpack[ProbabilityOptions]) -> Result:
    """Estimates the probability that the infection has died out by each output time, in the table `extinction`.

    It takes the options of `run`. `margin` adds paths until the probability is known that well, and `rare=True`
    estimates a tiny one. With a `sweep`, `target` finds where the probability crosses that value.
    """
    return simulate(Result, "extinction", model, options)


def risk(model: Location, when: str, **options: Unpack[ProbabilityOptions]) -> Result:
    """Estimates the probability that a condition, such as "H > 500", has held by each time, in the table `risk`.

    It takes the options of `extinction`.
    """
    return simulate(Result, "risk", model, {"when": when, **options})


def fit(model: Location, **options: Unpack[FitOptions]) -> Fit:
    """Finds the posterior of the model's uncertain parameters, given data.

    `data` is a file or a data frame, with a column `time` or `date` and one for each of the model's observations.
    `until` is the last row to use, and `ess` the effective sample size to reach.
    `best="likelihood"` or `"posterior"` finds only the best values, which is much quicker.
    The other options are those of `typhoid fit --help`.
    """
    return simulate(Fit, "fit", model, options)


def analyze(model: Location, **options: Unpack[AnalysisOptions]) -> dict[str, Any]:
    """Computes `r0`, the equilibria, their stability, and the extinction probability of the branching process."""
    answer = call("analyze", plain(model), plain_options({**options, "json": True}))
    findings: dict[str, Any] = json.loads(answer["output"])
    return findings


@overload
def models() -> "pandas.DataFrame": ...
@overload
def models(name: str) -> str: ...
def models(name: str | None = None) -> "pandas.DataFrame | str":
    """Lists the built-in models, or gives the text of one."""
    return listing("models") if name is None else str(call("models", name)["output"])


def devices() -> "pandas.DataFrame":
    """Lists the CPU and the GPUs that can run paths."""
    return listing("devices")


def read(folder: Location) -> Result:
    """Opens a folder of results. That of a fit gives a `Fit`."""
    return opened(Path(folder).absolute(), call("read", plain(folder))["output"])


def resume(result: Location, **options: Unpack[ResumeOptions]) -> Result:
    """Goes on with a result or a folder, to more `paths` in all, or a higher `ess`. Returns what replaces it."""
    folder = result._folder if isinstance(result, Result) else Path(result).absolute()
    answer = call("resume", plain(result), plain_options(options), scratch=isinstance(folder, Scratch))
    return opened(folder, answer["output"])


def check(model: Location, expand: bool = False) -> str:
    """Validates a model, and gives its equations as text. With `expand`, that is a file without strata."""
    return str(call("check", plain(model), {"expand": expand})["output"])


def opened(folder: Scratch | Path, summary: str) -> Result:
    path = folder.path if isinstance(folder, Scratch) else folder
    return (Fit if (path / "observations.parquet").exists() else Result)(folder, summary)


def listing(command: str) -> "pandas.DataFrame":
    import pandas

    header, *rows = call(command)["table"]
    return pandas.DataFrame(rows, columns=header)


def simulate(kind: type[AnyResult], command: str, model: Location, options: Mapping[str, Any]) -> AnyResult:
    given = dict(options)
    tables = [name for name in ("data", "draws", "observed") if hasattr(given.get(name), "to_csv")]
    if tables:
        inputs = Scratch()
        for name in tables:
            given[name] = inputs.path / f"{name}.csv"
            write_table(options[name], given[name])

    folder = Scratch() if given.get("out") is None else Path(given["out"]).absolute()
    if isinstance(folder, Scratch):
        given["out"] = folder.path
    return kind(
        folder, call(command, plain(model), plain_options(given), scratch=isinstance(folder, Scratch))["output"]
    )
