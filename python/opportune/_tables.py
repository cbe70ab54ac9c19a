"""Tables on their way in and out. pandas is imported only where it is used."""

from __future__ import annotations

import contextlib
import datetime
import decimal
import numbers
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, cast

from . import _core
from ._component import is_list
from ._errors import FileError

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray

    from ._arguments import Path

    Array: TypeAlias = NDArray[np.float64]
    Table: TypeAlias = pd.DataFrame
    Columns: TypeAlias = pd.DataFrame | Mapping[str, Iterable[Any]]
    Workbook: TypeAlias = Mapping[str, pd.DataFrame | Mapping[str, Any]]

DecimalMark: TypeAlias = Literal["point", "comma"]
DateOrder: TypeAlias = Literal["day-first", "month-first", "year-first"]
TimeUnit: TypeAlias = Literal["seconds", "minutes", "hours", "days", "weeks", "months", "years"]

# What messages call a table in memory.
_NAME = "the table"
_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc)
# A float holds every whole number up to here.
_EXACT = 2**53


def array(values: Any) -> Array:
    """Make an array of floats, with NaN for what JSON has as null."""
    import numpy as np

    return np.array(values, dtype=np.float64)


def ages(values: Any) -> Array:
    """Make an array of thresholds or limits, with inf for never, which JSON has as null."""
    import numpy as np

    numbers = array(values)
    return np.where(np.isnan(numbers), np.inf, numbers)


def table(rows: Sequence[Mapping[str, Any]], columns: Iterable[str] = ()) -> Table:
    """Make a DataFrame or, without pandas, a dict of arrays. `columns` are there even if empty."""
    names = dict.fromkeys([*columns, *(name for row in rows for name in row)])
    data = {name: _column([row.get(name) for row in rows]) for name in names}
    try:
        import pandas as pd
    except ImportError:
        return cast("Table", data)
    return pd.DataFrame(data)


def _column(values: list[Any]) -> NDArray[Any]:
    import numpy as np

    kinds = {type(value) for value in values}
    if kinds in ({int}, {bool}):
        return np.array(values)
    if kinds <= {int, float, type(None)}:
        return array(values)
    return np.fromiter(values, dtype=object, count=len(values))


def is_table(value: object) -> bool:
    """Tell whether this is a DataFrame or a mapping of columns."""
    pandas = sys.modules.get("pandas")
    return isinstance(value, Mapping) or (
        pandas is not None and isinstance(value, pandas.DataFrame)
    )


@contextlib.contextmanager
def source(data: Path | Columns | Workbook, name: str = _NAME) -> Iterator[_core.Source]:
    """Hand the library a path or a table in memory, whose faults are placed in Python's terms."""
    if isinstance(data, str | os.PathLike):
        yield _core.Source.file(data)
        return
    if not is_table(data):
        kind = type(data).__name__
        raise TypeError(f"give a path, a pandas DataFrame or a dict of columns, not {kind}")
    if isinstance(data, Mapping) and data and all(map(is_table, data.values())):
        with contextlib.ExitStack() as stack:
            sheets = [
                (
                    str(sheet),
                    stack.enter_context(source(_as_columns(table), f"{name}, sheet {sheet}")),
                )
                for sheet, table in data.items()
            ]
            yield _core.Source.sheets(name, sheets)
        return
    named = data.items() if isinstance(data, Mapping) else _frame_columns(data)
    columns = [(str(header), _cells(header, values)) for header, values in named]
    if len({len(cells) for _, cells in columns}) > 1:
        raise FileError(name, None, "has columns of different lengths", "fill gaps with None")
    try:
        yield _core.Source.columns(name, columns)
    except FileError as error:
        cell = re.fullmatch(r"row (\d+)(?:, column ([A-Z]+))?", error.place or "")
        if error.file != name or cell is None or cell[1] == "1":
            raise
        # The library counts as a spreadsheet does, with the headers in row 1.
        letters = reversed(cell[2] or "")
        number = sum((ord(letter) - 64) * 26**at for at, letter in enumerate(letters))
        column = f" of {columns[number - 1][0]!r}" if number else ""
        place = f"{error.place} (position {int(cell[1]) - 2}{column})"
        raise FileError(name, place, error.problem, error.remedy) from None


def _as_columns(table: Any) -> Any:
    """Make a row of a dict of settings, such as the sheet Machine."""
    if isinstance(table, Mapping) and not any(map(is_list, table.values())):
        return {label: [value] for label, value in table.items()}
    return table


def _frame_columns(frame: pd.DataFrame) -> list[tuple[Any, Any]]:
    """List the index, unless it only numbers the rows, and then the columns."""
    if frame.columns.nlevels > 1:
        raise FileError(_NAME, None, "has several rows of headers", "give each column one name")
    index = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    # `set_index(..., drop=False)` leaves a column in both places.
    kept = [
        (("date" if level.dtype.kind == "M" else "") if level.name is None else level.name, level)
        for level in index
        if (level.dtype.kind not in "iu" if level.name is None else level.name not in frame.columns)
    ]
    return [*kept, *frame.items()]


def _cells(header: object, values: Iterable[Any]) -> list[Any]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise FileError(_NAME, f"column {header!r}", "is not a list", "give a value for each row")
    # Iterating over a Series would widen a float32, and so show digits that nobody wrote.
    return [_cell(value) for value in getattr(values, "array", values)]


def _cell(value: Any) -> object:
    """Turn a value into one of the kinds of cell that the library knows."""
    if value is None or isinstance(value, float | str | bool):
        return value
    pandas, numpy = sys.modules.get("pandas"), sys.modules.get("numpy")
    if pandas is not None and (value is pandas.NA or value is pandas.NaT):
        return None
    if numpy is not None and isinstance(value, numpy.generic):
        if isinstance(value, numpy.floating):
            return float(str(value))
        if isinstance(value, numpy.datetime64 | numpy.timedelta64):
            value = value.astype(f"{value.dtype.kind}8[us]")
        value = value.item()
    match value:
        case None | bool():
            return value
        case int() if abs(value) > _EXACT:
            return str(value)
        case numbers.Real() | decimal.Decimal():
            return float(value)
        case datetime.datetime():
            moment = value if value.tzinfo else value.replace(tzinfo=_EPOCH.tzinfo)
            return ("date", (moment - _EPOCH).total_seconds())
        case datetime.date():
            return ("date", (value - _EPOCH.date()).total_seconds())
        case datetime.timedelta():
            return ("duration", value.total_seconds())
    return str(value)
