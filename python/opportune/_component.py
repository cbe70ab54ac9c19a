"""An entry of a system, with the keys of a system file."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

# One number for all units of an entry, or one for each, with None where it is not known.
ForEachUnit: TypeAlias = float | Iterable[float | None] | None


@dataclasses.dataclass(frozen=True, kw_only=True, repr=False)
class Component:
    """An entry of a system: a unit, or `count` like ones. It has the keys of a system file.

    A part that wears needs `shape`, `rate`, `jit_threshold` and `jit_cost`. One with a lifetime
    needs its law, such as `weibull_shape` and `weibull_scale`, and `failure_cost`. The values are
    checked when the `System` is built. `dataclasses.replace` gives a changed copy.

    Attributes:
        name: What results call it.
        count: The number of identical units.
        shape: The gamma process's shape at age 1.
        rate: Its rate per unit of wear; or give `scale`, which is 1 / `rate`.
        power: The shape at age t is `shape` * t ** `power`.
        rate_spread: The coefficient of variation of the rate from unit to unit.
        wear_unit: What the levels are counted in, such as "mm".
        jit_threshold: The level that forces a replacement.
        weibull_shape: The shape of a Weibull life, beta.
        weibull_scale: Its scale, eta.
        mean_life: The MTBF: alone for a constant hazard, or in place of `weibull_scale`.
        lognormal_median: The median of a lognormal life.
        lognormal_sigma: The standard deviation of its logarithm.
        usage_rate: The usage in each unit of time, if the life and the ages count in usage.
        preventive_threshold: The level or age from which a visit replaces it; inf for never.
        age_limit: The age that forces a visit.
        jit_cost: The cost of a replacement at `jit_threshold`, the visit included.
        failure_cost: The cost of the failure of a part with a lifetime, the visit included.
        preventive_cost: The cost of a replacement during a visit with another cause.
        age_limit_cost: The cost of one at `age_limit`. Without that, `optimize` chooses a limit.
        monitored: False if its level or its failure is seen only at visits.
        downtime_cost: If not monitored, the cost per unit of time failed or past `jit_threshold`.
        only_at_stops: Whether only planned stops inspect it and replace it early.
        min_threshold: The least threshold that `optimize` may choose.
        max_threshold: The greatest.
        fixed: Whether `optimize` keeps `preventive_threshold`.
        min_age_limit: The least age limit that `optimize` may choose.
        max_age_limit: The greatest.
        level: For `forecast`, the last reading: one for all units, or one for each.
        read_ago: The time since that reading.
        age: Today's age.
        uncertainty: The errors of a fitted law, as the fit's `uncertainty` has them.
        time_unit: What its law counts time in. It is no key of a file: a `System` only checks
            that it agrees with its own, and with the other entries'.
    """

    name: str | None = None
    count: int = 1
    shape: float | None = None
    rate: float | None = None
    scale: float | None = None
    power: float = 1.0
    rate_spread: float = 0.0
    wear_unit: str | None = None
    jit_threshold: float | None = None
    weibull_shape: float | None = None
    weibull_scale: float | None = None
    mean_life: float | None = None
    lognormal_median: float | None = None
    lognormal_sigma: float | None = None
    usage_rate: float | None = None
    preventive_threshold: float | None = None
    age_limit: float | None = None
    jit_cost: float | None = None
    failure_cost: float | None = None
    preventive_cost: float
    age_limit_cost: float | None = None
    monitored: bool = True
    downtime_cost: float = 0.0
    only_at_stops: bool = False
    min_threshold: float | None = None
    max_threshold: float | None = None
    fixed: bool = False
    min_age_limit: float | None = None
    max_age_limit: float | None = None
    level: ForEachUnit = None
    read_ago: ForEachUnit = None
    age: ForEachUnit = None
    uncertainty: Mapping[str, float] | None = dataclasses.field(default=None, hash=False)
    time_unit: str | None = dataclasses.field(default=None, compare=False)

    def __post_init__(self) -> None:
        # A tuple without NaN can be compared and hashed.
        for key, value in list(vars(self).items()):
            if is_list(value):
                object.__setattr__(self, key, tuple(x if x == x else None for x in value))

    def _given(self) -> dict[str, Any]:
        """Collect the keys that differ from their defaults."""
        values = ((field, getattr(self, field.name)) for field in dataclasses.fields(self))
        return {
            field.name: value for field, value in values if field.compare and value != field.default
        }

    def __repr__(self) -> str:
        keys = ", ".join(f"{key}={value!r}" for key, value in self._given().items())
        return f"Component({keys})"


def is_list(value: object) -> bool:
    """Tell whether a value is a row of others."""
    is_row = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
    return is_row and getattr(value, "ndim", 1) > 0


def rows(entries: Iterable[Component]) -> list[dict[str, Any]]:
    """Give the same keys of each entry: those that any of them states."""
    given = [entry._given() for entry in entries]
    used = [f for f in dataclasses.fields(Component) if any(f.name in keys for keys in given)]
    table = [{field.name: keys.get(field.name, field.default) for field in used} for keys in given]
    for row in table:
        # These defaults are those of wear.
        if row.get("shape") is None:
            row.update({key: None for key in ("power", "rate_spread") if key in row})
    return table
