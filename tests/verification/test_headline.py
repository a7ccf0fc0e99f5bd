"""One verdict, chosen by the kind of data."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import forecomb
from forecomb.verification.headline import as_headline, case_sizes, scaled
from forecomb.verification.significance import judge_losses
from tests import support
from tests.verification.simulate import false_headlines, peaked


@pytest.fixture(scope="module")
def hub():
    return forecomb.best_forecast("example:hub_admissions")


def test_single_numbers_of_one_size_keep_the_plain_verdict():
    result = forecomb.best_forecast(support.archive(bias=2.0, sites=2))
    assert result.headline == result.verdict and result.headline.label == "better"


def test_quantiles_are_judged_as_distributions(hub):
    assert (hub.headline.score, hub.headline.baseline) == ("scaled_wis", "the median of the models' quantiles")
    assert hub.summary()["headline"]["sentence"] == hub.headline.sentence
    assert hub.verdict.score == "rmse" and hub.verdict_distribution.score == "wis"


def test_the_score_does_not_depend_on_the_method(hub):
    assert forecomb.lagged_forecast("example:hub_admissions").headline.score == hub.headline.score


def test_a_few_peaks_do_not_swamp_the_test():
    result = forecomb.best_forecast(peaked(1, swing=2, bias=[0.04] * 4))
    assert (result.headline.label, result.verdict.label) == ("better", "no clear difference")


def test_small_sites_count_beside_a_huge_one():
    rows = peaked(0, sizes=[20, 40, 60, 80, 50_000], swing=0.25, bias=[0.2, 0.2, 0.2, 0.2, 0])
    result, alone = forecomb.best_forecast(rows), forecomb.best_forecast(rows[rows["site"] != "s4"])
    assert result.headline.label == "better" and result.verdict.label != "better"
    assert (result.scores_by_site["rmse"][:4] / alone.scores_by_site["rmse"]).mean() < 1.1


def test_a_size_is_known_at_issue():
    rows, day = peaked(1), pd.Timestamp("2020-03-01")
    whole, then = (case_sizes(forecomb.read(each)) for each in (rows, support.as_of(rows, day)))
    assert np.isfinite(then).any()
    np.testing.assert_array_equal(then, whole[: len(then)])


def test_the_scaled_gain_is_that_of_the_scaled_errors():
    rows = peaked(2, bias=[0.2] * 4)
    result, sizes = forecomb.best_forecast(rows), case_sizes(forecomb.read(rows))
    ours, theirs = (np.nansum((result.errors(result.table[name]) / sizes) ** 2) for name in ("forecast", "baseline"))
    assert result.headline.score == "scaled_rmse" and result.headline.gain == pytest.approx(1 - np.sqrt(ours / theirs))
    assert scaled(np.array([8.0, 1.0]), np.array([2.0, np.nan]), "wis").tolist() == [4.0, 0.0]


def test_a_difference_that_is_too_small_is_called_so():
    loss, time = np.random.default_rng(0).exponential(size=500), np.arange(500)
    clear = judge_losses(0.995 * loss, loss, time, time + 1, baseline="the plain mean")
    assert clear.label == "better" and as_headline(clear).sentence.endswith("which is too small to matter.")
    unclear = replace(clear, label="no clear difference", low=-0.05, high=0.06)
    assert as_headline(unclear) == unclear and as_headline(replace(clear, gain=0.02)).label == "better"


def test_the_scorecard_ranks_by_the_headlines_score_and_agrees_with_it():
    card = forecomb.scorecard(peaked(3, bias=[0.15] * 4), score="headline", cases="pairwise", refit=False)
    own, headline = card.table.loc["Best forecast"], card.result.headline
    assert card.score == "scaled_rmse" and own["verdict"] == headline.label == "better"
    assert own["gain"] == pytest.approx(headline.gain)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [{"swing": 2.0, "sizes": [100]}, {"sizes": np.geomspace(5, 5e4, 12)}])
def test_equally_good_forecasts_of_peaks_and_many_sites_are_seldom_called_better(kind):
    assert false_headlines(120, **kind) <= 0.05


def test_dry_spells_are_not_taken_for_small_sizes():
    assert forecomb.lagged_forecast("example:station_rain").headline.score == "wis"
