"""The cost rate as a function, for other people's optimisers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from ._arguments import levels
from ._component import Component
from ._errors import InputError
from ._evaluate import Evaluation, evaluate
from ._system import System, native
from ._tables import array

if TYPE_CHECKING:
    from ._tables import Array

# How far the bounds keep from 0 and from `jit_threshold`, as a share of the latter.
_MARGIN = 1e-6
# An age has no such end, so its range stops at this many mean lives.
_LIVES = 5


def _bounds(entry: Component, mean_life: float) -> tuple[float, float]:
    if entry.fixed and entry.preventive_threshold is not None:
        return entry.preventive_threshold, entry.preventive_threshold
    low = entry.min_threshold or 0.0
    oldest = entry.age_limit if entry.age_limit and entry.age_limit < math.inf else None
    limit = entry.jit_threshold or max(low, oldest or _LIVES * mean_life * (entry.usage_rate or 1))
    high = limit if entry.max_threshold is None else entry.max_threshold
    margin = min(_MARGIN * limit, (high - low) / 4) if low < high else 0.0
    return (margin if low == 0 else low), (limit - margin if high == limit else high)


class Objective:
    """The cost rate of a system as a function of x. It unpacks as `fun, jac, bounds`.

    x holds each entry's preventive threshold and then, if the schedule has a range, the interval.
    Age limits stay as they are.

    Attributes:
        bounds: The least and the greatest value of each variable; equal for a fixed entry.
        x0: A start: the system's own policy, or the middle where it has none.
    """

    def __init__(self, system: System, tolerance: float | None = None) -> None:
        native(system)
        self._system, self._tolerance = system, tolerance
        self._last: tuple[list[float], Evaluation] | None = None
        self.bounds = list(map(_bounds, system.components, system.mean_lives.tolist()))
        own = [entry.preventive_threshold for entry in system.components]
        low, high = system.schedule_min_interval, system.schedule_max_interval
        if low is not None and high is not None:
            self.bounds.append((low, high))
            own.append(system.schedule_interval)
        start = (
            sum(ends) / 2 if x is None else x for x, ends in zip(own, self.bounds, strict=True)
        )
        self.x0 = array(self._inside(start))

    def fun(self, x: Iterable[float]) -> float:
        """Give the cost rate at x. The gradient is found with it, and kept for `jac`."""
        return self._at(levels("x", x)).cost_rate

    def jac(self, x: Iterable[float]) -> Array:
        """Give the gradient at x or, where it has none, at the nearest point inside `bounds`."""
        point = levels("x", x)
        result = self._at(point)._data
        if None in result["gradient"]:
            result = self._at(self._inside(point))._data
        # Still without a slope are an entry that is fixed at an end, and a jump of the cost.
        slopes = [slope or 0.0 for slope in result["gradient"]]
        return array([*slopes, result.get("interval_gradient") or 0.0][: len(point)])

    def system(self, x: Iterable[float]) -> System:
        """Give the system under the policy x."""
        point, entries = levels("x", x), len(self._system.components)
        if len(point) != len(self.bounds):
            remedy = f"give {len(self.bounds)}, one for each of `bounds`"
            raise InputError("x", f"has {len(point)} values", remedy)
        return self._system.with_policy(point[:entries], next(iter(point[entries:]), None))

    def __iter__(self) -> Iterator[Any]:
        return iter((self.fun, self.jac, self.bounds))

    def __repr__(self) -> str:
        return f"Objective(fun, jac, bounds={self.bounds})"

    def _inside(self, point: Iterable[float]) -> list[float]:
        return [min(max(x, low), high) for x, (low, high) in zip(point, self.bounds, strict=True)]

    def _at(self, point: list[float]) -> Evaluation:
        last = self._last
        if last is None or last[0] != point:
            result = evaluate(self.system(point), tolerance=self._tolerance, gradient=True)
            last = self._last = (point, result)
        return last[1]


def objective(system: System, *, tolerance: float | None = None) -> Objective:
    """Give the cost rate, its gradient and bounds, as `scipy.optimize.minimize` takes them.

    There is no gradient at a threshold of 0 or of `jit_threshold`, so the bounds lie slightly
    inside. An age goes up to its `age_limit`, or to five mean lives.
    A local method may end at a local minimum; `optimize` searches the whole range.

    Args:
        system: The machine.
        tolerance: That of `evaluate`, for each point.
    """
    return Objective(system, tolerance)
