"""A clean table comes back whole, whatever its names, its column order and its last rows look like."""

import os

import numpy as np
import pandas as pd
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from forecomb import Archive
from tests import support

NAMES = ["46027", "007", "KSEA", "Total", "mean", "Sum of parts", "May", "M", "#3 gauge", "2020", "site", "1.5", "-"]


@settings(max_examples=int(os.environ.get("FORECOMB_FUZZ_EXAMPLES", "100")), phases=[Phase.generate])
@given(
    sites=st.lists(st.sampled_from(NAMES), min_size=2, max_size=3, unique=True),
    models=st.lists(st.sampled_from(NAMES), min_size=2, max_size=2, unique=True),
    columns=st.permutations(["site", "model", "init_time", "valid_time", "forecast", "observed"]),
    runs=st.sampled_from([4, 120]),
    dated=st.booleans(),
    separator=st.sampled_from(",;\t"),
)
def test_every_row_is_read(sites, models, columns, runs, dated, separator):
    rows = support.archive(runs=runs, leads=(1, 2), sites=len(sites)).round({"forecast": 2, "observed": 2})
    rows = support.as_of(rows, rows["init_time"].max())
    rows["site"] = np.array(sites)[pd.factorize(rows["site"])[0]]
    rows["model"] = np.array(models)[pd.factorize(rows["model"])[0]]
    if not dated:
        for name in ("init_time", "valid_time"):
            rows[name] = rows[name].dt.day_of_year
    found = support.read_text(rows[columns].to_csv(index=False, sep=separator))
    support.same_archive(found, Archive.from_frame(rows))
    assert found.notes == ()
