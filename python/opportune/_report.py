"""The decision: what to do, what to expect a year, and how sure that is."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from . import _core, _plots
from ._arguments import Listener, Path, whole
from ._errors import respelt
from ._evaluate import CostSplit, VisitRates
from ._forecast import Fleet, Forecast, budget
from ._record import Key, Record, Result, each, ends, optional
from ._system import System, loaded, native
from ._tables import ages, array, table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._tables import Table, Workbook


class Advice(Record):
    """One setting of the policy, `today` and as `advised`."""

    today = Key(float)
    advised = Key(float)
    within_one_percent = optional(ends)
    fixed = Key(bool)
    flat = Key(bool)


class Stops(Record):
    """The scheduled visits."""

    interval = Key(Advice)
    cost = Key(float)
    restart = Key(bool)


class Check(Record):
    """A simulation of a policy, and whether it `agrees` with the solver."""

    cost = Key(float)
    standard_error = Key(float)
    visits = Key(int)
    agrees = Key(bool)


class Outlook(Record):
    """What one policy comes to in a period. `parts` is a table of each entry's cost and spares."""

    cost = Key(float)
    error_estimate = optional(float)
    statistical_bound = Key(bool)
    cost_split = Key(CostSplit)
    visits = Key(VisitRates)
    parts = Key(table)
    simulation = optional(Check)


class Curve(Record):
    """The cost along one setting, the others as advised. `part` is None for the interval."""

    name = Key(str)
    part = optional(int)
    is_age_limit = Key(bool)
    unit = optional(str)
    values = Key(array)
    costs = Key(array)
    noise = Key(float)
    today = Key(ages)
    advised = Key(ages)


class FitUncertainty(Record):
    """What the uncertainty of the fits does to the saving, and what the advice can lose."""

    confidence_level = Key(float)
    saving_interval = Key(ends)
    noise = Key(float)
    chance_of_loss = Key(float)
    regret = optional(float)
    draws = Key(int)


def _parts(rows: list[dict[str, Any]]) -> Table:
    never = ("today", "advised", "jit_threshold")
    return table([row | {key: math.inf for key in never if row[key] is None} for row in rows])


class Report(Result):
    """The advice for a system. A notebook shows its page, and a terminal a summary.

    Attributes:
        period: What every cost and count is for: "year", or else one unit of time.
        saving: Today's cost less the advised one, with the solver's bound `saving_error`.
        parts: A table of each entry's threshold, `today` and as `advised`, and its inputs.
        fits: A table of the parts that were fitted, and of how much data each had.
        today: What to expect of the system's own policy.
        advised: What to expect of the advice.
        sensitivity: A table of the saving if an input is 20% `lower` or `higher`.
        fit_uncertainty: An interval for the saving, if an entry carries a fit's uncertainty.
        notes: What was assumed, cut short or left out.
    """

    period = Key(str)
    period_length = Key(float)
    time_unit = optional(str)
    currency = optional(str)
    changes = Key(bool)
    saving = Key(float)
    saving_error = optional(float)
    saving_share = Key(float)
    measured_against = Key(str)
    date = optional(str)
    parts = Key(_parts)
    fits = Key(lambda rows: table(rows, ["part", "name", "from"]))
    schedule = optional(Stops)
    failure_rate = Key(float)
    failure_cost = Key(float)
    today = Key(Outlook)
    advised = Key(Outlook)
    curves = Key(each(Curve))
    sensitivity = Key(lambda rows: table(rows, ["input", "name", "lower", "higher", "noise"]))
    fit_uncertainty = optional(FitUncertainty)
    converged = Key(bool)
    remedy = optional(respelt)
    notes = Key(each(respelt))

    def __init__(self, data: str, text: str, page: str, ahead: str, system: System) -> None:
        super().__init__(data, text)
        self._page, own = page, self._data["forecast"]
        self._forecast = None if own is None else budget(own, ahead, system)

    @property
    def forecast(self) -> Forecast | Fleet | None:
        """The next stop and the coming year under the advice, if there is a state for today."""
        return self._forecast

    @property
    def html(self) -> str:
        """The page, which needs no other file."""
        return self._page

    def save(self, path: Path) -> None:
        """Write the page to a file, whole or not at all."""
        _core.save(path, "html", self._page)

    def plot(self, ax: Axes | Iterable[Axes] | None = None) -> list[Axes]:
        """Draw each of `curves` on axes of its own, with today's and the advised value marked."""
        cost = _plots.label(f"Cost per {self.period}", self.currency)
        panels = _plots.panels(ax, len(self.curves))
        for panel, curve in zip(panels, self._data["curves"], strict=True):
            _plots.advice(panel, curve, cost)
        return panels

    def _repr_html_(self) -> str:
        # The frame keeps the page's style from the notebook's.
        style = "width: 100%; height: 40em; border: 0; background: white"
        return f'<iframe sandbox style="{style}" srcdoc="{html.escape(self._page)}"></iframe>'


def report(
    system: System | Path | Workbook,
    *,
    out: Path | None = None,
    title: str | None = None,
    per_year: float | None = None,
    tolerance: float | None = None,
    work_limit: float | None = None,
    progress: Listener | None = None,
) -> Report:
    """Find the best policy in round figures, and hold it against the system's own.

    Args:
        system: The machine, or anything that `load` reads, such as a workbook or a dict of
            DataFrames. Its thresholds and its interval count as today's policy.
        out: Save the page in this HTML file.
        title: The page's title, in place of the name of the machine or of its file.
        per_year: How many units of time make a year, where they are cycles or running hours.
        tolerance: The relative error to reach in both costs; a miss is a `ConvergenceWarning`.
        work_limit: About the most operations to spend. What they do not pay for is left out.
        progress: Called now and then with the share of the work that is done.
    """
    system, limit = loaded(system), whole("work_limit", work_limit)
    answer, page, ahead = _core.report(
        native(system), out, title, per_year, tolerance, limit, progress
    )
    result = Report(*answer, page, ahead, system)
    result._announce(system.warnings)
    return result
