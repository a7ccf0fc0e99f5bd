"""A target whose output is a `pmf`: read as categories, and submitted as their chances."""

import numpy as np
import pandas as pd
import pytest

import forecomb
from tests.hubs.hub import LAST, QUANTILES, submitted, task, team_rows, truth, write_data, write_rules

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
NAMES, BINS = ["quiet", "busy", "full"], ["<35", "35-45", "45+"]


def make_hub(hub, ids, kind, more=None):
    chances = {"output_type_id": {"required": ids}, "is_required": True, "value": {"type": "double"}}
    rules = task({"pmf": chances, "cdf": chances} | (more or {}))
    rules["target_metadata"][0]["target_type"] = kind
    rows = team_rows()
    rows = rows.assign(
        output_type="pmf", output_type_id=ids * (len(rows) // 3), value=[0.2, 0.5, 0.3] * (len(rows) // 3)
    )
    write_data(write_rules(hub, rules), rows)
    return rows[rows["target_end_date"] < LAST]


@pytest.mark.parametrize("by_horizon", [False, True])
def test_named_categories_from_the_oracle_and_back(hub, by_horizon):
    rows = make_hub(hub, NAMES, "ordinal")
    came = np.array(NAMES)[(rows["target_end_date"].dt.day + rows["horizon"] * by_horizon) % 3]
    oracle = rows.assign(oracle_value=(rows["output_type_id"] == came) * 1).drop(columns=["reference_date", "value"])
    oracle.to_csv(hub / "target-data/oracle-output.csv", index=False)
    result = forecomb.best_forecast(hub)
    assert (result.categories.names, result.categories.ordered) == (tuple(NAMES), True)
    first = result.table.drop_duplicates(["init_time", "valid_time"]).head(3)
    assert first["observed"].tolist() == (["full", "busy", "quiet"] if by_horizon else ["full", "quiet", "busy"])
    table = submitted(result, hub)
    pmf, cdf = (table[table["output_type"] == kind] for kind in ("pmf", "cdf"))
    assert pmf["output_type_id"].tolist() == NAMES * 6 and set(pmf["location"]) == {"01", "US"}
    np.testing.assert_allclose(
        pmf["value"], result.latest.sort_values(["site", "valid_time"], kind="stable")["forecast"]
    )
    np.testing.assert_allclose(cdf["value"], pmf["value"].to_numpy().reshape(6, 3).cumsum(axis=1).ravel())


def test_numbers_are_put_in_the_bins_that_were_forecast(hub):
    make_hub(hub, BINS, "continuous", QUANTILES)
    with pytest.raises(forecomb.InputError, match='quantity="category"'):
        forecomb.read(hub)
    table = forecomb.best_forecast(hub, quantity="category").table.dropna()
    expected = pd.cut(table["valid_time"].map(truth), [0, 35, 45, 100], right=False, labels=BINS)
    assert table["observed"].tolist() == expected.tolist() and table["observed"].nunique() > 1


def test_a_category_that_the_teams_still_forecast_is_not_known(hub):
    rows = make_hub(hub, BINS, "continuous")
    past = rows.query("horizon == 0").assign(horizon=-1, target_end_date=rows["target_end_date"] - pd.Timedelta("7D"))
    past.to_csv(hub / "model-output/a-one/2024-11-30-a-one.csv", index=False)
    archive = forecomb.read(hub)
    assert [archive.clock.label(each[0]) for each in (archive.valid, archive.published)] == ["2024-10-05", "2024-10-10"]
