"""The long-run cost and the best thresholds of opportunistic condition-based maintenance.

>>> import opportune
>>> system = opportune.example("identical-2")
>>> round(opportune.evaluate(system, thresholds=[6.0]).cost_rate, 7)
6.1279665

`load`, `System` and `example` give a system; `fit` gives wear from readings, and `fit_life` a
lifetime from failure records. Each command of `opportune` is a function of the same name, whose
result has the JSON's keys as attributes.
"""

from ._checks import (
    Chain,
    Distribution,
    HorizonSimulation,
    Simulation,
    Verdict,
    chain,
    simulate,
    stationary,
    verify,
)
from ._component import Component
from ._core import VERSION
from ._errors import (
    ConvergenceWarning,
    Error,
    FileError,
    InputError,
    OpportuneWarning,
    UnsolvedError,
)
from ._evaluate import Evaluation, evaluate
from ._fit import Fit, Fits, fit
from ._fit_life import LifeFit, LifeFits, fit_life
from ._forecast import Fleet, Forecast, forecast
from ._objective import Objective, objective
from ._optimize import Optimum, optimize
from ._record import Record, Result
from ._report import Report, report
from ._sweep import Sweep, sweep
from ._system import System, example, examples, load, template

__version__ = VERSION

__all__ = [
    "Chain",
    "Component",
    "ConvergenceWarning",
    "Distribution",
    "Error",
    "Evaluation",
    "FileError",
    "Fit",
    "Fits",
    "Fleet",
    "Forecast",
    "HorizonSimulation",
    "InputError",
    "LifeFit",
    "LifeFits",
    "Objective",
    "OpportuneWarning",
    "Optimum",
    "Record",
    "Report",
    "Result",
    "Simulation",
    "Sweep",
    "System",
    "UnsolvedError",
    "Verdict",
    "chain",
    "evaluate",
    "example",
    "examples",
    "fit",
    "fit_life",
    "forecast",
    "load",
    "objective",
    "optimize",
    "report",
    "simulate",
    "stationary",
    "sweep",
    "template",
    "verify",
]
