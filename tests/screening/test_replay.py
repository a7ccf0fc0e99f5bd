"""With mishaps of every kind, cutting the data at a day changes nothing that was screened by then."""

import numpy as np
import pandas as pd
import pytest

from forecomb.core.archive import Archive
from forecomb.replay.walk import Walk
from forecomb.screening.screen import screen_archive, screen_series
from tests import support
from tests.screening import cases
from tests.screening.cases import CHANGES, spoil


def troubled(seed, models, leads):
    rng, rows = np.random.default_rng(seed), cases.archive(seed=seed, days=130, models=models, sites=2, leads=leads)
    for change in CHANGES.values():
        first, site = rng.integers(5, 125), rng.choice(["s0", "s1"])
        model = rng.choice(["", "A", "A", "B", "ABCD"])
        rows = spoil(rows, change, first, first + rng.choice([0, 7, 25]), model=model, site=site)
    return cases.standard(rows.sample(frac=0.95, random_state=seed))


@pytest.mark.parametrize(
    ("seed", "models", "leads", "delay"),
    [(0, 4, (1, 2), 0), (1, 1, (1, 3), 0), (2, 2, (0, 1, 5), 0), (3, 3, (2,), 3), (4, 1, (1,), 1)],
)
def test_the_screened_view_uses_only_what_was_known(seed, models, leads, delay):
    rows = troubled(seed, models, leads)
    whole = screen_archive(Archive.from_frame(rows, obs_delay=f"{delay}d"))
    assert len(whole.notes) > 3
    for day in cases.START + pd.to_timedelta(range(9 + 3 * seed, 130, 19), "D"):
        past = support.as_of(rows, day, strictly_before=0 in leads, delay=f"{delay}D")
        given = Archive.from_frame(past, obs_delay=f"{delay}d")
        cut, walk, size = screen_archive(given), Walk(given), len(given)
        known = np.flatnonzero(walk.release <= walk.run[-1])
        np.testing.assert_array_equal(cut.archive.forecasts, whole.archive.forecasts[:size])
        np.testing.assert_array_equal(cut.archive.observed[known], whole.archive.observed[known])
        suspect = [np.full(size, np.nan) if each.suspect is None else each.suspect[:size] for each in (cut, whole)]
        np.testing.assert_array_equal(*suspect)


@pytest.mark.parametrize("method", ["best", "lagged"])
def test_the_issued_forecast_replays(method):
    rows, day = troubled(5, 3, (1, 2)), cases.START + pd.Timedelta(days=100)
    now, then = (support.issued_on(support.run(method, each), day) for each in (rows, support.as_of(rows, day)))
    np.testing.assert_allclose(now, then, rtol=0, atol=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_a_screened_series_uses_only_earlier_values(seed):
    rng = np.random.default_rng(seed)
    values = cases.temperature(rng, 500)
    for change in CHANGES.values():
        spell = slice(first := rng.integers(40, 490), first + rng.choice([1, 7, 25]))
        values[spell] = change(values[spell])
    whole = screen_series(cases.series(values))
    assert len(whole.notes) > 3
    for size in range(60 + 9 * seed, 500, 47):
        np.testing.assert_allclose(screen_series(cases.series(values[:size])).values, whole.values[:size], atol=1e-9)
