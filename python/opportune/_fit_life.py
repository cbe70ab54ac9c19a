"""Lifetimes from failure records or work orders."""

from __future__ import annotations

import datetime
import json
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal

from . import _core, _plots, _tables
from ._arguments import Listener, Path, date_text, whole
from ._component import Component, is_list
from ._errors import InputError
from ._groups import Groups, OneFit, merged
from ._record import Key, ends, optional
from ._tables import DateOrder, DecimalMark, TimeUnit, table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._tables import Columns, Table

_PARAMETERS = ("weibull_shape", "weibull_scale", "lognormal_median", "lognormal_sigma")


class LifeFit(OneFit):
    """A lifetime fitted to records. The parameters of another law than its own are None.

    Each estimate has its 95% `_interval`. An upper end that the records leave open is infinite.

    Attributes:
        law: "weibull", "lognormal" or "exponential", which is Weibull's with the shape 1.
        b10_life: The age by which 10% of units have failed.
        trend: "wears_out", "unclear", "constant" or "fails_early"; `verdict` says it in words.
        uncertainty: The errors of the lifetime, for a `Component`.
        comparison: A table of the laws that "auto" compared.
        failures: The lives that were read as failed.
        unfinished: Those that still run, or that ended without a failure.
        oldest: The greatest age in the records.
        columns: Which columns were read as what.
    """

    law = Key(str)
    weibull_shape = optional(float)
    weibull_scale = optional(float)
    lognormal_median = optional(float)
    lognormal_sigma = optional(float)
    mean_life = Key(float)
    b10_life = Key(float)
    weibull_shape_interval = optional(ends)
    weibull_scale_interval = optional(ends)
    lognormal_median_interval = optional(ends)
    lognormal_sigma_interval = optional(ends)
    mean_life_interval = Key(ends)
    b10_life_interval = Key(ends)
    trend = Key(str)
    verdict = Key(str)
    comparison = Key(lambda rows: table(rows, ["law", "log_likelihood", "score"]))
    failures = Key(int)
    unfinished = Key(int)
    oldest = Key(float)
    columns = Key[dict[str, Any]](dict)
    _is_dated = False

    def component(self, *, failure_cost: float, preventive_cost: float, **keys: Any) -> Component:
        """Make an entry of a system with this lifetime and its uncertainty, in the records' unit.

        `keys` are those of `Component`. Give a `usage_rate` only if the records count usage.
        """
        if self._is_dated and keys.get("usage_rate"):
            problem = "is given for a life that was fitted to dates, and so counts no usage"
            raise InputError("usage_rate", problem, "leave it out")
        known = {key: getattr(self, key) for key in ("name", *_PARAMETERS, "uncertainty")}
        known = merged(known | {"time_unit": self.time_measure}, keys)
        return Component(failure_cost=failure_cost, preventive_cost=preventive_cost, **known)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the probability plot, with the fit and its band, and give the axes."""
        return _plots.probabilities(ax, self._drawn())


class LifeFits(Groups[LifeFit]):
    """The fit of each group, or of each part in work orders. `fits["seal"]` is one of them."""

    columns = Key[dict[str, Any]](dict)

    @property
    def estimates(self) -> Table:
        """A row for each group, with its main figures."""
        used = [key for key in _PARAMETERS if any(getattr(one, key) for one in self)]
        keys = ("name", "law", *used, "mean_life", "b10_life", "trend", "failures", "unfinished")
        return table([{key: getattr(one, key) for key in keys} for one in self])


def fit_life(
    records: Path | Columns | Iterable[float],
    failed: Iterable[Any] | str | int | None = None,
    *,
    entry: Iterable[float] | None = None,
    count: Iterable[int] | None = None,
    law: Literal["weibull", "lognormal", "exponential", "auto"] = "weibull",
    shape: float | None = None,
    until: str | datetime.date | None = None,
    time_unit: TimeUnit | None = None,
    by: str | None = None,
    part: str | None = None,
    age_column: str | None = None,
    status_column: str | None = None,
    count_column: str | None = None,
    entry_column: str | None = None,
    lower_column: str | None = None,
    upper_column: str | None = None,
    installed_column: str | None = None,
    removed_column: str | None = None,
    date_column: str | None = None,
    unit_column: str | None = None,
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
    date_format: str | None = None,
    sheet: str | None = None,
    work_limit: float | None = None,
    write: Path | None = None,
    svg: Path | None = None,
    progress: Listener | None = None,
) -> LifeFit | LifeFits:
    """Estimate how long parts last, from failure records or work orders.

    It gives `LifeFits` with `by`, and for work orders that name parts, unless `part` picks one.

    Args:
        records: A DataFrame, a dict of columns or the path of a table; or an array of ages.
        failed: For an array, whether each life failed. For a table, the value or the values that
            mark a failure, where its words do not tell; or "all".
        entry: For an array, the age at which the observation of each life began.
        count: For an array, the number of like lives.
        law: The family of lifetimes; "auto" chooses.
        shape: Weibull's shape, where it is known or the records cannot give one.
        until: The date up to which the units in place have run.
        time_unit: What to count dates and durations in. Plain numbers are not converted.
        by: Fit each label of this column apart.
        part: The name of the part; among groups, the only one to fit.
        age_column: The header of the column of ages, where the headers do not tell.
        status_column: That of the column that says whether a life failed.
        count_column: That of the number of like lives.
        entry_column: That of the age at which observation began.
        lower_column: That of the age at which a unit was last seen working.
        upper_column: That of the age at which it was found failed.
        installed_column: That of the date of installation.
        removed_column: That of the date of removal.
        date_column: That of the date of a work order.
        unit_column: That of its machine, or several with commas between them.
        decimal: The decimal mark, where text such as 1,234 leaves it open.
        date_order: The order in dates, where text such as 03/04/2026 leaves it open.
        date_format: The strftime pattern of dates that are written in another way.
        sheet: The sheet to read, in a workbook that has several.
        work_limit: The most work, counted as distinct ages times passes over them.
        write: Put the estimates into this system file or parts list, new or existing, by name.
        svg: Save the probability plot in this file.
        progress: Called now and then with the share of the work that is done.
    """
    data: Any = records
    if isinstance(records, str | os.PathLike) or _tables.is_table(records):
        for key, array in (("entry", entry), ("count", count)):
            if array is not None:
                raise InputError(key, "is given beside a table", f"name its `{key}_column`")
        marks = _marks(failed)
    else:
        data, marks = _columns(age=records, failed=failed, entry=entry, count=count), None
    texts = {
        "failed": marks,
        "until": date_text(until),
        "by": by,
        "part": part,
        "age_column": age_column,
        "status_column": status_column,
        "count_column": count_column,
        "entry_column": entry_column,
        "lower_column": lower_column,
        "upper_column": upper_column,
        "installed_column": installed_column,
        "removed_column": removed_column,
        "date_column": date_column,
        "unit_column": unit_column,
    }
    with _tables.source(data) as opened:
        source = opened.settled(decimal, sheet, date_order, date_format)
        limit = whole("work_limit", work_limit)
        fitted, is_dated = _core.fit_life(
            source, texts, law, shape, time_unit, limit, write, svg, progress
        )
    data = json.loads(fitted.json)
    result = (
        LifeFits(data, fitted, LifeFit)
        if "groups" in data
        else LifeFit(data, fitted.text, fitted, 0)
    )
    for one in result if isinstance(result, LifeFits) else [result]:
        one._is_dated = is_dated
    result._announce()
    return result


def _marks(failed: Any) -> str | None:
    """List the values that mark a failure in a table."""
    if failed is None:
        return None
    values = [
        f"{x:g}" if isinstance(x, float) else str(x)
        for x in (failed if is_list(failed) else [failed])
    ]
    if len(set(values)) < len(values):
        remedy = "name that column as `status_column`, and give here only what marks a failure"
        raise InputError("failed", "has a value for each row of a table", remedy)
    return ",".join(values)


def _columns(**arrays: Any) -> dict[str, list[Any]]:
    """Make a table of arrays, so that they are read by the same rules."""
    columns: dict[str, list[Any]] = {}
    for header, array in arrays.items():
        key = "records" if header == "age" else header
        if array is None and columns:
            continue
        if not is_list(array) or getattr(array, "ndim", 1) > 1:
            raise InputError(key, "is not an array", "give a value for each life")
        columns[header] = list(array)
        if len(columns[header]) != len(columns["age"]):
            problem = f"has {len(columns[header])} values for {len(columns['age'])} ages"
            raise InputError(key, problem, "give one for each life")
    return columns
