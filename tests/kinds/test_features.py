"""Every kind of forecast against every feature: each works, or is refused with its reason."""

import re

import numpy as np
import pandas as pd
import pytest

import forecomb
from forecomb.core.quantity import CHOICES
from forecomb.kinds import Feature
from tests import support
from tests.kinds.cases import CASES, SITES
from tests.kinds.features import ROWS, manual_table

# These differ from a plain quantity in their calibration, and in no feature.
_SLOW = ("amount", "count", "share", "skewed", "running-total")


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row.title)
@pytest.mark.parametrize("name", [pytest.param(name, marks=[pytest.mark.slow] * (name in _SLOW)) for name in CASES])
def test_it_works_or_is_refused_with_the_reason(name, row, tmp_path):
    reason = row.refusal(CASES[name])
    opening = reason and re.split(r"\. |--", reason)[0]  # options are named as the reader meets them
    try:
        outcome = row.trial(CASES[name], tmp_path)
    except forecomb.InputError as error:
        if not opening or opening not in str(error):
            raise
        return
    worked, warnings = outcome if isinstance(outcome, tuple) else (outcome, ())
    assert bool(worked) == (reason is None)
    assert worked or not row.asked or opening in " ".join(warnings)


def test_no_kind_and_no_feature_is_left_out():
    assert {row.feature for row in ROWS} == {None, *Feature} and set(CASES) >= set(CHOICES) - {"auto"}


def test_the_manual_has_the_same_table():
    assert manual_table() in (support.ROOT / "docs/kinds.md").read_text()


def test_directions_that_only_their_errors_show_are_not_summed():
    result = forecomb.best_forecast(CASES["direction"].rows, sites=pd.DataFrame({"site": SITES, "parent": "all"}))
    assert result.quantity.kind == "direction" and set(result.table["site"]) == set(SITES)
    assert "Did not use parent of the site table. Directions do not add up." in result.warnings


def test_bounds_do_not_cut_the_range_of_a_direction_at_north():
    case = CASES["direction"]
    pd.testing.assert_frame_equal(case.run(bounds=(0, 360)).table, case.result.table)


def test_an_archive_in_bands_gives_the_models_chances_and_keeps_its_numbers():
    case = CASES["bands"]
    archive = forecomb.read(case.rows, **case.options)
    chances = archive.to_frame().groupby(["site", "model", "init_time", "valid_time"])["forecast"]
    assert (chances.size() == 3).all() and np.allclose(chances.sum(), 1)
    assert forecomb.best_forecast(archive).table.equals(case.result.table)
    assert case.result.digest not in (case.run(categories="0").digest, forecomb.best_forecast(case.rows).digest)
