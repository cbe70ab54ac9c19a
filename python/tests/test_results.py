"""Each function gives the command's figures to the last digit, under the JSON's names."""

import keyword
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import printed_json, run

import opportune
from opportune import load

THREE, TWO, STOPS, BOTH = (
    f"data/{name}.toml" for name in ("three-components", "identical-2", "planned-stops", "conveyor")
)
CALLS = {
    f"evaluate {THREE}": lambda: opportune.evaluate(load(THREE)),
    f"evaluate {THREE} --thresholds 0,4.1,3 --gradient --tol 1e-6": lambda: opportune.evaluate(
        load(THREE), np.array([0, 4.1, 3]), gradient=True, tolerance=1e-6
    ),
    f"evaluate {STOPS} --gradient --interval 70 --restart": lambda: opportune.evaluate(
        load(STOPS, schedule_interval=70, schedule_restart=True), gradient=True
    ),
    "evaluate data/plant.toml --work-limit 3e9": lambda: opportune.evaluate(
        load("data/plant.toml"), work_limit=3e9
    ),
    "evaluate data/parts.csv --failure-rate 0.002 --failure-cost 3000": lambda: opportune.evaluate(
        load("data/parts.csv", failure_rate=0.002, failure_cost=3000)
    ),
    f"optimize {THREE}": lambda: opportune.optimize(load(THREE)),
    f"optimize {TWO} --method nelder-mead": lambda: opportune.optimize(
        load(TWO), method="nelder-mead"
    ),
    f"optimize {THREE} --grid 3,2,4 --margin 1": lambda: opportune.optimize(
        load(THREE), grid=[3, 2, 4], margin=1
    ),
    f"optimize {STOPS} --tol 1e-4 --restart": lambda: opportune.optimize(
        load(STOPS, schedule_restart=True), tolerance=1e-4
    ),
    f"sweep {THREE} --over 3,1 --range 2:5 --points 3,4": lambda: opportune.sweep(
        load(THREE), [2, "component 1"], range=(2, 5), points=[3, 4]
    ),
    f"sweep {STOPS} --over interval --points 4 --tol 1e-4": lambda: opportune.sweep(
        load(STOPS), "interval", points=4, tolerance=1e-4
    ),
    f"report {STOPS} --restart --tol 1e-4": lambda: opportune.report(
        load(STOPS, schedule_restart=True), tolerance=1e-4
    ),
    f"report {TWO} --per-year 50": lambda: opportune.report(load(TWO), per_year=50),
    f"simulate {STOPS} --visits 20000 --seed 7": lambda: opportune.simulate(
        load(STOPS), visits=2e4, seed=7
    ),
    f"simulate {TWO} --estimator renewal --cycles 500": lambda: opportune.simulate(
        load(TWO), estimator="renewal", cycles=500
    ),
    f"verify {TWO} --visits 20000 --seed 3": lambda: opportune.verify(
        load(TWO), visits=20000, seed=3
    ),
    f"verify {TWO} --claim 2.378 --stderr 0.01": lambda: opportune.verify(
        load(TWO), claim=2.378, standard_error=0.01
    ),
    f"verify {TWO} --claim 6.1 --claim-visits 5000 --claim-step 0.1 --visits 20000": (
        lambda: opportune.verify(
            load(TWO), claim=6.1, claim_visits=5000, claim_step=0.1, visits=20000
        )
    ),
    f"stationary {THREE} --pair 1,3 --tol 1e-5": lambda: opportune.stationary(
        load(THREE), pair=(0, 2), tolerance=1e-5
    ),
    f"stationary {TWO} --from 1,2.5": lambda: opportune.stationary(load(TWO), from_=[1, 2.5]),
    f"chain {TWO} --cells 6": lambda: opportune.chain(load(TWO), cells=6),
    "fit data/readings.csv --limit 2": lambda: opportune.fit("data/readings.csv", limit=2),
    "fit data/pump-readings.xlsx --by part --with auto --limit seal=2": lambda: opportune.fit(
        Path("data/pump-readings.xlsx"), by="part", with_="auto", limit={"seal": 2}
    ),
    "fit data/readings.csv --with power,spread": lambda: opportune.fit(
        "data/readings.csv", with_=["power", "spread"]
    ),
    "fit-life data/lives.csv --law auto": lambda: opportune.fit_life("data/lives.csv", law="auto"),
    "fit-life data/pump-work-orders.csv --time-unit days --until 2026-06-30": (
        lambda: opportune.fit_life(
            "data/pump-work-orders.csv", time_unit="days", until=pd.Timestamp(2026, 6, 30)
        )
    ),
    f"evaluate {BOTH} --tol 1e-2 --gradient": lambda: opportune.evaluate(
        load(BOTH), tolerance=1e-2, gradient=True
    ),
    "optimize aged.toml --tol 1e-3": lambda: opportune.optimize(load("aged.toml"), tolerance=1e-3),
    "sweep aged.toml --over coupling.age_limit --points 3 --tol 1e-3": lambda: opportune.sweep(
        load("aged.toml"), "coupling.age_limit", points=3, tolerance=1e-3
    ),
    "report aged.toml --tol 1e-3": lambda: opportune.report("aged.toml", tolerance=1e-3),
    f"forecast {BOTH} --replace coupling --discount-rate 2e-4 --tol 1e-2": lambda: (
        opportune.forecast(load(BOTH), replace="coupling", discount_rate=2e-4, tolerance=1e-2)
    ),
    f"simulate {BOTH} --horizon 200 --runs 2000 --seed 4": lambda: opportune.simulate(
        load(BOTH), horizon=200, runs=2000, seed=4
    ),
}
# Messages name flags in the command, and keywords here.
MESSAGES = {"warnings", "notes", "remedy"}


@pytest.fixture(scope="module")
def results():
    return {}


@pytest.fixture(params=CALLS)
def line(request):
    return request.param


@pytest.fixture
def result(line, results):
    if line not in results:
        results[line] = CALLS[line]()
    return results[line]


def figures(data):
    if isinstance(data, dict):
        return {k: np.size(v) if k in MESSAGES else figures(v) for k, v in data.items()}
    return [figures(item) for item in data] if isinstance(data, list) else data


def assert_holds(value, data):
    """Hold an attribute, of whatever type, against its part of the JSON."""
    if isinstance(value, opportune.Record):
        for key in data.keys() - MESSAGES:
            assert_holds(getattr(value, f"{key}_" if keyword.iskeyword(key) else key), data[key])
    elif isinstance(value, pd.DataFrame):
        assert len(value) == len(data)
        for own, row in zip(value.to_dict("records"), data, strict=True):
            for key, cell in row.items():
                if cell is None:
                    assert pd.isna(own[key]) or own[key] == np.inf
                elif key in own or not isinstance(cell, list | dict):
                    assert own[key] == cell
    elif isinstance(value, np.ndarray):
        value = np.where(np.isinf(value), np.nan, value)
        np.testing.assert_array_equal(value, np.array(data, dtype=float), strict=True)
    elif isinstance(value, list | tuple):
        for own, item in zip(value, data, strict=True):
            assert_holds(own, item)
    else:
        assert value == data or (data is None and np.isinf(value))


def test_figures_and_attributes_equal_the_commands(line, result):
    expected = printed_json(line)
    assert figures(result.to_dict()) == figures(expected)
    assert_holds(result, expected)


def test_every_attribute_can_be_read(result):
    names = [name for name in dir(result) if not name.startswith("_")]
    assert len([getattr(result, name) for name in names]) > 5


def test_results_pickle(result):
    copy = pickle.loads(pickle.dumps(result))
    assert copy == result
    assert repr(copy) == repr(result)
    assert_holds(copy, result.to_dict())


def test_results_print_no_flags(result):
    assert " --" not in repr(result)
    assert result._repr_html_().startswith("<")


def test_a_result_prints_as_the_command_does():
    assert str(opportune.evaluate(load(THREE))) == run(f"evaluate {THREE}").stdout.rstrip()


def test_every_command_has_its_function():
    listed = run("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
    commands = {line.split()[0] for line in listed.splitlines()} - {"completions", "help"}
    assert len(commands) >= 9
    assert {command.replace("-", "_") for command in commands} <= set(opportune.__all__)


@pytest.mark.parametrize(
    ("command", "call"),
    [
        (
            f"optimize {STOPS} --tol 1e-4 --restart --write theirs.toml",
            lambda: opportune.optimize(
                load(STOPS, schedule_restart=True), tolerance=1e-4, write="ours.toml"
            ),
        ),
        (
            f"sweep {TWO} --points 5 --csv theirs.csv --svg theirs.svg",
            lambda: opportune.sweep(load(TWO), points=5, csv="ours.csv", svg="ours.svg"),
        ),
        (f"report {TWO} --out theirs.html", lambda: opportune.report(load(TWO), out="ours.html")),
        (
            f"report {TWO} --title Mill --out theirs.html",
            lambda: opportune.report(load(TWO), title="Mill").save("ours.html"),
        ),
        (
            f"stationary {TWO} --csv theirs.csv --svg theirs.svg",
            lambda: opportune.stationary(load(TWO), csv="ours.csv", svg="ours.svg"),
        ),
        (
            "fit data/readings.csv --part seal --write theirs.toml --svg theirs.svg",
            lambda: opportune.fit(
                "data/readings.csv", part="seal", write="ours.toml", svg="ours.svg"
            ),
        ),
        (
            "fit-life data/lives.csv --part fan --write theirs.toml --svg theirs.svg",
            lambda: opportune.fit_life(
                "data/lives.csv", part="fan", write="ours.toml", svg="ours.svg"
            ),
        ),
        (
            f"forecast {BOTH} --tol 1e-2 --csv theirs.csv --svg theirs.svg",
            lambda: opportune.forecast(BOTH, tolerance=1e-2, csv="ours.csv", svg="ours.svg"),
        ),
        (
            "optimize aged.toml --tol 1e-3 --write theirs.toml",
            lambda: opportune.optimize(load("aged.toml"), tolerance=1e-3, write="ours.toml"),
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:.*still to be filled in")
def test_files_equal_the_commands(command, call):
    assert run(command).returncode == 0
    call()
    theirs = list(Path().glob("theirs.*"))
    assert len(theirs) == command.count("theirs")
    for path in theirs:
        assert path.with_stem("ours").read_bytes() == path.read_bytes()


def test_a_fit_in_memory_leads_to_the_report_of_a_fit_in_a_file():
    assert run("fit data/pump-readings.csv --by part --with auto --write data/pump.toml").stdout
    expected = printed_json("report data/pump.toml")
    fits = opportune.fit(
        pd.read_csv("data/pump-readings.csv", comment="#"), by="part", with_="auto"
    )
    keys = ("jit_threshold", "preventive_threshold", "jit_cost", "preventive_cost")
    saved = load("data/pump.toml")
    entries = [
        fits[entry.name].component(**{key: getattr(entry, key) for key in keys})
        for entry in saved.components
    ]
    assert_holds(opportune.report(saved), expected)
    # The file has the estimates to fewer digits.
    interval = opportune.report(saved.replace(components=entries)).fit_uncertainty.saving_interval
    assert interval == pytest.approx(expected["fit_uncertainty"]["saving_interval"], rel=1e-2)


def test_the_chain_comes_as_arrays():
    chain = opportune.chain(load(TWO), cells=5, out="chain")
    assert chain.q.shape == (36, 36)
    assert chain.levels.shape == (36, 2)
    np.testing.assert_allclose(chain.pi @ chain.q, chain.pi, atol=1e-12)
    assert chain.pi @ chain.cost / (chain.pi @ chain.time) == pytest.approx(chain.cost_rate, 1e-12)
    assert Path("chain/Q.mtx").exists()


def test_an_optimum_gives_its_system_and_its_path():
    best = opportune.optimize(load(STOPS, schedule_restart=True), tolerance=1e-4)
    assert best.system.schedule_interval == best.interval
    again = opportune.evaluate(best.system)
    assert abs(again.cost_rate - best.cost_rate) <= best.error_estimate + again.error_estimate
    assert list(best.trace)[-3:] == ["threshold of bearing", "threshold of liner", "interval"]


def test_a_map_has_a_dimension_for_each_axis():
    swept = opportune.sweep(load(THREE), [0, 2], range=[(2, 5), (1, 4)], points=[2, 3])
    direct = opportune.evaluate(load(THREE), [5, 4, 2.5]).cost_rate
    assert swept.cost_rates[1, 1] == pytest.approx(direct, 1e-6)


def test_a_verdict_is_true_only_if_it_is_consistent():
    assert opportune.verify(load(TWO), replications=[6.11, 6.15, 6.12, 6.14, 6.13])
    assert not opportune.verify(load(TWO), claim=7, standard_error=0.01)


def test_an_optimum_has_infinity_for_never():
    best = opportune.optimize(load("aged.toml"), tolerance=1e-3)
    assert list(np.isinf(best.thresholds)) == list(np.isinf(best.age_limits)) == [False, True]
    assert list(best.system.age_limits) == list(best.age_limits)
    assert list(best.trace)[-1] == "age limit of coupling"
    swept = opportune.sweep(
        best.system, "coupling.age_limit", range=(300, 600), points=2, tolerance=1e-3
    )
    assert list(swept.points["age limit of coupling"]) == [300, 600]
    assert list(swept.points["threshold of drive"]) == [np.inf, np.inf]
