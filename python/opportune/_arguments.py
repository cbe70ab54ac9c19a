"""The types of arguments that many functions share, and their checks."""

from __future__ import annotations

import datetime
import numbers
import os
from collections.abc import Callable, Iterable, Mapping, Set
from typing import Any, TypeAlias, overload

from ._errors import InputError

Path: TypeAlias = str | os.PathLike[str]
Listener: TypeAlias = Callable[[float], object]

_MOST_COUNT = 10**18


@overload
def whole(key: str, value: float, most: int = ...) -> int: ...
@overload
def whole(key: str, value: None, most: int = ...) -> None: ...
def whole(key: str, value: float | None, most: int = _MOST_COUNT) -> int | None:
    """Take a count, which may be written as 1e7."""
    if value is None:
        return None
    if not is_number(value) or not 0 <= value <= most or value != int(value):
        raise InputError(key, f"is {value!r}", f"give a whole number from 0 to {most:.0e}")
    return int(value)


def is_number(value: object) -> bool:
    """Tell whether this is a real number, and no flag."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _is_ordered(values: object) -> bool:
    return isinstance(values, Iterable) and not isinstance(values, str | Mapping | Set)


def levels(key: str, values: Iterable[float]) -> list[float]:
    """Take numbers in order, from a list, an array or a column."""
    listed = list(values) if _is_ordered(values) else None
    if listed is None or not all(map(is_number, listed)):
        raise InputError(key, "is not a list of numbers", "give one such as [4, 2.5]")
    return [float(value) for value in listed]


def by_entry(key: str, values: Any, names: list[str], gap: float | None = None) -> list[float]:
    """Take a number for each entry: in their order, or from a dict or a Series by their names.

    `gap`, if there is one, stands in for None and NaN.
    """
    labels = list(values.keys()) if hasattr(values, "keys") else []
    if any(isinstance(label, str) for label in labels):
        if len(labels) != len(names) or set(labels) != set(names) or len(set(names)) < len(names):
            remedy = f"label one for each of {names}, or give a list in that order"
            raise InputError(key, f"has the labels {labels}", remedy)
        values = [values[name] for name in names]
    if gap is not None and _is_ordered(values):
        values = [gap if value is None or value != value else value for value in values]
    return levels(key, values)


def date_text(date: object) -> str | None:
    """Write a date of any type as the library reads it."""
    if isinstance(date, datetime.datetime):
        moment = date.astimezone(datetime.timezone.utc) if date.tzinfo else date
        return moment.strftime("%Y-%m-%d %H:%M:%S").removesuffix(" 00:00:00")
    return None if date is None else str(date)
