"""Exceptions and warnings, which carry the library's messages."""

from __future__ import annotations

import re
import sys
import warnings
from collections.abc import Iterable
from types import FrameType

# The options whose keyword is not their name in the library's messages.
_KEYWORDS = {"with": "with_", "from": "from_", "tol": "tolerance", "known_shape": "shape"}
# An option with a word for its value, which the library leaves without quotes.
_WORDS = re.compile(r"`(with|date_order|decimal|estimator|failed|law|layout|time_unit) = ([^`]+)`")


def respelt(message: str) -> str:
    """Put a message of the library in the words of this package."""
    message = _WORDS.sub(
        lambda found: f'`{_KEYWORDS.get(found[1], found[1])}="{found[2]}"`', message
    )
    return re.sub(
        r"`(with|from|known_shape)(?=`| = )", lambda found: f"`{_KEYWORDS[found[1]]}", message
    )


class Error(Exception):
    """Why a call gave no result. The message says what is wrong and how to mend it."""


class InputError(Error, ValueError):
    """The value of `key` is missing, out of its range, or past a stated limit."""

    def __init__(self, key: str, problem: str, remedy: str) -> None:
        super().__init__(key, problem, remedy)
        self.key = _KEYWORDS.get(key, key)
        self.problem, self.remedy = respelt(problem), respelt(remedy)

    def __str__(self) -> str:
        return f"`{self.key}` {self.problem}; {self.remedy}"


class FileError(Error, ValueError):
    """A file or a table cannot be read, understood or written, at `place` if that is known."""

    def __init__(self, file: str, place: str | None, problem: str, remedy: str) -> None:
        super().__init__(file, place, problem, remedy)
        self.file, self.place = file, place
        self.problem, self.remedy = respelt(problem), respelt(remedy)

    def __str__(self) -> str:
        place = f", {self.place}" if self.place else ""
        return f"{self.file}{place}: {self.problem}; {self.remedy}"


class UnsolvedError(Error, RuntimeError):
    """The input is valid, but the computation gave no usable number."""

    def __init__(self, problem: str, remedy: str) -> None:
        super().__init__(problem, remedy)
        self.problem, self.remedy = respelt(problem), respelt(remedy)

    def __str__(self) -> str:
        return f"{self.problem}; {self.remedy}"


class OpportuneWarning(UserWarning):
    """Something is allowed, but probably not meant."""


class ConvergenceWarning(OpportuneWarning):
    """A result is less accurate than was asked for. It is shown every time."""


# Python would show it only once for each line that calls. This comes after the user's own filters.
warnings.simplefilter("always", ConvergenceWarning, append=True)


def warn(messages: Iterable[str], category: type[Warning] = OpportuneWarning) -> None:
    """Issue warnings at the line that called into the package."""
    for message in messages:
        frame: FrameType | None = sys._getframe()
        level = 1
        while frame is not None and frame.f_globals.get("__package__") == __package__:
            frame, level = frame.f_back, level + 1
        warnings.warn(respelt(message), category, stacklevel=level)
