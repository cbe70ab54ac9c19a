"""Lifetimes from arrays and frames, and their way into a system."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import opportune
from opportune import FileError, InputError, System, fit_life

pytestmark = pytest.mark.filterwarnings("ignore:only 4 of the lives", "ignore:.*a shape of 1")

AGES = np.array([410, 620, 790, 1050, 500, 900, 900, 900])
FAILED = np.arange(8) < 4
COSTS = {"failure_cost": 9000, "preventive_cost": 800}


def test_arrays_give_scipys_estimates():
    data = stats.CensoredData.right_censored(AGES, ~FAILED)
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    fit = fit_life(AGES, FAILED)
    assert (fit.failures, fit.unfinished) == (4, 4)
    assert (fit.weibull_shape, fit.weibull_scale) == pytest.approx((shape, scale), rel=1e-5)


def test_every_form_of_the_same_lives_gives_the_same_fit():
    frame = pd.DataFrame({"days": AGES, "code": np.where(FAILED, 2, 1)})
    fits = [
        fit_life(list(AGES), FAILED.astype(int)),
        fit_life(AGES[:6], FAILED[:6], count=[1, 1, 1, 1, 1, 3], entry=np.zeros(6)),
        fit_life(pd.Series(pd.to_timedelta(AGES, "D")), pd.Series(FAILED), time_unit="days"),
        fit_life({"days": AGES, "censored": ~FAILED}),
        fit_life(frame, 2, status_column="code"),
    ]
    expected = fit_life(AGES, FAILED).weibull_scale
    assert [fit.weibull_scale for fit in fits] == pytest.approx([expected] * len(fits), rel=1e-9)


def test_late_entry_shortens_the_life():
    assert fit_life(AGES, FAILED, entry=AGES - 300).mean_life < fit_life(AGES, FAILED).mean_life


@pytest.mark.parametrize("law", ["weibull", "lognormal", "exponential"])
def test_a_fit_becomes_an_entry(law):
    fit = fit_life(AGES, FAILED, law=law, part="coupling")
    system = System([fit.component(**COSTS)])
    assert system.names == ["coupling"]
    assert system.mean_lives[0] == pytest.approx(fit.mean_life)
    assert system.components[0].uncertainty == fit.uncertainty


def test_work_orders_give_a_fit_for_each_part_in_the_time_of_the_calendar():
    frame = pd.read_csv("data/pump-work-orders.csv", comment="#")
    fits = fit_life(frame, time_unit="days", until="2026-06-30")
    assert list(fits.estimates["name"]) == [fit.name for fit in fits]
    with pytest.raises(InputError, match="fitted to dates"):
        fits.groups[0].component(usage_rate=16, **COSTS)
    with pytest.raises(InputError, match="counts time in 'days'"):
        System([fits.groups[0].component(**COSTS)], time_unit="weeks")


@pytest.mark.parametrize(
    ("call", "kind", "words"),
    [
        (lambda: fit_life(AGES, FAILED[:3]), InputError, "`failed` has 3 values for 8 ages"),
        (lambda: fit_life(3), InputError, "`records` is not an array"),
        (lambda: fit_life(np.ones((3, 2))), InputError, "`records` is not an array"),
        (lambda: fit_life({"age": AGES}, FAILED), InputError, "status_column"),
        (lambda: fit_life({"age": AGES}, entry=AGES), InputError, "entry_column"),
        (lambda: fit_life([5, -1, 7], [1, 1, 0]), FileError, "position 1"),
        (lambda: fit_life(AGES, FAILED, shape=-1), InputError, "`shape` is -1"),
        (lambda: fit_life(AGES, FAILED, law="normal"), InputError, "lognormal"),
        (lambda: opportune.fit({"hours": AGES, "failed": FAILED}), FileError, "`fit_life`"),
    ],
)
def test_bad_records_name_the_fault(call, kind, words):
    with pytest.raises(kind, match=words):
        call()
