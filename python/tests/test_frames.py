"""Readings in memory are fitted as the same readings in a file."""

import pandas as pd
import pytest

import opportune

START = pd.Timestamp("2024-03-01")


@pytest.fixture
def frame():
    return pd.read_csv("data/readings.csv", comment="#")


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
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_files_fit(frame, form):
    expected = opportune.fit("data/readings.csv")
    wear = opportune.fit(FORMS[form](frame), time_unit="days")
    assert (wear.shape, wear.rate) == (expected.shape, expected.rate)


def test_a_pivoted_frame_has_a_column_for_each_unit(frame):
    with pytest.warns(opportune.OpportuneWarning, match="empty cells"):
        wear = opportune.fit(frame.pivot(index="day", columns="unit", values="wear (mm)"))
    assert (wear.layout, wear.shape) == ("columns", opportune.fit(frame).shape)


def test_a_remedy_is_written_in_python(frame):
    with pytest.raises(opportune.FileError, match='`time_unit="days"`'):
        opportune.fit(dated(frame))
    with pytest.warns(opportune.OpportuneWarning) as caught:
        opportune.fit("data/pump-readings.csv", by="part", with_="noise")
    assert any('`with_="power,noise"`' in str(warning.message) for warning in caught)


@pytest.mark.filterwarnings("ignore::opportune.OpportuneWarning")
def test_a_missing_level_is_a_missing_reading(frame):
    gap = frame.copy()
    gap.loc[2, "wear (mm)"] = float("nan")
    assert opportune.fit(gap).shape == opportune.fit(frame.drop(index=2)).shape


def test_an_infinite_level_is_an_error(frame):
    frame.loc[2, "wear (mm)"] = float("inf")
    with pytest.raises(
        opportune.FileError, match=r"row 4, column C \(position 2 of .wear \(mm\).\)"
    ):
        opportune.fit(frame)


def test_groups_are_found_by_name():
    frame = pd.read_csv("data/pump-readings.csv", comment="#")
    fits = opportune.fit(frame, by="part", with_="auto")
    assert [one.name for one in fits] == list(fits.estimates.name) == list(frame.part.unique())
    assert "seal" in fits
    assert fits["seal"].shape == fits.estimates["shape"][0]
    with pytest.raises(KeyError, match="bearing"):
        fits["valve"]
