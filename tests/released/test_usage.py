"""Ways of calling that a release accepted or refused, and that its list of names does not show."""

import numpy as np
import pandas as pd
import pytest

import forecomb
from tests import support


@pytest.mark.parametrize(
    ("given", "same"),
    [
        ({"screen": np.False_}, {"screen": False}),
        ({"jobs": np.int64(-1)}, {}),
        ({"keep": 0, "window": 0, "rules": 0}, {}),
        ({"quantity": False, "scheme": False}, {}),
    ],
)
def test_values_of_options(given, same):
    first, second = (forecomb.regime_forecast(support.archive(runs=12), **each) for each in (given, same))
    assert first.table.equals(second.table) and first.settings["screen"] == second.settings["screen"]


def test_an_array_of_bounds_is_recorded_as_its_numbers():
    assert forecomb.lagged_forecast(support.archive(runs=12), bounds=np.array([0, 20])).settings["bounds"] == [0, 20]


def test_other_observations_for_data_that_is_already_read_are_refused():
    rows = support.archive(runs=12)
    observations = rows[["valid_time", "observed"]].drop_duplicates()
    archive = forecomb.read(rows.drop(columns="observed"), obs=observations)
    result = forecomb.lagged_forecast(archive)
    assert forecomb.lagged_forecast(archive, **result.settings).table.equals(result.table)
    with pytest.raises(forecomb.InputError, match="already read"):
        forecomb.lagged_forecast(archive, obs=observations.assign(observed=0.0))


def test_the_events_of_categories_can_be_written_as_netcdf(tmp_path):
    events = forecomb.lagged_forecast(support.archive(runs=12), categories="10").events
    events.save(tmp_path / "events.nc")
    assert set(forecomb.read(tmp_path / "events.nc").to_frame()["site"]) == set(events.table["site"])


def test_reading_in_terciles_says_what_is_left_out_and_when_nothing_is_left():
    rows = support.archive(runs=40)
    archive = forecomb.read(rows, categories="terciles")
    keys = ["init_time", "valid_time"]
    lost = len(
        pd.concat([each[keys].drop_duplicates() for each in (rows, archive.to_frame())]).drop_duplicates(keep=False)
    )
    assert sum(f"Left out {lost} early cases" in note for note in archive.notes) == 1
    with pytest.raises(forecomb.InputError, match="Terciles need"):
        forecomb.read(support.archive(runs=5), categories="terciles")
