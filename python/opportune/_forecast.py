"""From today's state to the next stop, and to the cost and the spares of the time ahead."""

from __future__ import annotations

import contextlib
import datetime
import json
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _core, _plots, _tables
from ._arguments import Listener, Path, date_text, whole
from ._errors import respelt, warn
from ._evaluate import CostSplit, VisitRates
from ._record import Key, Record, Result, optional
from ._system import System, loaded, native
from ._tables import DateOrder, DecimalMark, table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._tables import Columns, Table, Workbook

    Tables: TypeAlias = Path | Columns | Sequence[Path | Columns]


def _figures(rows: list[dict[str, Any]]) -> Table:
    """Make a table of the keys that hold one value."""
    return table([{k: v for k, v in r.items() if not isinstance(v, list | dict)} for r in rows])


class WhatIf(Record):
    """What `replace` and `keep` add to `policy_cost`; `added_cost` is negative if they save."""

    policy_cost = Key(float)
    added_cost = Key(float)
    error_estimate = Key(float)


class NextVisit(Record):
    """A table of its `causes`, and the chance of reaching the next stop `undisturbed`."""

    undisturbed = optional(float)
    causes = Key(lambda rows: table(rows, ["cause", "name", "chance"]))


class Budget(Result):
    """What the forecasts of a machine and of a fleet share."""

    cost = Key(float)
    error_estimate = Key(float)
    converged = Key(bool)
    remedy = optional(respelt)
    horizon = Key(float)
    discount_rate = Key(float)
    service_level = Key(float)
    cost_split = Key(CostSplit)
    periods = Key(table)
    unplanned_visits = Key(float)
    unplanned_visits_error_estimate = Key(float)
    visits = Key(VisitRates)
    what_if = optional(WhatIf)
    components = Key(_figures)

    def __init__(
        self, data: dict[str, Any], text: str, time_unit: str | None, interval: float | None
    ) -> None:
        super().__init__(data, text)
        self._time_unit, self._interval = time_unit, interval

    def _machines(self) -> list[dict[str, Any]]:
        return list(self._data.get("machines", [self._data]))

    def _units(self) -> list[dict[str, Any]]:
        return [
            ({"machine": machine["machine"]} if "machine" in machine else {})
            | {"component": part["name"], "unit": unit["name"]}
            | {key: chance for key, chance in unit.items() if key != "name"}
            | {f"remaining_life_{key}": time for key, time in life.items()}
            for machine in self._machines()
            for part in machine["components"]
            for unit, life in zip(part["units"], part["remaining_life"], strict=True)
        ]

    @property
    def units(self) -> Table:
        """The list for the next stop: each unit's chance to be `due`, and its remaining life."""
        return table(self._units())

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the remaining lives on a time line with the planned stops, and give the axes."""
        first, *others = {machine["next_stop_in"] for machine in self._machines()}
        stops = None if others or first is None or not self._interval else (first, self._interval)
        return _plots.time_line(ax, self._units(), stops, self.horizon, self._time_unit)


class Forecast(Budget):
    """One machine, from today to the horizon. Times count from today.

    Attributes:
        cost: The expected cost, or its present value, with the bound `error_estimate`.
        periods: A table of that cost in equal periods.
        components: A table of each entry's `replacements`, and the `spares` that cover them.
        next_visit: What will cause the next visit, which comes after `mean_time_to_next_visit`.
        what_if: What `replace` and `keep` change.
    """

    next_stop_in = optional(float)
    following_stop_in = optional(float)
    mean_time_to_next_visit = Key(float)
    next_visit = Key(NextVisit)


class Fleet(Budget):
    """Like machines, from today to the horizon. The cost and the stock are for all together.

    Attributes:
        machines: A table of each machine's own cost and next visit.
    """

    machines = Key(_figures)


def budget(data: dict[str, Any], text: str, system: System) -> Forecast | Fleet:
    """Make the result for one machine, or for several."""
    kind = Fleet if "machines" in data else Forecast
    return kind(data, text, system.time_unit, system.schedule_interval)


def state(
    policy: _core.System,
    today: Tables | None,
    as_of: object,
    columns: tuple[str | None, str | None, str | None] = (None, None, None),
    settled: tuple[DecimalMark | None, None, DateOrder | None, str | None] = (
        None,
        None,
        None,
        None,
    ),
) -> _core.Today:
    """Read today's state, with the headers of its machines, parts and levels if they are given."""
    tables: Any = [] if today is None else today if isinstance(today, list | tuple) else [today]
    with contextlib.ExitStack() as stack:
        names = ["today"] if len(tables) == 1 else [f"today[{i}]" for i in range(len(tables))]
        sources = map(stack.enter_context, map(_tables.source, tables, names))
        read = _core.Today(
            policy, [one.settled(*settled) for one in sources], date_text(as_of), *columns
        )
    warn(read.warnings())
    return read


def forecast(
    system: System | Path | Workbook,
    thresholds: Iterable[float] | None = None,
    *,
    today: Tables | None = None,
    as_of: str | datetime.date | float | None = None,
    horizon: float | None = None,
    discount_rate: float = 0.0,
    service_level: float = 0.95,
    periods: int = 12,
    replace: str | Iterable[str] = (),
    keep: str | Iterable[str] = (),
    tolerance: float | None = None,
    work_limit: float | None = None,
    machine_column: str | None = None,
    part_column: str | None = None,
    level_column: str | None = None,
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
    date_format: str | None = None,
    csv: Path | None = None,
    svg: Path | None = None,
    progress: Listener | None = None,
) -> Forecast | Fleet:
    """Find what is due at the next stop, and the cost and the spares up to a horizon.

    Args:
        system: The machine, or anything that `load` reads.
        thresholds: Preventive thresholds in place of the system's, one for each entry.
        today: A table with a row for each unit, of readings or of work orders; or a list of such
            tables. A column of machines gives a `Fleet`. Without it the system's own state holds.
        as_of: Today's date, in place of the workbook's, the table's or the computer's.
        horizon: The time to look ahead; a year by default.
        discount_rate: Continuous, for each unit of time; it gives present values.
        service_level: The chance with which the spares are to last.
        periods: The equal periods to split the cost into.
        replace: The entries or units to replace at the next stop, whatever the policy says.
        keep: Those to leave in place then.
        tolerance: The relative error of the cost, 1e-3 by default.
        work_limit: About the most operations to spend.
        machine_column: The header of the column of `today` that names the machines.
        part_column: That of the parts.
        level_column: That of the levels.
        decimal: The decimal mark in `today`, where text such as 1,234 leaves it open.
        date_order: The order in its dates, where text such as 03/04/2026 leaves it open.
        date_format: The strftime pattern of dates that are written in another way.
        csv: Save the list of units in this file.
        svg: Save the time line in this file.
        progress: Called now and then with the share of the work that is done.
    """
    system = loaded(system)
    columns, settled = (
        (machine_column, part_column, level_column),
        (decimal, None, date_order, date_format),
    )
    data, text = state(native(system, thresholds), today, as_of, columns, settled).forecast(
        horizon,
        discount_rate,
        service_level,
        whole("periods", periods),
        [replace] if isinstance(replace, str) else list(replace),
        [keep] if isinstance(keep, str) else list(keep),
        tolerance,
        whole("work_limit", work_limit),
        csv,
        svg,
        progress,
    )
    result = budget(json.loads(data), text, system)
    result._announce(system.warnings)
    return result
