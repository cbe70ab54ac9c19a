"""What fits of wear and of lifetimes share: a picture, and a fit for each group."""

from __future__ import annotations

import abc
import json
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from . import _core, _plots
from ._errors import InputError, respelt
from ._record import Key, Result, each, optional

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class OneFit(Result, abc.ABC):
    """The fit of one kind of part."""

    name = optional(str)
    log_likelihood = Key(float)
    uncertainty = Key[dict[str, float]](dict)
    time_unit = optional(str)
    time_measure = optional(str)
    notes = Key(each(respelt))

    def __init__(self, data: dict[str, Any], text: str, fitted: _core.Fitted, group: int) -> None:
        super().__init__(data, text)
        self._picture: str | tuple[_core.Fitted, int] = (fitted, group)

    @abc.abstractmethod
    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw it against its data, and give the axes."""

    def _drawn(self) -> Any:
        if not isinstance(self._picture, str):
            fitted, group = self._picture
            self._picture = fitted.picture(group)
        return json.loads(self._picture)

    def __getstate__(self) -> dict[str, Any]:
        self._drawn()
        return super().__getstate__()


def merged(fitted: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """Add the caller's keys to the fitted ones, unless they name another unit."""
    for key in ("wear_unit", "time_unit"):
        if fitted.get(key) and given.get(key) and not _core.is_same_unit(fitted[key], given[key]):
            problem = f"is {given[key]!r}, but the part was fitted in {fitted[key]!r}"
            raise InputError(key, problem, "leave it out, or fit data in that unit")
    return fitted | given


F = TypeVar("F", bound=OneFit)


class Groups(Result, Generic[F]):
    """A fit for each label of the column `by`."""

    by = Key(str)
    notes = Key(each(respelt))

    def __init__(self, data: dict[str, Any], fitted: _core.Fitted, kind: type[F]) -> None:
        super().__init__(data, fitted.text)
        parts = enumerate(zip(data["groups"], fitted.group_texts, strict=True))
        self._groups = [kind(own, text, fitted, group) for group, (own, text) in parts]

    @property
    def groups(self) -> list[F]:
        """The fits, in the table's order."""
        return list(self._groups)

    def __len__(self) -> int:
        return len(self._groups)

    def __iter__(self) -> Iterator[F]:
        return iter(self._groups)

    def __contains__(self, name: object) -> bool:
        return any(one.name == name for one in self)

    def __getitem__(self, name: str) -> F:
        for one in self:
            if one.name == name:
                return one
        raise KeyError(f"{name!r} is no group; they are {[one.name for one in self]}")

    def plot(self, ax: Axes | Iterable[Axes] | None = None) -> list[Axes]:
        """Draw each group on axes of its own, and give those."""
        panels = _plots.panels(ax, len(self))
        return [one.plot(panel) for one, panel in zip(self, panels, strict=True)]
