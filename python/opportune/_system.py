"""A system: from a file, from a table of parts, or from keywords."""

from __future__ import annotations

import json
import math
import numbers
import os
import re
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

from . import _core, _tables
from ._arguments import Path, by_entry, is_number
from ._component import Component, is_list, rows
from ._errors import FileError, InputError, warn
from ._record import preformatted, printable

if TYPE_CHECKING:
    from ._tables import Array, Columns, DateOrder, DecimalMark, Table, Workbook

# What messages call a system that is built from keywords.
_NAME = "the system"


class System:
    """A machine: its components, its random failures, and any scheduled visits.

    A system never changes; `with_policy` and `replace` give new ones.

    Args:
        components: `Component`s or dicts of their keys; or a parts list, as a DataFrame or a dict
            of columns.
        failure_rate: Random failures per unit of time.
        failure_cost: The cost of one, the visit included.
        schedule_interval: The time between scheduled visits.
        schedule_cost: The cost of one.
        schedule_restart: Whether every visit starts the interval afresh.
        schedule_min_interval: The least interval that `optimize` may choose.
        schedule_max_interval: The greatest.
        schedule_next_stop_in: For `forecast`, the time from today to the next one.
        time_unit: What times are counted in, such as "days". Nothing is converted.
        currency: What costs are counted in, such as "EUR".
    """

    def __init__(
        self,
        components: Iterable[Component | Mapping[str, Any]] | Columns,
        *,
        failure_rate: float | None = None,
        failure_cost: float | None = None,
        schedule_interval: float | None = None,
        schedule_cost: float | None = None,
        schedule_restart: bool | None = None,
        schedule_min_interval: float | None = None,
        schedule_max_interval: float | None = None,
        schedule_next_stop_in: float | None = None,
        time_unit: str | None = None,
        currency: str | None = None,
    ) -> None:
        self._native = _built(
            components,
            failure_rate=failure_rate,
            failure_cost=failure_cost,
            schedule_interval=schedule_interval,
            schedule_cost=schedule_cost,
            schedule_restart=schedule_restart,
            schedule_min_interval=schedule_min_interval,
            schedule_max_interval=schedule_max_interval,
            schedule_next_stop_in=schedule_next_stop_in,
            time_unit=time_unit,
            currency=currency,
        )
        warn(self.warnings)

    @classmethod
    def _of(cls, native: _core.System) -> System:
        system = cls.__new__(cls)
        system._native = native
        return system

    @cached_property
    def _keywords(self) -> dict[str, Any]:
        entries = tuple(Component(**keys) for keys in self._native.components())
        return {"components": entries, **json.loads(self._native.keywords())}

    @property
    def components(self) -> tuple[Component, ...]:
        """The entries, in the order of all results."""
        return cast("tuple[Component, ...]", self._keywords["components"])

    @property
    def names(self) -> list[str]:
        """What results call the entries."""
        return [
            f"component {number}" if entry.name is None else entry.name
            for number, entry in enumerate(self.components, 1)
        ]

    @property
    def thresholds(self) -> Array:
        """The preventive threshold of each entry: NaN if it has none, and inf for no age."""
        return _tables.array([entry.preventive_threshold for entry in self.components])

    @property
    def age_limits(self) -> Array:
        """The age limit of each entry, or inf where it has none."""
        return _tables.ages([entry.age_limit for entry in self.components])

    @property
    def mean_lives(self) -> Array:
        """The mean time that a new unit of each entry lasts, if nothing replaces it earlier."""
        return _tables.array(self._native.mean_lives())

    @property
    def parts(self) -> Table:
        """The entries as a parts list, which `System` takes back."""
        return _tables.table([{k: _cell(v) for k, v in r.items()} for r in rows(self.components)])

    @property
    def failure_rate(self) -> float:
        """Random failures per unit of time."""
        return float(self._keywords["failure_rate"])

    @property
    def failure_cost(self) -> float:
        """The cost of one random failure."""
        return float(self._keywords["failure_cost"])

    @property
    def schedule_interval(self) -> float | None:
        """The time between scheduled visits, if there are any."""
        return cast("float | None", self._keywords["schedule_interval"])

    @property
    def schedule_cost(self) -> float | None:
        """The cost of one scheduled visit."""
        return cast("float | None", self._keywords["schedule_cost"])

    @property
    def schedule_restart(self) -> bool | None:
        """Whether every visit starts the interval afresh."""
        return cast("bool | None", self._keywords["schedule_restart"])

    @property
    def schedule_min_interval(self) -> float | None:
        """The least interval that `optimize` may choose."""
        return cast("float | None", self._keywords["schedule_min_interval"])

    @property
    def schedule_max_interval(self) -> float | None:
        """The greatest interval that `optimize` may choose."""
        return cast("float | None", self._keywords["schedule_max_interval"])

    @property
    def schedule_next_stop_in(self) -> float | None:
        """The time from today to the next scheduled visit."""
        return cast("float | None", self._keywords["schedule_next_stop_in"])

    @property
    def time_unit(self) -> str | None:
        """What times are counted in."""
        return cast("str | None", self._keywords["time_unit"])

    @property
    def currency(self) -> str | None:
        """What costs are counted in."""
        return cast("str | None", self._keywords["currency"])

    @property
    def warnings(self) -> list[str]:
        """What is allowed in the system, but probably not meant."""
        return self._native.warnings()

    def with_policy(
        self,
        thresholds: Iterable[float] | None = None,
        interval: float | None = None,
        age_limits: Iterable[float | None] | None = None,
    ) -> System:
        """Give the same machine with other preventive thresholds, interval or age limits.

        Thresholds and limits come in the order of the entries, or by their names in a dict or a
        Series. Infinity is never, as is None among the limits.
        """
        listed = None if thresholds is None else by_entry("thresholds", thresholds, self.names)
        limits = (
            None if age_limits is None else by_entry("age_limits", age_limits, self.names, math.inf)
        )
        return self._of(self._native.with_policy(listed, interval, limits))

    def replace(self, **changes: Any) -> System:
        """Give a system with other values for some of the keywords of `System`."""
        return System(**(self._keywords | changes))

    def to_toml(self) -> str:
        """Give the system as the text of a system file."""
        common = {key: value for key, value in self._keywords.items() if value is not None}
        blocks = [_lines({key: common[key] for key in ("time_unit", "currency") if key in common})]
        for heading, prefix in (("failures", "failure_"), ("schedule", "schedule_")):
            keys = {k.removeprefix(prefix): v for k, v in common.items() if k.startswith(prefix)}
            if any(keys.values()):
                blocks.append(f"[{heading}]\n{_lines(keys)}")
        blocks += [_entry(entry) for entry in self.components]
        return "\n".join(block for block in blocks if block)

    def save(self, path: Path) -> None:
        """Write `to_toml()` to a file, whole or not at all."""
        _core.save(path, "toml", self.to_toml())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, System) and self._keywords == other._keywords

    def __hash__(self) -> int:
        return hash(self.components)

    def __getstate__(self) -> str:
        return self.to_toml()

    def __setstate__(self, text: str) -> None:
        self._native = _core.System(_core.Source.text(_NAME, text))

    def __repr__(self) -> str:
        common = [(key, value) for key, value in self._keywords.items() if value][1:]
        heading = "System: " + ", ".join(f"{key} {_shown(value)}" for key, value in common)
        lines = [heading.removesuffix(": ")]
        # The two kinds of part have few keys in common, so each has its table.
        for wears in (True, False):
            own = [i for i, entry in enumerate(self.components) if wears == bool(entry.shape)]
            table = rows(self.components[index] for index in own)
            lines += _aligned([self.names[index] for index in own], table)
        if columns := self._native.columns():
            lines.append(f"note: columns read: {printable(columns)}")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return preformatted(repr(self))


def _aligned(names: list[str], table: list[dict[str, Any]]) -> list[str]:
    if not table:
        return []
    keys = [key for key in table[0] if key != "name"]
    lines = [["name", *keys]]
    for name, row in zip(names, table, strict=True):
        lines.append([_shown(name), *(_shown(row[key]) for key in keys)])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
        for name, *cells in lines
    ]


def _shown(value: object) -> str:
    match value:
        case None:
            return "-"
        case Mapping():
            return "from a fit"
        case tuple():
            return "; ".join(map(_shown, value))
    return f"{value:.10g}" if isinstance(value, float) else printable(str(value))


def _cell(value: object) -> object:
    """Write several figures as one cell of a parts list."""
    match value:
        case Mapping():
            return " ".join(f"{key}={figure!r}" for key, figure in value.items())
        case tuple():
            return "; ".join("?" if figure is None else repr(figure) for figure in value)
    return value


def _literal(key: str, value: Any) -> str:
    """Write a value in TOML, on one line."""
    value = value.item() if hasattr(value, "item") and not hasattr(value, "__len__") else value
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_lines(value).split("\n")[:-1]) + " }"
    if is_list(value):
        return "[" + ", ".join("nan" if x is None else _literal(key, x) for x in value) + "]"
    if isinstance(value, int) and key == "count":
        return str(value)
    if isinstance(value, numbers.Real) and is_number(value):
        return repr(float(value))
    raise InputError(key, f"is a {type(value).__name__}", "give a number, a text or a flag")


def _lines(keys: Mapping[str, Any]) -> str:
    def bare(key: str) -> str:
        return key if key.isascii() and key.isidentifier() else _literal(key, key)

    given = ((str(key), value) for key, value in keys.items() if value is not None)
    return "".join(f"{bare(key)} = {_literal(key, value)}\n" for key, value in given)


def _entry(entry: Component | Mapping[str, Any]) -> str:
    if not isinstance(entry, Component | Mapping):
        raise TypeError(f"an entry is a Component or a dict, not {type(entry).__name__}")
    return "[[component]]\n" + _lines(entry._given() if isinstance(entry, Component) else entry)


def _check_time_units(components: list[Any], time_unit: str | None) -> None:
    for index, entry in enumerate(components):
        if isinstance(entry, Component) and entry.time_unit and entry.usage_rate is None:
            time_unit = time_unit or entry.time_unit
            if not _core.is_same_unit(entry.time_unit, time_unit):
                raise InputError(
                    f"components[{index}]",
                    f"counts time in {entry.time_unit!r}, and the rest in {time_unit!r}",
                    "use one unit throughout; a fit takes a `time_unit` for dates and durations",
                )


def _built(components: Any, **common: Any) -> _core.System:
    """Build a system by the rules of a file, so that it meets the same checks."""
    if isinstance(components, str | os.PathLike):
        raise TypeError("System takes components; read a file with opportune.load")
    if _tables.is_table(components):
        with _tables.source(components) as opened:
            return _core.System(opened, **common)
    components = list(components)
    _check_time_units(components, common["time_unit"])
    blocks = [_entry(entry) for entry in components]
    if not blocks:
        raise InputError("components", "is empty", "give one or more")
    try:
        return _core.System(_core.Source.text(f"{_NAME}.toml", "".join(blocks)), **common)
    except FileError as error:
        # The caller wrote no lines: name the entry instead.
        line = (error.place or "").removeprefix("line ")
        before = "".join(blocks).split("\n")[: int(line) if line.isdigit() else 0]
        entries = before.count("[[component]]")
        place = f"of components[{entries - 1}] " if entries else ""
        named = re.fullmatch(r'[`"](.*?)[`"] (.*)', error.problem, re.DOTALL)
        key, problem = named.groups() if named else ("components", error.problem)
        remedy = re.sub("^add a line .* to this table", "give it", error.remedy)
        raise InputError(key, place + problem, remedy) from None


def load(
    source: Path | Columns | Workbook,
    *,
    failure_rate: float | None = None,
    failure_cost: float | None = None,
    schedule_interval: float | None = None,
    schedule_cost: float | None = None,
    schedule_restart: bool | None = None,
    schedule_min_interval: float | None = None,
    schedule_max_interval: float | None = None,
    schedule_next_stop_in: float | None = None,
    time_unit: str | None = None,
    currency: str | None = None,
    decimal: DecimalMark | None = None,
    sheet: str | None = None,
    date_order: DateOrder | None = None,
    date_format: str | None = None,
) -> System:
    """Read a system file, a parts list or a machine's workbook.

    A parts list may be a DataFrame, and a workbook a dict of them: "Parts", and any of "Machine",
    "Readings", "Replacements" and "Today". "Machine" may be a dict of settings. A part without
    parameters is fitted to its readings or its replacements.

    The keywords of `System` add to the file's values, or take their place. `decimal` settles
    numbers such as 1,234, `date_order` dates such as 03/04/2026, and `date_format` is the strftime
    pattern of other dates. `sheet` names one of a workbook's sheets.
    """
    with _tables.source(source) as opened:
        native = _core.System(
            opened.settled(decimal, sheet, date_order, date_format),
            failure_rate=failure_rate,
            failure_cost=failure_cost,
            schedule_interval=schedule_interval,
            schedule_cost=schedule_cost,
            schedule_restart=schedule_restart,
            schedule_min_interval=schedule_min_interval,
            schedule_max_interval=schedule_max_interval,
            schedule_next_stop_in=schedule_next_stop_in,
            time_unit=time_unit,
            currency=currency,
        )
    warn(native.warnings())
    return System._of(native)


def template(path: Path) -> None:
    """Write a workbook of an illustrative conveyor, to be filled in. It never replaces a file."""
    _core.template(path)


def loaded(system: System | Path | Workbook) -> System:
    """Take a system, or read one."""
    return system if isinstance(system, System) else load(system)


def example(name: str) -> System:
    """Give a built-in system, such as "three-components". `examples()` lists them."""
    found = json.loads(_core.examples(name))
    return System._of(_core.System(_core.Source.text(found["name"], found["toml"])))


def examples() -> dict[str, str]:
    """Give the name of each built-in system, with a line that says what it is."""
    return {found["name"]: found["description"] for found in json.loads(_core.examples(None))}


def native(system: System, thresholds: Iterable[float] | None = None) -> _core.System:
    """Give the library's form of a function's first argument, with these thresholds if any."""
    if not isinstance(system, System):
        kind = type(system).__name__
        raise TypeError(f"`system` is a {kind}; give a System, such as opportune.load gives")
    return (system if thresholds is None else system.with_policy(thresholds))._native
