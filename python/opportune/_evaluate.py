"""The cost rate of a policy."""

from __future__ import annotations

from collections.abc import Iterable

from . import _core
from ._arguments import Listener, whole
from ._errors import respelt
from ._record import Key, Record, Result, optional
from ._system import System, native
from ._tables import array, table


class CostSplit(Record):
    """The parts of a cost rate, by cause.

    `failures` are the random ones, and `breakdowns` those of the parts with a lifetime.
    """

    failures = Key(float)
    jit = Key(float)
    breakdowns = Key(float)
    age_limits = Key(float)
    preventive = Key(float)
    scheduled = Key(float)
    downtime = Key(float)


class VisitRates(Record):
    """Visits per unit of time, by cause."""

    failures = Key(float)
    jit = Key(float)
    breakdowns = Key(float)
    age_limits = Key(float)
    scheduled = Key(float)


class CrossCheck(Record):
    """The simulation that guarded a statistical bound."""

    visits = Key(int)
    cost_rate = Key(float)
    standard_error = Key(float)
    agrees = Key(bool)


class Work(Record):
    """What an evaluation took."""

    representation = Key(str)
    unknowns = Key(int)
    time_nodes = Key(int)
    operations = Key(int)


class Evaluation(Result):
    """The long-run behaviour of a policy.

    Attributes:
        cost_rate: The long-run cost per unit of time.
        error_estimate: An absolute bound on its error, or None if none can be trusted.
        statistical_bound: Whether that bound is statistical; `cross_check` then guards it.
        converged: Whether it is inside the tolerance or, if none was given, inside 5%.
        settled: Whether no tolerance was given and the solver settled for less than 1e-9.
        remedy: What to do if it settled or did not converge.
        mean_cycle_time: The mean time between visits.
        components: A table of each entry's replacements, per unit and unit of time.
        gradient: If asked for, the slope in each threshold; NaN where it has none.
        age_limit_gradient: With it, the slope in each age limit, if there are any.
        interval_gradient: With it, the slope in the interval of a schedule.
    """

    cost_rate = Key(float)
    error_estimate = optional(float)
    statistical_bound = Key(bool)
    cross_check = optional(CrossCheck)
    converged = Key(bool)
    settled = Key(bool)
    remedy = optional(respelt)
    cost_split = Key(CostSplit)
    mean_cycle_time = Key(float)
    visit_rates = Key(VisitRates)
    components = Key(table)
    gradient = optional(array)
    age_limit_gradient = optional(array)
    interval_gradient = optional(float)
    work = Key(Work)


def evaluate(
    system: System,
    thresholds: Iterable[float] | None = None,
    *,
    tolerance: float | None = None,
    gradient: bool = False,
    work_limit: float | None = None,
    progress: Listener | None = None,
) -> Evaluation:
    """Find the long-run cost rate of a policy, with a bound on its error.

    Args:
        system: The machine.
        thresholds: Preventive thresholds in place of the system's, one for each entry.
        tolerance: The relative error to reach; a miss is a `ConvergenceWarning`. Without it the
            solver aims for 1e-9, and settles for what its budget allows.
        gradient: Whether to find the slope of the cost rate in each threshold too.
        work_limit: About the most operations to spend.
        progress: Called now and then with the share of the work that is done.
    """
    policy, limit = native(system, thresholds), whole("work_limit", work_limit)
    result = Evaluation(*_core.evaluate(policy, tolerance, gradient, limit, progress))
    result._announce(system.warnings)
    return result
