"""Wear parameters from inspection readings."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, TypedDict, overload

from . import _core, _plots, _tables
from ._arguments import Listener, Path, whole
from ._component import Component
from ._errors import InputError, respelt
from ._groups import Groups, OneFit, merged
from ._record import Key, Record, each, ends, optional
from ._tables import DateOrder, DecimalMark, TimeUnit, table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from typing_extensions import Unpack

    from ._tables import Columns, Table

Layout = Literal["long", "rows", "columns"]


class Life(Record):
    """The time until a new unit wears to `limit`: its mean, and its 5% and 95% points."""

    limit = Key(float)
    mean = Key(float)
    p05 = Key(float)
    p95 = Key(float)


class ColumnsRead(Record):
    """Which columns were read as what."""

    unit = optional(str)
    time = optional(str)
    levels = Key(each(str))
    group = optional(str)
    unread = Key(lambda headers: each(str)(headers or ()))


class Fit(OneFit):
    """A gamma process fitted to readings.

    Each estimate has its `_standard_error` and its 95% `_interval`, if it was fitted. An end that
    the readings leave open is infinite.

    Attributes:
        with_: The terms of the model.
        shape: The shape at age 1.
        rate: The rate per unit of wear; its mean, where units differ.
        power: The power of the age in the shape; 1 in a model without it.
        rate_spread: The coefficient of variation of the rate from unit to unit.
        noise: The standard deviation of a reading's error.
        life: The life of a new unit, if a limit is known.
        uncertainty: The errors of the wear with their correlations, for a `Component`.
        comparison: A table of the models that "auto" compared.
        replacements: A table of the replacements that were marked or found.
        is_complete: False if the budget allowed only a sample of the readings.
        contradiction: Why the fit is not to be used, if the readings contradict it.
        notes: What the fit decided by itself.
    """

    with_ = Key(each(str))
    shape = Key(float)
    rate = Key(float)
    power = Key(float)
    rate_spread = Key(float)
    noise = Key(float)
    shape_standard_error = Key(float)
    rate_standard_error = Key(float)
    power_standard_error = optional(float)
    rate_spread_standard_error = optional(float)
    noise_standard_error = optional(float)
    shape_interval = Key(ends)
    rate_interval = Key(ends)
    power_interval = optional(ends)
    rate_spread_interval = optional(ends)
    noise_interval = optional(ends)
    noise_is_distinct = optional(bool)
    mean_wear_rate = Key(float)
    mean_wear_rate_standard_error = Key(float)
    mean_wear_rate_interval = Key(ends)
    life = optional(Life)
    comparison = Key(lambda rows: table(rows, ["with", "log_likelihood", "score"]))
    units = Key(int)
    lives = Key(int)
    readings = Key(int)
    increments = Key(int)
    replacements = Key(lambda rows: table(rows, ["unit", "place", "time", "from", "to"]))
    layout = Key(str)
    columns = Key(ColumnsRead)
    wear_unit = optional(str)
    contradiction = optional(respelt)
    is_complete = Key(bool)

    def component(self, *, jit_cost: float, preventive_cost: float, **keys: Any) -> Component:
        """Make an entry of a system with this wear and its uncertainty, in the readings' units.

        `keys` are those of `Component`. `jit_threshold` is needed, unless the fit had a `limit`.
        """
        own = ("name", "shape", "rate", "power", "rate_spread", "wear_unit", "uncertainty")
        known: dict[str, Any] = {key: getattr(self, key) for key in own}
        known["time_unit"] = self.time_measure
        if self.life is not None:
            known["jit_threshold"] = self.life.limit
        elif "jit_threshold" not in keys:
            raise InputError("jit_threshold", "is missing", "give it, or give `fit` a `limit`")
        return Component(jit_cost=jit_cost, preventive_cost=preventive_cost, **merged(known, keys))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each life's readings inside the band of the fitted model, and give the axes."""
        return _plots.fit(ax, self._drawn())


class Fits(Groups[Fit]):
    """The fit of each group that `by` makes. `fits["seal"]` is one, and iterating gives all."""

    columns = Key(ColumnsRead)

    @property
    def estimates(self) -> Table:
        """A row for each group, with its main figures."""
        keys = ("name", "shape", "rate", "power", "rate_spread", "noise", "mean_wear_rate")
        return table([{key: getattr(one, key) for key in (*keys, "readings")} for one in self])


class _Options(TypedDict, total=False):
    """The keywords of `fit` that leave the type of its result alone."""

    with_: str | Iterable[str] | None
    limit: float | Mapping[str, float] | None
    part: str | None
    layout: Layout | None
    unit_column: str | None
    time_column: str | None
    level_column: str | None
    replaced_column: str | None
    time_unit: TimeUnit | None
    falling: bool
    resolution: float | None
    decimal: DecimalMark | None
    date_order: DateOrder | None
    date_format: str | None
    sheet: str | None
    work_limit: float | None
    write: Path | None
    force: bool
    svg: Path | None
    progress: Listener | None


@overload
def fit(readings: Path | Columns, *, by: None = None, **options: Unpack[_Options]) -> Fit: ...
@overload
def fit(readings: Path | Columns, *, by: str, **options: Unpack[_Options]) -> Fits: ...
def fit(
    readings: Path | Columns,
    *,
    by: str | None = None,
    with_: str | Iterable[str] | None = None,
    limit: float | Mapping[str, float] | None = None,
    part: str | None = None,
    layout: Layout | None = None,
    unit_column: str | None = None,
    time_column: str | None = None,
    level_column: str | None = None,
    replaced_column: str | None = None,
    time_unit: TimeUnit | None = None,
    falling: bool = False,
    resolution: float | None = None,
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
    date_format: str | None = None,
    sheet: str | None = None,
    work_limit: float | None = None,
    write: Path | None = None,
    force: bool = False,
    svg: Path | None = None,
    progress: Listener | None = None,
) -> Fit | Fits:
    """Estimate how parts wear from inspection readings.

    Args:
        readings: A DataFrame, a dict of columns, or the path of a CSV file or a workbook.
        by: Fit each label of this column apart, such as each part type, and give `Fits`.
        with_: Any of "power" (wear changes pace), "spread" (units differ) and "noise" (the gauge
            errs); or "auto", to choose.
        limit: The wear from new that ends a life, for all or by the name of the group.
        part: The name of the part, where there is no `by`.
        layout: A row for each reading ("long"), a row for each unit, or a column for each unit.
        unit_column: The header of the column that names the unit, or several with commas between.
        time_column: The header of the column of times or dates.
        level_column: The header of the column of levels.
        replaced_column: The header of a column that marks a replacement just after a reading.
        time_unit: What to count dates and durations in. Plain numbers are not converted.
        falling: Whether the level falls with wear, as a thickness does.
        resolution: The step to which the levels are rounded.
        decimal: The decimal mark, where text such as 1,234 leaves it open.
        date_order: The order in dates, where text such as 03/04/2026 leaves it open.
        date_format: The strftime pattern of dates that are written in another way.
        sheet: The sheet to read, in a workbook that has several.
        work_limit: The most work, counted as readings times passes over them.
        write: Put the estimates into this system file or parts list, new or existing, by name.
        force: Write a fit even if the readings contradict it.
        svg: Save the picture in this file.
        progress: Called now and then with the share of the work that is done.
    """
    limits: list[tuple[str | None, float]] = []
    if limit is not None:
        limits.extend(limit.items() if isinstance(limit, Mapping) else [(None, limit)])
    with _tables.source(readings) as opened:
        fitted = _core.fit(
            opened.settled(decimal, sheet, date_order, date_format),
            layout,
            unit_column,
            time_column,
            level_column,
            replaced_column,
            by,
            time_unit,
            falling,
            resolution,
            with_ if with_ is None or isinstance(with_, str) else ",".join(with_) or None,
            limits,
            part,
            whole("work_limit", work_limit),
            write,
            force,
            svg,
            progress,
        )
    data = json.loads(fitted.json)
    result = Fits(data, fitted, Fit) if "groups" in data else Fit(data, fitted.text, fitted, 0)
    result._announce()
    return result
