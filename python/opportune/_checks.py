"""Cross-checks, and views of the chain of levels."""

from __future__ import annotations

import datetime
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, TypedDict, overload

from . import _core, _plots
from ._arguments import Listener, Path, by_entry, levels, whole
from ._errors import InputError, respelt
from ._evaluate import CostSplit, VisitRates
from ._forecast import state
from ._record import Key, Record, Result, each, ends, optional
from ._system import System, native
from ._tables import array, table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from typing_extensions import Unpack

    from ._forecast import Tables
    from ._tables import Array, DecimalMark, Table

_MOST_SEED = 2**64 - 1


class Simulation(Result):
    """The long-run behaviour of a policy, as simulated.

    Attributes:
        cost_rate: The cost per unit of time, with its `standard_error`.
        confidence_interval: Student's interval for the true one, at `confidence_level`.
        converged: False if the start was not forgotten or the work limit was met.
        components: A table of each entry's replacements, per unit and unit of time.
    """

    cost_rate = Key(float)
    standard_error = Key(float)
    confidence_interval = Key(ends)
    confidence_level = Key(float)
    converged = Key(bool)
    cost_split = Key(CostSplit)
    cost_split_standard_error = Key(CostSplit)
    visit_rates = Key(VisitRates)
    visit_rates_standard_error = Key(VisitRates)
    mean_cycle_time = Key(float)
    components = Key(table)
    estimator = Key(str)
    seed = Key(int)
    visits = Key(int)
    machines = Key(int)
    burn_in_visits = Key(int)
    cycles = optional(int)
    work_limit_met = Key(bool)


class HorizonSimulation(Result):
    """The time from today to a horizon, as simulated: the check on a `Forecast`.

    Attributes:
        cost: The mean cost, or its present value, with its `standard_error`.
        components: A table of each entry's `replacements`, and the `spares` that covered them.
    """

    cost = Key(float)
    standard_error = Key(float)
    cost_split = Key(CostSplit)
    unplanned_visits = Key(float)
    unplanned_visits_standard_error = Key(float)
    mean_time_to_next_visit = Key(float)
    mean_time_to_next_visit_standard_error = Key(float)
    components = Key(table)
    horizon = Key(float)
    discount_rate = Key(float)
    service_level = Key(float)
    runs = Key(int)
    seed = Key(int)


class _Options(TypedDict, total=False):
    """The keywords of `simulate` that leave the type of its result alone."""

    visits: float | None
    seed: int
    estimator: Literal["semi-regenerative", "renewal"]
    cycles: float | None
    work_limit: float | None
    runs: float | None
    discount_rate: float | None
    service_level: float | None
    today: Tables | None
    as_of: str | datetime.date | float | None
    progress: Listener | None


@overload
def simulate(
    system: System,
    thresholds: Iterable[float] | None = None,
    *,
    horizon: float,
    **options: Unpack[_Options],
) -> HorizonSimulation: ...
@overload
def simulate(
    system: System,
    thresholds: Iterable[float] | None = None,
    *,
    horizon: None = None,
    **options: Unpack[_Options],
) -> Simulation: ...
def simulate(
    system: System,
    thresholds: Iterable[float] | None = None,
    *,
    visits: float | None = None,
    seed: int = 0,
    estimator: Literal["semi-regenerative", "renewal"] = "semi-regenerative",
    cycles: float | None = None,
    work_limit: float | None = None,
    horizon: float | None = None,
    runs: float | None = None,
    discount_rate: float | None = None,
    service_level: float | None = None,
    today: Tables | None = None,
    as_of: str | datetime.date | float | None = None,
    progress: Listener | None = None,
) -> Simulation | HorizonSimulation:
    """Estimate the cost rate, or the cost up to a horizon, by exact simulation.

    Args:
        system: The machine.
        thresholds: Preventive thresholds in place of the system's, one for each entry.
        visits: The visits that count; a million by default, or fewer for a very large fleet.
        seed: Fixes every digit, at any number of threads.
        estimator: Average over visits, or over cycles between visits that replace every unit.
        cycles: For "renewal", this many whole cycles in place of `visits`.
        work_limit: About the most visits plus replacements.
        horizon: Simulate from today's state to this time instead, as a check on `forecast`.
        runs: With it, the number of runs; a million by default, or fewer if they are long.
        discount_rate: With it, as in `forecast`.
        service_level: Likewise.
        today: Likewise.
        as_of: Likewise.
        progress: Called now and then with the share of the work that is done.
    """
    policy, seed = native(system, thresholds), whole("seed", seed, _MOST_SEED)
    result: Simulation | HorizonSimulation
    if horizon is None:
        unused = {"runs": runs, "discount_rate": discount_rate, "service_level": service_level}
        _refuse("without `horizon`", **unused, today=today, as_of=as_of)
        answer = _core.simulate(
            policy,
            whole("visits", visits),
            seed,
            estimator,
            whole("cycles", cycles),
            whole("work_limit", work_limit),
            progress,
        )
        result = Simulation(*answer)
    else:
        other = None if estimator == "semi-regenerative" else estimator
        _refuse(
            "beside `horizon`", visits=visits, estimator=other, cycles=cycles, work_limit=work_limit
        )
        answer = state(policy, today, as_of).simulate(
            horizon, discount_rate or 0.0, service_level, whole("runs", runs), seed, progress
        )
        result = HorizonSimulation(*answer)
    result._announce(system.warnings)
    return result


def _refuse(where: str, **options: object) -> None:
    for key, value in options.items():
        if value is not None:
            raise InputError(key, f"has no use {where}", "leave it out")


class TimeStep(Record):
    """How far a simulator's time `step` moves the cost rate, and whether that explains a claim."""

    step = Key(float)
    cost_rate = Key(float)
    cost_rate_with_one_failure = Key(float)
    standard_error = Key(float)
    shift = Key(float)
    z = optional(float)
    explains_claim = optional(bool)


class Verdict(Result):
    """Whether a figure agrees with the solver. It is true if it converged and is consistent.

    Attributes:
        consistent: Whether `z` is within `cut_off` of 0.
        cost_rate: The solver's figure, with its `error_estimate`.
        claim: The figure that was judged, with its `standard_error`.
        detectable_difference: The least difference that is found inconsistent.
        too_noisy: Whether that is over 5% of the cost rate, so that agreement tells little.
        converged: False if the verdict is open.
        hints: A table of the slips that would explain an inconsistent claim.
    """

    consistent = Key(bool)
    z = Key(float)
    cut_off = Key(float)
    cost_rate = Key(float)
    error_estimate = Key(float)
    claim = Key(float)
    standard_error = Key(float)
    basis = Key(str)
    detectable_difference = Key(float)
    too_noisy = Key(bool)
    converged = Key(bool)
    hints = Key(lambda rows: table(rows, ["slip", "description", "cost_rate", "z"]))
    time_step = optional(TimeStep)

    def __bool__(self) -> bool:
        return self.converged and self.consistent


def verify(
    system: System,
    thresholds: Iterable[float] | None = None,
    *,
    claim: float | None = None,
    standard_error: float | None = None,
    claim_visits: float | None = None,
    replications: Iterable[float] | Path | None = None,
    claim_step: float | None = None,
    visits: float | None = None,
    seed: int = 0,
    decimal: DecimalMark | None = None,
    sheet: str | None = None,
    progress: Listener | None = None,
) -> Verdict:
    """Hold the solver against the simulator, or judge someone else's figure.

    Args:
        system: The machine.
        thresholds: Preventive thresholds in place of the system's, one for each entry.
        claim: The cost rate to judge. It needs one of the next three.
        standard_error: The claim's standard error.
        claim_visits: The visits that the claim's run simulated.
        replications: The cost rates of independent runs, or a file of them.
        claim_step: The time step of the claim's simulator, to see how far it moves the cost.
        visits: The visits of Opportune's own simulations.
        seed: Their seed.
        decimal: The decimal mark in the file of `replications`.
        sheet: Its sheet, in a workbook.
        progress: Called now and then with the share of the work that is done.
    """
    runs: _core.Source | list[float] | None = None
    if isinstance(replications, str | os.PathLike):
        runs = _core.Source.file(replications).settled(decimal, sheet, None)
    elif replications is not None:
        runs = levels("replications", replications)
    answer = _core.verify(
        native(system, thresholds),
        claim,
        standard_error,
        whole("claim_visits", claim_visits),
        runs,
        claim_step,
        whole("visits", visits),
        whole("seed", seed, _MOST_SEED),
        progress,
    )
    result = Verdict(*answer)
    result._announce(system.warnings)
    return result


class Joint(Record):
    """The joint law of two rows of `Distribution.components`, on cells that end at `levels`."""

    components = Key(each(int))
    levels = Key(each(array))
    chances = Key(array)


class Distribution(Result):
    """The law of the levels just after a visit, and of what brought that visit about.

    Attributes:
        error_estimate: The absolute error of every chance, or None if none can be trusted.
        failure_chance: The chance that a random failure causes the visit.
        scheduled_chance: The chance that it is a scheduled one.
        renewal_chance: The chance that the visit leaves every unit new.
        joint: The joint law of two units, unless fewer than two are ever left worn.
    """

    error_estimate = optional(float)
    converged = Key(bool)
    remedy = optional(respelt)
    mean_cycle_time = Key(float)
    failure_chance = Key(float)
    scheduled_chance = Key(float)
    renewal_chance = Key(float)
    joint = optional(Joint)

    @property
    def components(self) -> Table:
        """A row for each entry; or, for one step, for each level that its units start from."""
        rows = self._data["components"]
        return table([{k: v for k, v in row.items() if not isinstance(v, list)} for row in rows])

    @property
    def quantiles(self) -> Table:
        """Five quantiles of the level, for each `row` of `components`."""
        return self._long("quantiles")

    @property
    def distribution(self) -> Table:
        """The distribution function of the level, for each `row` of `components`."""
        return self._long("distribution")

    def _long(self, key: str) -> Table:
        rows = enumerate(self._data["components"])
        return table([{"row": i, "name": row["name"]} | one for i, row in rows for one in row[key]])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the distribution function of each row of `components`, and give the axes."""
        return _plots.distributions(ax, self._data["components"])


def stationary(
    system: System,
    thresholds: Iterable[float] | None = None,
    *,
    from_: Iterable[float] | None = None,
    pair: tuple[int, int] | None = None,
    tolerance: float | None = None,
    csv: Path | None = None,
    svg: Path | None = None,
    progress: Listener | None = None,
) -> Distribution:
    """Find the law of the wear levels just after a visit.

    Args:
        system: The machine.
        thresholds: Preventive thresholds in place of the system's, one for each entry.
        from_: Take one step from these levels, one for each entry or for each unit. Without them
            the law is that of the long run.
        pair: The two rows of the joint law, by position from 0.
        tolerance: The absolute error to reach in every chance.
        csv: Save every figure in this file.
        svg: Save the picture in this file.
        progress: Called now and then with the share of the work that is done.
    """
    start = None if from_ is None else by_entry("from_", from_, system.names)
    if pair is not None:
        if len(levels("pair", pair)) != 2:
            raise InputError("pair", f"is {pair!r}", "give two positions, such as (0, 2)")
        pair = (whole("pair", pair[0]), whole("pair", pair[1]))
    policy = native(system, thresholds)
    result = Distribution(*_core.stationary(policy, start, pair, tolerance, csv, svg, progress))
    result._announce(system.warnings)
    return result


class Chain(Result):
    """A finite Markov chain of the levels just after visits.

    State 0 has every unit new, and the last unit's level runs fastest. `cost_rate` has the error
    of the cells, and no bound.
    """

    cost_rate = Key(float)
    mean_cycle_time = Key(float)
    components = Key(table)
    cells = Key(int)
    states = Key(int)
    nonzeros = Key(int)
    units = Key(each(str))

    def __init__(self, data: str, text: str, arrays: list[bytearray]) -> None:
        import numpy as np

        super().__init__(data, text)
        self._levels, self._q, self._pi, self._cost, self._time = (
            np.frombuffer(floats, dtype=np.float64) for floats in arrays
        )

    @property
    def levels(self) -> Array:
        """The level of each of the `units` (column) in each state (row)."""
        return self._levels.reshape(self.states, -1)

    @property
    def q(self) -> Array:
        """The transition matrix, whose rows add to 1."""
        return self._q.reshape(self.states, -1)

    @property
    def pi(self) -> Array:
        """The stationary law."""
        return self._pi

    @property
    def cost(self) -> Array:
        """The expected cost of the next visit, from each state."""
        return self._cost

    @property
    def time(self) -> Array:
        """The expected time to the next visit, from each state."""
        return self._time


def chain(
    system: System,
    thresholds: Iterable[float] | None = None,
    *,
    cells: int,
    out: Path | None = None,
    progress: Listener | None = None,
) -> Chain:
    """Build the textbook Markov chain: equal cells, an explicit matrix and its stationary law.

    Args:
        system: The machine.
        thresholds: Preventive thresholds in place of the system's, one for each entry.
        cells: The cells on each unit's axis. m units have (cells + 1) ** m states, at most 5000.
        out: Save Q.mtx and states.csv in this folder.
        progress: Called now and then with the share of the work that is done.
    """
    answer, arrays = _core.chain(native(system, thresholds), whole("cells", cells), out, progress)
    result = Chain(*answer, arrays)
    result._announce(system.warnings)
    return result
