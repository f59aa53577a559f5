"""The options of each command, for type checkers and editors. The engine checks them."""

import datetime
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Literal, TypeAlias, TypedDict

from ._result import Fit

if TYPE_CHECKING:
    import pandas

Location: TypeAlias = str | os.PathLike[str]
Table: TypeAlias = "Location | pandas.DataFrame"
Names: TypeAlias = str | Iterable[str]
Time: TypeAlias = float | str | datetime.date


class ModelOptions(TypedDict, total=False):
    set: Mapping[str, Time]
    scenario: Names
    scale: float
    infected: Names


class AnalysisOptions(ModelOptions, total=False):
    threshold: str
    at: Time


class SharedOptions(ModelOptions, total=False):
    method: Literal["ssa", "tau", "sde", "ode"]
    until: Time
    every: float | str
    dt: float | str
    order: int
    tolerance: float
    seed: int
    sweep: Mapping[str, str | Iterable[Time]]
    record: Names
    quantiles: Iterable[float]
    keep_paths: int
    backend: str
    device: int | str | Iterable[int]
    threads: int
    precision: Literal["auto", "single", "double"]
    shard: str
    out: Location
    force: bool
    checkpoint_every: float
    csv: bool
    no_report: bool
    quiet: bool


class FitOptions(SharedOptions, total=False):
    data: Table
    best: Literal["likelihood", "posterior"]
    ess: float
    particles: int
    chains: int
    max_seconds: float


class RunOptions(SharedOptions, total=False):
    paths: float
    margin: float
    rare: bool
    relative_margin: float
    level: str
    draws: Table
    weights: str
    from_fit: Fit | Location
    versus: str
    outcome: Mapping[str, str]
    per_path: bool
    observed: Table


class ResumeOptions(TypedDict, total=False):
    paths: float
    ess: float
    max_seconds: float
    backend: str
    device: int | str | Iterable[int]
    threads: int
    checkpoint_every: float
    csv: bool
    no_report: bool
    quiet: bool


class ProbabilityOptions(RunOptions, total=False):
    target: float
    along: str
