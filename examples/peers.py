"""Opportune beside ReLife and RePyability, on the cases that they solve too.

Prints the last table of validation/README.md. With the `opportune` package installed:

    pip install relife repyability
    python examples/peers.py
"""

from __future__ import annotations

import statistics
import time
from collections.abc import Callable
from importlib.metadata import version
from itertools import pairwise
from typing import Any, TypeVar

import surpyval
from relife.lifetime_models import Weibull
from relife.policies import AgeReplacementPolicy
from repyability import NonRepairable, RepairableRBD
from scipy import optimize, special, stats

import opportune

T = TypeVar("T")

# The shape, scale, threshold, age limit, and the costs of a replacement before and after a failure.
# Each visit costs SET_UP on top.
FIVE = [
    (2.5, 1000, 400, 800, 1.0, 5.0),
    (3.0, 1500, 600, 1200, 2.0, 8.0),
    (2.0, 800, 300, 700, 0.5, 3.0),
    (3.5, 2000, 900, 1500, 3.0, 12.0),
    (1.8, 1200, 500, 1100, 1.0, 4.0),
]
SET_UP = 2.0


def timed(job: Callable[[], T], repeats: int = 5) -> tuple[T, float]:
    """Give the result of `job` and the median of its times."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = job()
        times.append(time.perf_counter() - start)
    return result, statistics.median(times)


def row(case: str, tool: str, answer: str, error: float, seconds: float) -> None:
    """Print one row, with a relative error."""
    print(f"| {case} | {tool} | {answer} | {abs(error):.0e} | {1000 * seconds:,.1f} ms |")


def best_age(shape: float) -> None:
    """Find the best age for a part with the scale 1000 whose failure costs 5 times a change."""
    life = stats.weibull_min(shape, scale=1000)

    def condition(age: float) -> float:
        served = life.mean() * special.gammainc(1 / shape, (age / 1000) ** shape)
        return float(life.pdf(age) / life.sf(age) * served - life.cdf(age) - 1 / 4)

    truth = optimize.brentq(condition, 100, 1500, xtol=1e-12)
    part = {"weibull_shape": shape, "weibull_scale": 1000, "failure_cost": 5}
    system = opportune.System([part | {"preventive_cost": 1, "age_limit_cost": 1}])
    policy = AgeReplacementPolicy(Weibull(shape, 1 / 1000))
    unit = NonRepairable(surpyval.Weibull.from_params([1000, shape]))
    unit.set_costs_planned_and_unplanned(1, 5)
    jobs: dict[str, Callable[[], Any]] = {
        "Opportune": lambda: opportune.optimize(system).age_limits[0],
        "ReLife": lambda: policy.compute_optimal_ar(cf=5.0, cp=1.0),
        "RePyability": unit.find_optimal_replacement,
    }
    for tool, job in jobs.items():
        age, seconds = timed(job)
        row(f"Best age, shape {shape}", tool, f"{float(age):.4f}", age / truth - 1, seconds)


def on_a_calendar() -> None:
    """Find the cost rate of one part that stops every 180 days replace from the age of 137.9."""
    part = {"weibull_shape": 2, "weibull_scale": 365, "preventive_threshold": 137.9}
    costs = {"failure_cost": 400, "preventive_cost": 100}
    system = opportune.System([part | costs], schedule_interval=180, schedule_cost=0)
    truth = opportune.evaluate(system, tolerance=1e-7).cost_rate
    # RePyability states the threshold as the chance of failing before the next stop.
    life = surpyval.Weibull.from_params([365, 2])
    chance = float(1 - life.sf(137.9 + 180) / life.sf(137.9))
    rule = {"interval": 180, "policy": "condition", "threshold": chance, "cost": 100}
    spec = {"reliability": life, "repairability": "instant", "repair_cost": 400, "preventive": rule}
    jobs: dict[str, Callable[[], float]] = {
        "Opportune": lambda: opportune.evaluate(system, tolerance=1e-5).cost_rate,
        "RePyability": lambda: RepairableRBD([("s", 1), (1, "t")], {1: spec}).expected_cost_rate(),
    }
    for tool, job in jobs.items():
        cost, seconds = timed(job)
        row("One part on a calendar", tool, f"{cost:.7f}", cost / truth - 1, seconds)


def five_with_limits() -> None:
    """Find the cost rate of five parts with thresholds and age limits."""
    parts, specs = [], {}
    for index, (shape, scale, threshold, limit, planned, failed) in enumerate(FIVE):
        parts.append(
            {
                "weibull_shape": shape,
                "weibull_scale": scale,
                "preventive_threshold": threshold,
                "preventive_cost": planned,
                "failure_cost": failed + SET_UP,
                "age_limit": limit,
                "age_limit_cost": planned + SET_UP,
            }
        )
        specs[index] = {
            "reliability": surpyval.Weibull.from_params([scale, shape]),
            "repairability": "instant",
            "repair_cost": failed,
            "preventive": {"interval": limit, "opportunity": threshold, "cost": planned},
            "group": "machine",
        }
    system = opportune.System(parts)
    truth = opportune.evaluate(system, tolerance=1e-5).cost_rate
    ours, seconds = timed(lambda: opportune.evaluate(system, tolerance=1e-3).cost_rate)
    row("Five parts with limits", "Opportune", f"{ours:.7f}", ours / truth - 1, seconds)
    edges = list(pairwise(["s", *specs, "t"]))
    machine = RepairableRBD(edges, specs, maintenance_groups={"machine": {"setup_cost": SET_UP}})
    horizon = 1e6
    run, seconds = timed(lambda: machine.cost(horizon, mc_samples=100, seed=1), repeats=1)
    cost = run.mean_interval().estimate / horizon
    error = run.mean_interval().standard_error / horizon
    answer = f"{cost:.6f} ± {error:.6f}, simulated"
    row("Five parts with limits", "RePyability", answer, cost / truth - 1, seconds)


if __name__ == "__main__":
    print(", ".join(f"{name} {version(name)}" for name in ("opportune", "relife", "repyability")))
    print("\n| Case | Tool | Answer | Relative error | Time |\n|---|---|---|---|---|")
    for weibull_shape in (1.3, 2.5, 6):
        best_age(weibull_shape)
    on_a_calendar()
    five_with_limits()
