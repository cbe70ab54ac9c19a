"""The policy with the lowest cost rate."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal

from . import _core
from ._arguments import Listener, Path, whole
from ._errors import InputError, respelt, warn
from ._evaluate import Evaluation
from ._record import Key, Record, each, ends, optional
from ._sweep import policy_columns
from ._system import System, native
from ._tables import ages, table

if TYPE_CHECKING:
    from ._tables import Table


class Saving(Record):
    """The optimum against another policy: that one's `cost_rate`, and the `share` of it saved.

    `changeable_share` leaves out the cost of random failures, which no policy changes.
    """

    cost_rate = Key(float)
    noise = Key(float)
    share = Key(float)
    changeable_share = Key(float)


class Savings(Record):
    """The optimum against the system's own policy, and against those that need no thought."""

    current = optional(Saving)
    never = optional(Saving)
    always = optional(Saving)
    no_schedule = optional(Saving)


class Rounded(Record):
    """The best policy in round figures, which costs the share `excess` more."""

    thresholds = Key(ages)
    age_limits = Key(ages)
    interval = optional(float)
    cost_rate = Key(float)
    error_estimate = optional(float)
    excess = Key(float)


class Optimum(Evaluation):
    """The best policy that was found, with its evaluation.

    Attributes:
        thresholds: The preventive threshold of each entry; inf for an age that is never reached.
        age_limits: The age limit of each entry, or inf for none.
        interval: The time between scheduled visits, if there are any.
        rounded: The same in round figures.
        flat: For each entry, whether the cost does not depend on its threshold.
        within_one_percent: A row for each entry, with the ends of the range over which the cost
            stays within 1% of the best.
        savings: How other policies compare.
        evaluations: The solves that the search took; `report_evaluations` came on top.
        notes: What was cut short or left out to keep the work bounded.
    """

    thresholds = Key(ages)
    age_limits = Key(ages)
    interval = optional(float)
    within_one_percent = optional(ages)
    age_limits_within_one_percent = optional(each(lambda pair: pair and ends(pair)))
    interval_within_one_percent = optional(ends)
    flat = Key(each(bool))
    rounded = optional(Rounded)
    savings = Key(Savings)
    evaluations = Key(int)
    report_evaluations = Key(int)
    notes = Key(each(respelt))

    def __init__(self, data: str, text: str, system: System, trace: str) -> None:
        super().__init__(data, text)
        self._system, self._trace = system, trace

    @property
    def system(self) -> System:
        """The system under this policy."""
        return self._system.with_policy(self.thresholds, self.interval, self.age_limits)

    @property
    def trace(self) -> Table:
        """The path of the search, with the columns of the command's `--trace`."""
        header, *rows = csv.reader(io.StringIO(self._trace.removeprefix("\ufeff")))
        thresholds, limits = policy_columns(self._system)
        names = [*thresholds, *limits.values()]
        header[4 : 4 + len(names)] = names
        steps = (
            [stage, int(step), int(solves), *map(float, rest)]
            for stage, step, solves, *rest in rows
        )
        return table([dict(zip(header, step, strict=True)) for step in steps], header)


def optimize(
    system: System,
    *,
    tolerance: float | None = None,
    method: Literal["gradient", "nelder-mead"] = "gradient",
    grid: Iterable[int] | None = None,
    margin: float | None = None,
    work_limit: float | None = None,
    write: Path | None = None,
    progress: Listener | None = None,
) -> Optimum:
    """Find the thresholds with the lowest cost rate, and any age limits and interval to be chosen.

    Args:
        system: The machine. Its entries' `fixed`, `min_threshold` and `max_threshold` hold.
        tolerance: The relative error of the cost to reach; a miss is a `ConvergenceWarning`.
        method: The local method of the global search.
        grid: Try every point of a grid instead, with this many levels for each entry.
        margin: End the grid this far below each `jit_threshold`.
        work_limit: About the most operations to spend.
        write: Save the system with its new policy: as TOML, with the comments of the file that it
            was read from, or a parts list as .csv or .xlsx.
        progress: Called now and then with the share of the work that is done.
    """
    if grid is None and margin is not None:
        raise InputError("margin", "is given without `grid`", "give both, or neither")
    if grid is not None and method != "gradient":
        raise InputError("method", "is given beside `grid`", "keep one of them")
    counts = grid if grid is None or isinstance(grid, Iterable) else [grid]
    points = None if counts is None else ([whole("grid", n) for n in counts], margin or 0.0)
    answer, trace, written = _core.optimize(
        native(system), tolerance, method, points, whole("work_limit", work_limit), write, progress
    )
    result = Optimum(*answer, system, trace)
    warn(written)
    result._announce(system.warnings)
    return result
