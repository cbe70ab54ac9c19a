"""Readings in memory are fitted as the same readings in a file."""

import pandas as pd
import pytest

import opportune

START = pd.Timestamp("2024-03-01")


@pytest.fixture
def frame():
    return pd.read_csv("data/readings.csv", comment="#", float_precision="round_trip")


def dated(frame, zone=None):
    dates = (START + pd.to_timedelta(frame.day, "D")).dt.tz_localize(zone)
    return frame.assign(day=dates).rename(columns={"day": "date"})


FORMS = {
    "plain": lambda frame: frame,
    "dict": lambda frame: frame.to_dict("list"),
    "arrays": lambda frame: {name: column.to_numpy() for name, column in frame.items()},
    "indexed": lambda frame: frame.set_index(["unit", "day"]),
    "nullable": lambda frame: frame.convert_dtypes(),
    "categories": lambda frame: frame.astype({"unit": "category"}),
    "single precision": lambda frame: frame.astype({"wear (mm)": "float32"}),
    "text": lambda frame: frame.astype(str),
    "dates": dated,
    "dates in a zone": lambda frame: dated(frame, "UTC"),
    "durations": lambda frame: frame.assign(day=pd.to_timedelta(frame.day, "D")),
    "pivoted": lambda frame: frame.pivot(index="day", columns="unit", values="wear (mm)"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_files_fit(frame, form):
    expected, wear = opportune.fit("data/readings.csv"), opportune.fit(FORMS[form](frame))
    assert (wear.shape, wear.rate) == (expected.shape, expected.rate)


@pytest.mark.filterwarnings("ignore::opportune.OpportuneWarning")
def test_a_missing_level_is_a_missing_reading(frame):
    gap = frame.copy()
    gap.loc[2, "wear (mm)"] = float("nan")
    assert opportune.fit(gap).shape == opportune.fit(frame.drop(index=2)).shape


def test_an_infinite_level_is_an_error(frame):
    frame.loc[2, "wear (mm)"] = float("inf")
    with pytest.raises(opportune.FileError, match="wear"):
        opportune.fit(frame)


def test_groups_are_found_by_name():
    frame = pd.read_csv("data/pump-readings.csv", comment="#")
    fits = opportune.fit(frame, by="part", with_="noise")
    assert [one.name for one in fits] == list(fits.estimates.name) == list(frame.part.unique())
    assert "seal" in fits
    assert fits["seal"].shape == fits.estimates["shape"][0]
    with pytest.raises(KeyError, match="bearing"):
        fits["valve"]
