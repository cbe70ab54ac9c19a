"""SciPy takes the objective as it is."""

import dataclasses
import itertools

import numpy as np
import pytest
from scipy.optimize import minimize

import opportune

THREE = opportune.example("three-components")
TIGHT = {"ftol": 1e-14, "gtol": 1e-8}


@pytest.mark.parametrize("corner", list(itertools.product([0, 1], repeat=3)), ids=str)
def test_l_bfgs_b_finds_the_optimum_from_every_corner(corner):
    fun, jac, bounds = opportune.objective(THREE)
    start = [ends[side] for ends, side in zip(bounds, corner, strict=True)]
    found = minimize(fun, start, jac=jac, bounds=bounds, method="L-BFGS-B", options=TIGHT)
    assert f"{found.fun:.10f}" == "1.7001571491"


def test_the_bounds_lie_slightly_inside_and_the_ends_have_a_gradient_too():
    cost = opportune.objective(THREE)
    for (low, high), entry in zip(cost.bounds, THREE.components, strict=True):
        assert 0 < low < 1e-4
        assert 0 < entry.jit_threshold - high < 1e-4
    assert np.isfinite(cost.jac([0, 8, 3])).all()


@pytest.mark.parametrize("restart", [False, True])
def test_the_interval_is_the_last_variable(restart):
    system = opportune.example("planned-stops").replace(schedule_restart=restart)
    cost = opportune.objective(system, tolerance=1e-8)
    assert list(cost.x0) == [0.4, 20, 90]
    assert cost.bounds[-1] == (40, 400)
    for step in np.diag(1e-3 * cost.x0):
        difference = (cost.fun(cost.x0 + step) - cost.fun(cost.x0 - step)) / 2
        assert cost.jac(cost.x0) @ step == pytest.approx(difference, rel=1e-3)


def test_a_fixed_entry_stays_and_a_range_holds():
    first, second, third = THREE.components
    entries = [
        dataclasses.replace(first, fixed=True),
        dataclasses.replace(second, min_threshold=6),
        third,
    ]
    system = THREE.replace(components=entries)
    cost = opportune.objective(system)
    found = minimize(cost.fun, cost.x0, jac=cost.jac, bounds=cost.bounds, options=TIGHT)
    assert list(cost.system(found.x).thresholds[:2]) == [4, 6]
    assert found.fun == pytest.approx(opportune.optimize(system).cost_rate, rel=1e-9)


def test_a_point_of_the_wrong_length_is_an_error():
    with pytest.raises(opportune.InputError, match="`x` has 4 values"):
        opportune.objective(THREE).fun([1, 2, 3, 4])
