"""What all results share: the keys of the command's JSON as attributes."""

from __future__ import annotations

import copy
import html
import json
from collections.abc import Callable, Iterable
from typing import Any, Generic, TypeVar, overload

from ._errors import ConvergenceWarning, respelt, warn

T = TypeVar("T")

# The phrases of the command's text that name its flags or its file, and what they are here.
_PHRASES = {
    "with --claim-step": "with `claim_step`",
    "which --json lists": "which `replacements` lists",
    "`opportune evaluate`": "`evaluate`",
    # In a table, so of the same length.
    "the file's thresholds": "today's thresholds   ",
    "the file's policy": "today's policy   ",
}


class Key(Generic[T]):
    """An attribute that is made from the JSON's key of its name when it is first read."""

    def __init__(self, convert: Callable[[Any], T]) -> None:
        self._convert = convert

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    @overload
    def __get__(self, record: None, owner: type) -> Key[T]: ...
    @overload
    def __get__(self, record: Record, owner: type) -> T: ...
    def __get__(self, record: Record | None, owner: type) -> Key[T] | T:
        if record is None:
            return self
        # A key that is a word of Python's has an underscore after it.
        value = self._convert(record._data.get(self._name.rstrip("_")))
        record.__dict__[self._name] = value
        return value


def optional(convert: Callable[[Any], T]) -> Key[T | None]:
    """Make an attribute that is None where its key is null or left out."""
    return Key(lambda value: None if value is None else convert(value))


def each(convert: Callable[[Any], T]) -> Callable[[Iterable[Any]], list[T]]:
    """Make a conversion of lists from that of their items."""
    return lambda values: [convert(value) for value in values]


def ends(pair: list[float | None]) -> tuple[float, float]:
    """Read an interval, whose upper end is null if it is open."""
    low, high = pair
    return (-float("inf") if low is None else low, float("inf") if high is None else high)


class Record:
    """An object of the command's JSON, with its keys as attributes."""

    def __init__(self, data: dict[str, Any]) -> None:
        self._data = data

    def to_dict(self) -> dict[str, Any]:
        """Give the plain dicts, lists and numbers that `--json` prints."""
        return copy.deepcopy(self._data)

    def __repr__(self) -> str:
        keys = ", ".join(f"{key}={value!r}" for key, value in self._data.items())
        return f"{type(self).__name__}({keys})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._data == other._data

    def __getstate__(self) -> dict[str, Any]:
        # Without the DataFrames made so far, a pickle opens where there is no pandas.
        return {name: value for name, value in vars(self).items() if name.startswith("_")}


class Result(Record):
    """What a function gives. It prints as the command does, with only the digits that are known."""

    warnings = Key(each(respelt))

    def __init__(self, data: str | dict[str, Any], text: str) -> None:
        super().__init__(json.loads(data) if isinstance(data, str) else data)
        self._text = text

    def to_json(self) -> str:
        """Give what `--json` prints."""
        return json.dumps(self._data, indent=2, ensure_ascii=False)

    def _shortfall(self) -> list[str]:
        fits = self._data.get("groups", [self._data])
        if self._data.get("converged", True) and all(fit.get("is_complete", True) for fit in fits):
            return []
        remedy = self._data.get("remedy") or "; ".join(self._data["warnings"])
        return [f"NOT CONVERGED: {remedy}"]

    def _announce(self, known: Iterable[str] = ()) -> None:
        """Issue the warnings, but for those that are `known` from the system."""
        warn(message for message in self._data["warnings"] if message not in known)
        warn(self._shortfall(), ConvergenceWarning)

    def __repr__(self) -> str:
        text, shortfall = self._text.rstrip(), self._shortfall()
        for phrase, own in _PHRASES.items():
            text = text.replace(phrase, own)
        notes = [*self._data.get("notes", ()), None if shortfall else self._data.get("remedy")]
        remarks = [f"note: {note}" for note in notes if note]
        remarks += [f"warning: {warning}" for warning in self._data["warnings"]]
        parts = [*shortfall, text, "\n".join(map(printable, remarks))]
        return respelt("\n\n".join(part for part in parts if part))

    def _repr_html_(self) -> str:
        return preformatted(repr(self), alarm=bool(self._shortfall()))


def printable(text: str) -> str:
    """Take from users' text the control characters that would steer a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def preformatted(text: str, *, alarm: bool = False) -> str:
    """Set aligned text for a notebook, beside a red bar if it must not be overlooked."""
    style = ' style="border-left: 4px solid #c62828; padding-left: 0.8em"' if alarm else ""
    return f"<pre{style}>{html.escape(text)}</pre>"
