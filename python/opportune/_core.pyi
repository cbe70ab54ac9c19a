from collections.abc import Sequence
from typing import Any, TypeAlias, final

from ._arguments import Listener, Path

__all__ = [
    "VERSION",
    "Fitted",
    "Source",
    "System",
    "Today",
    "chain",
    "evaluate",
    "examples",
    "fit",
    "fit_life",
    "is_same_unit",
    "key_names",
    "optimize",
    "report",
    "run_command",
    "save",
    "simulate",
    "stationary",
    "sweep",
    "template",
    "verify",
]

# A result as JSON and as text.
_Answer: TypeAlias = tuple[str, str]

VERSION: str

@final
class Source:
    @staticmethod
    def file(path: Path) -> Source: ...
    @staticmethod
    def text(name: str, text: str) -> Source: ...
    @staticmethod
    def columns(name: str, columns: Sequence[tuple[str, Sequence[object]]]) -> Source: ...
    @staticmethod
    def sheets(name: str, sheets: Sequence[tuple[str, Source]]) -> Source: ...
    def settled(
        self,
        decimal: str | None,
        sheet: str | None,
        date_order: str | None = None,
        date_format: str | None = None,
    ) -> Source: ...

@final
class System:
    def __new__(
        cls,
        source: Source,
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
    ) -> System: ...
    def with_policy(
        self,
        thresholds: Sequence[float] | None,
        interval: float | None,
        age_limits: Sequence[float] | None,
    ) -> System: ...
    def components(self) -> list[dict[str, Any]]: ...
    def mean_lives(self) -> list[float]: ...
    def warnings(self) -> list[str]: ...
    def columns(self) -> str | None: ...
    def keywords(self) -> str: ...

@final
class Fitted:
    @property
    def json(self) -> str: ...
    @property
    def text(self) -> str: ...
    @property
    def group_texts(self) -> list[str]: ...
    def picture(self, group: int) -> str: ...

@final
class Today:
    def __new__(
        cls,
        system: System,
        tables: Sequence[Source],
        as_of: str | None,
        machine_column: str | None,
        part_column: str | None,
        level_column: str | None,
    ) -> Today: ...
    def warnings(self) -> list[str]: ...
    def forecast(
        self,
        horizon: float | None,
        discount_rate: float,
        service_level: float | None,
        periods: int | None,
        replace: Sequence[str],
        keep: Sequence[str],
        tolerance: float | None,
        work_limit: int | None,
        csv: Path | None,
        svg: Path | None,
        progress: Listener | None,
    ) -> _Answer: ...
    def simulate(
        self,
        horizon: float,
        discount_rate: float,
        service_level: float | None,
        runs: int | None,
        seed: int,
        progress: Listener | None,
    ) -> _Answer: ...

def template(path: Path) -> None: ...
def run_command(args: Sequence[str]) -> int: ...
def examples(name: str | None) -> str: ...
def key_names() -> list[str]: ...
def is_same_unit(one: str, other: str) -> bool: ...
def save(path: Path, ending: str, text: str) -> None: ...
def evaluate(
    system: System,
    tolerance: float | None,
    gradient: bool,
    work_limit: int | None,
    progress: Listener | None,
) -> _Answer: ...
def optimize(
    system: System,
    tolerance: float | None,
    method: str,
    grid: tuple[Sequence[int], float] | None,
    work_limit: int | None,
    write: Path | None,
    progress: Listener | None,
) -> tuple[_Answer, str, list[str]]: ...
def sweep(
    system: System,
    axes: Sequence[tuple[int | None, bool, tuple[float, float] | None, int | None]],
    optimize_others: bool,
    tolerance: float | None,
    work_limit: int | None,
    csv: Path | None,
    svg: Path | None,
    progress: Listener | None,
) -> _Answer: ...
def report(
    system: System,
    out: Path | None,
    title: str | None,
    per_year: float | None,
    tolerance: float | None,
    work_limit: int | None,
    progress: Listener | None,
) -> tuple[_Answer, str, str]: ...
def simulate(
    system: System,
    visits: int | None,
    seed: int,
    estimator: str,
    cycles: int | None,
    work_limit: int | None,
    progress: Listener | None,
) -> _Answer: ...
def verify(
    system: System,
    claim: float | None,
    standard_error: float | None,
    claim_visits: int | None,
    replications: Source | Sequence[float] | None,
    claim_step: float | None,
    visits: int | None,
    seed: int,
    progress: Listener | None,
) -> _Answer: ...
def stationary(
    system: System,
    from_: Sequence[float] | None,
    pair: tuple[int, int] | None,
    tolerance: float | None,
    csv: Path | None,
    svg: Path | None,
    progress: Listener | None,
) -> _Answer: ...
def chain(
    system: System, cells: int, out: Path | None, progress: Listener | None
) -> tuple[_Answer, list[bytearray]]: ...
def fit(
    source: Source,
    layout: str | None,
    unit_column: str | None,
    time_column: str | None,
    level_column: str | None,
    replaced_column: str | None,
    by: str | None,
    time_unit: str | None,
    falling: bool,
    resolution: float | None,
    with_: str | None,
    limits: Sequence[tuple[str | None, float]],
    part: str | None,
    work_limit: int | None,
    write: Path | None,
    force: bool,
    svg: Path | None,
    progress: Listener | None,
) -> Fitted: ...
def fit_life(
    source: Source,
    texts: dict[str, str | None],
    law: str,
    shape: float | None,
    time_unit: str | None,
    work_limit: int | None,
    write: Path | None,
    svg: Path | None,
    progress: Listener | None,
) -> tuple[Fitted, bool]: ...
