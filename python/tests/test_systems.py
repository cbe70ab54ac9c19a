"""Systems from files, keywords and tables are the same systems."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from conftest import printed_json

import opportune
from opportune import Component, System

UNIT = {"shape": 1, "rate": 1, "jit_threshold": 7, "jit_cost": 10, "preventive_cost": 5}
COSTS = {"failure_cost": 10, "preventive_cost": 5, "age_limit_cost": 7}
NAME = '<b>seal</b> & "ring"\\ $x_$\n[[component]] é'


def everything():
    wear = opportune.fit("data/readings.csv", limit=2)
    return System(
        [
            wear.component(name=NAME, jit_cost=4200, preventive_cost=900, min_threshold=0.1 + 0.2),
            Component(**UNIT, count=3, power=1.2, rate_spread=0.1, max_threshold=6),
            Component(**UNIT, monitored=False, downtime_cost=2, preventive_threshold=5, fixed=True),
            Component(**UNIT, count=2, level=np.array([2.9, np.nan]), read_ago=3, age=[9, 8]),
            Component(**COSTS, weibull_shape=2, weibull_scale=90, usage_rate=16, age_limit=70),
            Component(**COSTS, mean_life=9, preventive_threshold=np.inf, only_at_stops=True),
            Component(
                **COSTS, lognormal_median=9, lognormal_sigma=0.5, min_age_limit=2, max_age_limit=8
            ),
        ],
        failure_rate=1 / 3,
        failure_cost=1e-7,
        schedule_interval=2,
        schedule_cost=0,
        schedule_restart=True,
        schedule_min_interval=1,
        schedule_max_interval=4,
        schedule_next_stop_in=0,
        time_unit="days",
        currency="€",
    )


def test_keywords_build_what_the_file_has():
    entry = UNIT | {"count": np.int64(2), "preventive_threshold": np.float32(6)}
    for components in ([entry], [Component(**entry)], pd.DataFrame([entry])):
        system = System(components, failure_rate=0.25, failure_cost=15)
        expected = printed_json("evaluate data/identical-2.toml")["cost_rate"]
        assert opportune.evaluate(system).cost_rate == expected


def test_a_frame_of_parts_reads_as_its_file():
    frame, failures = pd.read_csv("data/parts.csv", comment="#"), {"failure_rate": 0}
    expected = opportune.load("data/parts.csv", **failures)
    assert opportune.load(frame, **failures) == expected
    assert System(frame.set_index("name"), **failures) == expected
    assert System(frame.to_dict("list"), **failures) == expected


@pytest.mark.parametrize("name", opportune.examples())
def test_examples_are_the_files_and_pickle(name):
    system = opportune.example(name)
    assert system == opportune.load(f"data/{name}.toml")
    assert pickle.loads(pickle.dumps(system)) == system


def test_every_key_survives_a_pickle_a_file_and_a_copy():
    system = everything()
    assert system.names[0] == NAME
    assert system.components[0].uncertainty
    system.save("saved.toml")
    for copy in pickle.loads(pickle.dumps(system)), opportune.load("saved.toml"), system.replace():
        assert copy == system
        assert hash(copy) == hash(system)


def test_the_table_of_parts_builds_the_entries_again():
    first, *others = everything().components
    system = everything().replace(components=[dataclasses.replace(first, name="seal"), *others])
    assert system.replace(components=system.parts) == system


def test_changes_give_new_systems():
    system = opportune.example("planned-stops")
    other = system.with_policy([0.3, 18], interval=100).replace(failure_cost=1)
    assert (list(other.thresholds), other.schedule_interval) == ([0.3, 18], 100)
    assert other.failure_cost == 1
    assert system == opportune.example("planned-stops") != other


def test_names_stay_text_in_a_notebook():
    system = System([UNIT | {"name": NAME, "preventive_threshold": 6}])
    for shown in system, opportune.evaluate(system):
        assert "&lt;b&gt;seal&lt;/b&gt; &amp;" in shown._repr_html_()
        assert "<b>" not in shown._repr_html_()


def test_labelled_thresholds_go_by_name():
    mill = opportune.example("planned-stops")
    for given in ({"liner": 18, "bearing": 0.3}, pd.Series({"liner": 18, "bearing": 0.3})):
        assert list(mill.with_policy(given).thresholds) == [0.3, 18]
    with pytest.raises(opportune.InputError, match="label one for each"):
        mill.with_policy({"liner": 18, "seal": 0.3})


def test_fitted_wear_keeps_its_units():
    wear = opportune.fit("data/readings.csv", limit=2)
    costs = {"jit_cost": 10, "preventive_cost": 2}
    assert System([wear.component(wear_unit="mm", **costs)], time_unit="day").names
    with pytest.raises(opportune.InputError, match="fitted in 'mm'"):
        wear.component(wear_unit="µm", **costs)
    with pytest.raises(opportune.InputError, match="counts time in 'days'"):
        System([wear.component(**costs)], time_unit="weeks")


def test_a_component_has_the_librarys_keys():
    own = [field.name for field in dataclasses.fields(Component)]
    assert own == [*opportune._core.key_names(), "time_unit"]


def test_a_system_prints_each_kind_with_its_own_keys():
    lines = repr(everything()).splitlines()
    assert lines[1].split()[-1] == "uncertainty"
    assert lines[2].endswith("from a fit")
    assert lines[6].split()[:2] == ["name", "weibull_shape"]


def test_age_limits_are_set_like_thresholds():
    system = System([COSTS | {"mean_life": 9, "name": name} for name in "ab"])
    assert list(system.age_limits) == [np.inf, np.inf]
    assert list(system.mean_lives) == [9, 9]
    for given in ([None, 4], {"b": 4, "a": np.inf}, pd.Series({"a": None, "b": 4})):
        limited = system.with_policy(age_limits=given)
        assert list(limited.age_limits) == [np.inf, 4]
        assert pickle.loads(pickle.dumps(limited)) == limited
