"""Pictures show the result, on the caller's axes or their own, and their text fits."""

import dataclasses
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest

import opportune

# Read as mathematics, this name could not be drawn.
LONG = r"_<b>seal</b> & ring $\nonsense$ of the second stage, on the drive end of the pump"


def named():
    system = opportune.example("planned-stops").replace(schedule_restart=True, currency="$")
    first, second = system.components
    return system.replace(components=[dataclasses.replace(first, name=LONG), second])


RESULTS = {
    "curve": lambda: opportune.sweep(named(), 0, points=5, tolerance=1e-3),
    "map": lambda: opportune.sweep(named(), [0, "interval"], points=4, tolerance=1e-3),
    "law": lambda: opportune.stationary(named(), tolerance=1e-3),
    "fit": lambda: opportune.fit("data/readings.csv", part=LONG, limit=2),
    "fits": lambda: opportune.fit("data/pump-readings.csv", by="part", with_="auto"),
    "life": lambda: opportune.fit_life("data/lives.csv", part=LONG),
    "ages": lambda: opportune.report("aged.toml", tolerance=1e-3),
    "limit": lambda: opportune.sweep(
        opportune.load("aged.toml"), "0.age_limit", points=3, tolerance=1e-3
    ),
    "forecast": lambda: opportune.forecast(
        named().replace(schedule_next_stop_in=7),
        today={"part": [LONG, "liner"], "level": [0.45, 3]},
        tolerance=1e-2,
    ),
    "report": lambda: opportune.report(named(), tolerance=1e-3),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_text_fits_and_legends_cover_no_data(kind):
    drawn = pickle.loads(pickle.dumps(RESULTS[kind]())).plot()
    for ax in drawn if isinstance(drawn, list) else [drawn]:
        ax.figure.canvas.draw()
        legend = ax.get_legend()
        assert not legend.get_window_extent().overlaps(ax.get_window_extent())
        assert not legend.get_window_extent().overlaps(ax.xaxis.label.get_window_extent())
        page = ax.figure.bbox.padded(1)
        titles = [ax.title] if ax.get_title() else []
        for text in legend, ax.xaxis.label, ax.yaxis.label, *titles:
            assert page.count_contains(text.get_window_extent().corners()) == 4


def test_a_curve_is_drawn_on_the_callers_axes():
    swept = opportune.sweep(opportune.example("identical-2"), points=5)
    _, ax = plt.subplots()
    assert swept.plot(ax) is ax
    curve, best = ax.lines
    np.testing.assert_array_equal(curve.get_data(), [swept.axes[0].levels, swept.cost_rates])
    assert best.get_xydata().tolist() == [[*swept.optimum.thresholds, swept.optimum.cost_rate]]


def test_groups_need_axes_each():
    fits = RESULTS["fits"]()
    _, axes = plt.subplots(2, 2)
    assert fits.plot(axes) == list(axes.flat[:3])
    with pytest.raises(opportune.InputError, match="1 axes for 3 pictures"):
        fits.plot(axes[0, 0])
