"""Bad input raises the library's message, and a shortfall warns."""

import pickle
from pathlib import Path

import pytest
from conftest import python, run

import opportune
from opportune import Component, FileError, InputError, System

THREE = opportune.example("three-components")
PLANT = opportune.example("plant")
UNIT = {"shape": 1, "rate": 1, "jit_threshold": 7, "jit_cost": 10, "preventive_cost": 5}


def test_a_fault_in_a_file_has_the_commands_message():
    text = Path("data/identical-2.toml").read_text()
    Path("bad.toml").write_text(text.replace("jit_threshold", "jit_treshold"))
    with pytest.raises(FileError) as caught:
        opportune.load("bad.toml")
    assert run("evaluate bad.toml").stderr == f"error: {caught.value}\n"
    assert caught.value.file == "bad.toml"
    assert caught.value.place.startswith("line ")


@pytest.mark.parametrize(
    ("call", "kind", "words"),
    [
        (lambda: opportune.load("none.toml"), FileError, "none.toml"),
        (lambda: opportune.load(3), TypeError, "give a path"),
        (lambda: opportune.example("three"), InputError, "three-components"),
        (lambda: System([]), InputError, "`components` is empty"),
        (lambda: System("data/parts.csv"), TypeError, "opportune.load"),
        (
            lambda: System([UNIT, UNIT | {"rate": -1}]),
            InputError,
            r"`rate` of components\[1\] is -1",
        ),
        (lambda: System([UNIT | {"shape": float("nan")}]), InputError, "`shape`"),
        (lambda: System([UNIT | {"count": 1.5}]), InputError, "`count`"),
        (lambda: System([UNIT | {"jit_costs": 1}]), InputError, "did you mean `jit_cost`"),
        (lambda: System([UNIT | {"mean_life": 9}]), InputError, "remove `mean_life`"),
        (lambda: System([Component(mean_life=9, preventive_cost=1)]), InputError, "`failure_cost`"),
        (lambda: System([UNIT | {"level": [1, 2]}]), InputError, "`level` .* has 2 values"),
        (lambda: THREE.with_policy(age_limits=[1, None, None]), InputError, "age_limit_cost"),
        (lambda: System([UNIT], failure_rate=1), opportune.Error, "failure_cost"),
        (lambda: opportune.evaluate("data/plant.toml"), TypeError, "opportune.load"),
        (lambda: opportune.evaluate(System([UNIT])), InputError, "preventive_threshold"),
        (lambda: opportune.evaluate(THREE, [1, 2]), InputError, "`thresholds`"),
        (lambda: opportune.evaluate(THREE, "123"), InputError, "not a list of numbers"),
        (lambda: opportune.evaluate(THREE, {1, 2, 3}), InputError, "not a list of numbers"),
        (lambda: opportune.evaluate(THREE, [1, 2, float("nan")]), InputError, "NaN"),
        (lambda: opportune.evaluate(THREE, tolerance=-1), InputError, "`tolerance`"),
        (lambda: opportune.optimize(THREE, method="bfgs"), InputError, "nelder-mead"),
        (lambda: opportune.optimize(THREE, margin=1), InputError, "without `grid`"),
        (lambda: opportune.optimize(THREE, write="best.png"), FileError, r"ends in \.toml"),
        (lambda: opportune.sweep(THREE), InputError, "`over` is needed"),
        (lambda: opportune.sweep(THREE, 3), InputError, "from 0 to 2"),
        (lambda: opportune.sweep(THREE, "interval"), InputError, "no schedule"),
        (lambda: opportune.report(THREE, per_year=0), InputError, "`per_year`"),
        (lambda: opportune.report(THREE, out="page.pdf"), FileError, r"ends in \.html"),
        (lambda: opportune.simulate(THREE, visits=-5), InputError, "`visits`"),
        (lambda: opportune.verify(THREE, claim=1.7), InputError, "standard_error"),
        (lambda: opportune.stationary(THREE, from_=[1]), InputError, "`from_`"),
        (lambda: opportune.chain(THREE, cells=100), InputError, "`cells`"),
        (lambda: opportune.fit("data/readings.csv", with_="drift"), InputError, "`with_`"),
        (lambda: opportune.fit({"day": [1, 2], "wear": [1]}), FileError, "different lengths"),
        (lambda: opportune.fit({}), FileError, "the table"),
    ],
)
def test_bad_input_names_the_fault_and_pickles(call, kind, words):
    with pytest.raises(kind, match=words) as caught:
        call()
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_no_output_replaces_the_input():
    before = Path("data/parts.csv").read_bytes()
    system = opportune.load("data/parts.csv", failure_rate=0)
    with pytest.raises(FileError):
        opportune.sweep(system, 0, csv="data/parts.csv")
    assert Path("data/parts.csv").read_bytes() == before


@pytest.mark.parametrize(
    "call",
    [
        lambda: opportune.evaluate(PLANT, tolerance=1e-9, work_limit=1e9),
        lambda: opportune.optimize(PLANT, tolerance=1e-9, work_limit=1e9),
        lambda: opportune.sweep(PLANT, 0, points=2, tolerance=1e-9, work_limit=1e10),
        lambda: opportune.report(PLANT, tolerance=1e-9, work_limit=2e10),
        lambda: opportune.simulate(THREE, work_limit=1e4),
    ],
)
def test_a_shortfall_warns_at_the_callers_line_and_heads_the_result(call):
    with pytest.warns(opportune.OpportuneWarning) as caught:
        result = call()
    assert not result.converged
    assert (caught[-1].category, caught[-1].filename) == (opportune.ConvergenceWarning, __file__)
    assert repr(result).startswith("NOT CONVERGED")


def test_a_shortfall_is_shown_every_time():
    shown = python("""
import sys, opportune
sys.stderr = sys.stdout
for _ in range(3):
    opportune.evaluate(opportune.example("plant"), tolerance=1e-9, work_limit=1e9)
""")
    assert shown.count("ConvergenceWarning") == 3


def test_an_odd_system_warns_once_when_it_is_built():
    with pytest.warns(opportune.OpportuneWarning, match="preventive_cost"):
        system = System([UNIT | {"preventive_cost": 11}])
    assert opportune.evaluate(system, [6]).warnings == system.warnings
