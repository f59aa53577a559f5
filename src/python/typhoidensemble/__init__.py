"""Stochastic ensembles of epidemic models: quantile bands, extinction, what a scenario averts, and fits to data.

Start with `run`, whose help lists the options.
"""

from ._commands import analyze, check, devices, extinction, fit, models, read, resume, risk, run
from ._errors import EngineWarning, InputError, SimulationError
from ._model import Model, model
from ._result import Fit, Result

__all__ = [
    "EngineWarning",
    "Fit",
    "InputError",
    "Model",
    "Result",
    "SimulationError",
    "analyze",
    "check",
    "devices",
    "extinction",
    "fit",
    "model",
    "models",
    "read",
    "resume",
    "risk",
    "run",
]
