"""A whole machine from a workbook or from DataFrames, and today's state from tables."""

import datetime
import pickle
from pathlib import Path

import pandas as pd
import pytest
from conftest import run

import opportune
from opportune import FileError, InputError, forecast

CONVEYOR = opportune.example("conveyor")
DATE = datetime.date(2026, 6, 30)


def test_the_template_gives_the_commands_page_and_stays():
    opportune.template("conveyor.xlsx")
    before = Path("conveyor.xlsx").read_bytes()
    with pytest.raises(FileError):
        opportune.template("conveyor.xlsx")
    advice = opportune.report("conveyor.xlsx", out="ours.html")
    assert run("report conveyor.xlsx --out theirs.html").returncode == 0
    assert Path("ours.html").read_bytes() == Path("theirs.html").read_bytes()
    assert Path("conveyor.xlsx").read_bytes() == before
    assert set(advice.fits["from"]) == {"readings", "replacements"}
    assert list(advice.forecast.components["name"]) == list(advice.parts["name"])


def test_a_copy_of_a_workbooks_system_keeps_its_fits_and_its_state():
    opportune.template("conveyor.xlsx")
    system = opportune.load("conveyor.xlsx")
    copy = pickle.loads(pickle.dumps(system))
    assert forecast(copy, tolerance=1e-2).cost == forecast(system, tolerance=1e-2).cost


def sheets():
    orders = pd.read_csv("data/pump-work-orders.csv", comment="#")
    names = list(orders["part"].unique())
    return {
        "Machine": {"time unit": "days", "today's date": DATE, "failure rate": 0},
        "Parts": pd.DataFrame({"Part": names, "Breakdown cost": 9000, "Planned cost": 800}),
        "Replacements": orders,
    }


@pytest.mark.filterwarnings("ignore::opportune.OpportuneWarning")
def test_dataframes_are_a_workbook():
    book = sheets()
    fits = opportune.fit_life(book["Replacements"], time_unit="days", until=DATE)
    system = opportune.load(book)
    assert system.mean_lives == pytest.approx([fits[name].mean_life for name in system.names])
    book["Replacements"].loc[4, "part"] = "gasket"
    with pytest.raises(FileError, match=r"row 6, column D.*gasket"):
        opportune.report(book)


def test_a_table_of_today_takes_the_place_of_the_keys():
    system = opportune.load("aged.toml")
    dates = [DATE - datetime.timedelta(days) for days in (300, 100)]
    today = pd.DataFrame({"part": ["coupling", "drive"], "last replaced": dates})
    assert forecast(system, today=today, as_of=DATE) == forecast(system)
    assert list(forecast(system).units["remaining_life_mean"].round()) == [621, 900]
    with pytest.raises(FileError, match=r"today, row 3, column A \(position 1 of 'part'\)"):
        forecast(system, today={"part": ["coupling", "fan"], "age": [1, 2]})


def test_a_column_of_machines_makes_a_fleet_that_simulation_confirms():
    system = opportune.load("aged.toml")
    today = {"machine": list("AABB"), "part": ["coupling", "drive"] * 2, "age": [300, 100, 900, 0]}
    fleet = forecast(system, today=today, horizon=365)
    assert list(fleet.machines["machine"]) == ["A", "B"]
    assert list(fleet.units["machine"]) == list("AABB")
    assert fleet.machines["cost"].sum() == pytest.approx(fleet.cost)
    assert len(fleet.plot().get_yticks()) == 4
    check = opportune.simulate(system, today=today, horizon=365, runs=20000)
    assert abs(check.cost - fleet.cost) < 4 * check.standard_error + fleet.error_estimate


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: forecast(CONVEYOR, horizon=-1), "`horizon`"),
        (lambda: forecast(CONVEYOR, keep="fan"), "`keep`"),
        (lambda: opportune.simulate(CONVEYOR, runs=10), "`runs` has no use"),
        (lambda: opportune.simulate(CONVEYOR, horizon=9, visits=10), "`visits` has no use"),
    ],
)
def test_bad_options_are_named(call, words):
    with pytest.raises(InputError, match=words):
        call()
