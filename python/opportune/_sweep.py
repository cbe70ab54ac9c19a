"""The cost along one threshold, age limit or interval, or over two of them."""

from __future__ import annotations

import math
import numbers
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from . import _core, _plots
from ._arguments import Listener, Path, is_number, levels, whole
from ._errors import InputError, respelt
from ._record import Key, Record, Result, each, optional
from ._system import System, native
from ._tables import ages, array, table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._tables import Array, Table


def policy_columns(system: System) -> tuple[list[str], dict[int, str]]:
    """Head a column for each threshold, and for the age limit of each entry that can have one."""
    # Entries of one name are told apart by number.
    counts = Counter(system.names)
    names = [
        name + (f" ({number})" if counts[name] > 1 else "")
        for number, name in enumerate(system.names, 1)
    ]
    limited = [i for i, entry in enumerate(system.components) if entry.age_limit_cost is not None]
    return [f"threshold of {n}" for n in names], {i: f"age limit of {names[i]}" for i in limited}


class SweepAxis(Record):
    """What was swept over the rising `levels`: the interval, or a setting of this `entry`."""

    entry = Key(int)
    is_interval = Key(bool)
    is_age_limit = Key(bool)
    levels = Key(array)


class SweepPoint(Record):
    """One policy of a sweep."""

    thresholds = Key(ages)
    age_limits = Key(ages)
    interval = optional(float)
    cost_rate = optional(float)
    error_estimate = optional(float)
    converged = Key(bool)


class Sweep(Result):
    """The cost along one threshold, age limit or interval, or over two of them.

    Attributes:
        names: The name of every entry.
        axes: What was swept.
        optimum: The best policy over the swept ranges, on the points or between them.
        converged: Whether every point converged; `remedy` says what to do if not.
    """

    names = Key(each(str))
    axes = Key(each(SweepAxis))
    others_optimized = Key(bool)
    optimum = Key(SweepPoint)
    converged = Key(bool)
    remedy = optional(respelt)

    def __init__(self, data: str, text: str, system: System) -> None:
        super().__init__(data, text)
        self._system = system

    @property
    def points(self) -> Table:
        """A row for each policy, and a column for each setting. The last axis changes fastest."""
        thresholds, limits = policy_columns(self._system)

        def row(point: dict[str, Any]) -> dict[str, Any]:
            policy = dict(zip(thresholds, point.pop("thresholds"), strict=True))
            own = point.pop("age_limits")
            policy |= {column: own[entry] for entry, column in limits.items()}
            return {key: math.inf if x is None else x for key, x in policy.items()} | point

        return table([row(dict(point)) for point in self._data["points"]])

    @property
    def cost_rates(self) -> Array:
        """The cost rates, with a dimension for each axis; NaN where the solver gave none."""
        costs = array([point["cost_rate"] for point in self._data["points"]])
        return costs.reshape([len(axis.levels) for axis in self.axes])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the curve or the contour map, with the optimum marked, and give the axes."""
        system, best = self._system, self.optimum
        axes = []
        for axis in self.axes:
            if axis.is_interval:
                label = _plots.label(_plots.INTERVAL, system.time_unit)
                axes.append((label, axis.levels, best.interval or 0.0))
            else:
                entry = system.components[axis.entry]
                in_time = not (entry.shape or entry.usage_rate)
                unit = system.time_unit if in_time else entry.wear_unit
                label = _plots.setting(self.names[axis.entry], axis.is_age_limit, unit)
                values = best.age_limits if axis.is_age_limit else best.thresholds
                axes.append((label, axis.levels, values[axis.entry]))
        cost = _plots.cost_label(system.currency, system.time_unit)
        return _plots.costs(ax, axes, cost, self.cost_rates, best.cost_rate)


def _setting(system: System, which: object) -> tuple[int | None, bool]:
    """Find the entry, and whether its age limit is meant."""
    match which:
        case str() if which not in system.names and which.endswith(".age_limit"):
            name = which.removesuffix(".age_limit")
            return _entry(
                system, int(name) if name.isdigit() and name not in system.names else name
            ), True
    return _entry(system, which), False


def _entry(system: System, which: object) -> int | None:
    """Find the position of an entry, or give None for the interval."""
    names = system.names
    if isinstance(which, numbers.Integral) and is_number(which) and 0 <= int(which) < len(names):
        return int(which)
    if which == "interval" and which not in names:
        return None
    if which == "interval" and system.schedule_interval is not None:
        named = "both an entry and the schedule's interval"
    elif isinstance(which, str) and names.count(which) == 1:
        return names.index(which)
    else:
        named = "several entries" if which in names else "no entry"
    problem = f"has {which!r}, which names {named}"
    remedy = f'give the `name` of one entry, its position from 0 to {len(names) - 1}, or "interval"'
    raise InputError("over", problem, remedy)


def _for_each(key: str, values: list[Any], axes: int) -> list[Any]:
    if len(values) not in (1, axes):
        remedy = "give one for all swept entries, or one for each"
        raise InputError(key, f"has {len(values)} values for {axes} swept", remedy)
    return values * (axes // len(values))


def _listed(value: object) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _range(pair: Iterable[float] | None) -> tuple[float, float] | None:
    match None if pair is None else levels("range", pair):
        case None:
            return None
        case [low, high]:
            return low, high
    raise InputError("range", "is not a pair", "give a lower and a higher level, such as (2.5, 7)")


def sweep(
    system: System,
    over: str | int | Sequence[str | int] | None = None,
    *,
    range: tuple[float, float] | Sequence[tuple[float, float] | None] | None = None,
    points: int | Sequence[int] | None = None,
    optimize_others: bool = False,
    thresholds: Iterable[float] | None = None,
    tolerance: float | None = None,
    work_limit: float | None = None,
    csv: Path | None = None,
    svg: Path | None = None,
    progress: Listener | None = None,
) -> Sweep:
    """Find the cost rate along one threshold, age limit or interval, or over two of them.

    Args:
        system: The machine.
        over: One entry for a curve or two for a map, by name or by position from 0; or
            "NAME.age_limit", or "interval". The default is all entries, if there are at most two,
            or the age limit of a lone entry that has an `age_limit_cost`.
        range: The levels to cover, for both or for each. The default is the search range.
        points: The number of levels, for both or for each.
        optimize_others: Whether the other thresholds are optimised at each point, and not held.
        thresholds: Where to hold the others, in place of the system's; one for every entry.
        tolerance: The relative error to reach at each point.
        work_limit: About the most operations to spend.
        csv: Save every point in this file.
        svg: Save the picture in this file.
        progress: Called now and then with the share of the work that is done.
    """
    policy = native(system, thresholds)
    if optimize_others and thresholds is not None:
        raise InputError("thresholds", "is given beside `optimize_others`", "keep one of them")
    count = len(system.components)
    is_limited = count == 1 and system.components[0].age_limit_cost is not None
    entries: Sequence[tuple[int | None, bool]] = [(0, is_limited), (1, False)][:count]
    if over is not None:
        entries = [_setting(system, one) for one in _listed(over)]
    if not entries or (over is None and count > 2):
        problem = f"is needed to choose among {count} entries"
        raise InputError("over", problem, "give one or two, such as over=[0, 1]")
    ranges = _listed(range)
    ranges = [ranges] if all(map(is_number, ranges)) else ranges
    spans = zip(
        *zip(*entries, strict=True),
        map(_range, _for_each("range", ranges, len(entries))),
        (whole("points", one) for one in _for_each("points", _listed(points), len(entries))),
        strict=True,
    )
    limit = whole("work_limit", work_limit)
    axes: list[Any] = list(spans)
    answer = _core.sweep(policy, axes, optimize_others, tolerance, limit, csv, svg, progress)
    result = Sweep(*answer, system)
    result._announce(system.warnings)
    return result
