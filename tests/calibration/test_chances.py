"""Events, categories and bands."""

import numpy as np
import pandas as pd
import pytest
import scores
import xarray as xr
from sklearn.metrics import log_loss

import forecomb
from forecomb import InputError
from forecomb.best.averages import averages
from forecomb.briefing import briefing_html, briefing_text
from forecomb.learning.learner import Learner
from forecomb.replay.walk import Walk
from tests import support
from tests.calibration.simulate import NAMES, categories, events

DAY = pd.Timestamp("2020-03-01")


@pytest.fixture(scope="module")
def event():
    return forecomb.best_forecast(events())


@pytest.fixture(scope="module")
def ranked():
    return forecomb.best_forecast(categories())


def test_an_event_has_one_chance_which_can_be_surer_than_any_model(event):
    table = event.table
    assert event.quantity.kind == "event" and (event.headline.score, event.headline.label) == ("brier", "better")
    assert event.chance_above(0.5, table).to_numpy() == pytest.approx(table["forecast"].to_numpy())
    assert (table["forecast"] > event.comparisons.filter(like="Model").max(axis=1)).sum() > 10
    assert set(event.scenarios(50).to_numpy().ravel()) <= {0.0, 1.0}


def test_the_scores_of_an_event_match_other_libraries(event):
    chance, happened = (event.table[name].to_numpy() for name in ("forecast", "observed"))
    brier = float(scores.probability.brier_score(xr.DataArray(chance), xr.DataArray(happened)))
    assert event.scores.iloc[0][["brier", "log"]].tolist() == pytest.approx([brier, log_loss(happened, chance)])
    assert event.headline.gain == pytest.approx(1 - brier / event.scores.loc["Plain mean", "brier"])


@pytest.mark.parametrize("words", [("no", "yes"), ("FALSE", "TRUE"), (False, True)])
def test_percentages_and_words_give_the_same_archive(words):
    rows = events(60)
    spelled = rows.assign(observed=[words[int(each)] for each in rows["observed"]])
    spelled["forecast"] *= np.where(rows["model"] == "a", 1, 100)
    for given in (spelled, support.upload(spelled.to_csv(index=False))):
        support.same_archive(forecomb.read(given), forecomb.read(rows))
    apart = forecomb.read(spelled.drop(columns="observed"), obs=spelled[["valid_time", "observed"]].drop_duplicates())
    support.same_archive(apart, forecomb.read(rows))


def test_a_model_that_says_only_yes_or_no_does_no_harm():
    rows = events()
    result = forecomb.best_forecast(
        rows.assign(forecast=rows["forecast"].where(rows["model"] != "a", rows["forecast"].round()))
    )
    assert result.table["forecast"].between(0, 1, "neither").all()
    assert result.scores["log"].iloc[0] < 0.9 * result.scores.loc["Plain mean", "log"]


def test_categories_sum_to_one_and_name_what_came(ranked):
    table = ranked.table
    assert list(table) == ["site", "init_time", "valid_time", "category", "forecast", "baseline", "observed"]
    assert table.groupby(["site", "valid_time"])["forecast"].sum().to_numpy() == pytest.approx(1)
    assert ranked.categories.names == tuple(NAMES) and set(table["observed"]) == set(NAMES)
    assert (ranked.headline.score, ranked.headline.label, ranked.headline.cases) == ("rps", "better", 240)


def test_the_ranked_probability_score_is_the_sum_of_the_thresholds_brier_scores(ranked):
    table = ranked.table.assign(came=lambda rows: 1.0 * (rows["observed"] == rows["category"]))
    chance, came = (
        xr.DataArray(table.pivot(index=["site", "valid_time"], columns="category", values=name)[NAMES].to_numpy())
        for name in ("forecast", "came")
    )
    below = (each.cumsum("dim_1")[:, :2] for each in (chance, came))
    expected = [2 * scores.probability.brier_score(*below), 3 * scores.probability.brier_score(chance, came)]
    assert ranked.scores.iloc[0][["rps", "brier"]].tolist() == pytest.approx(list(map(float, expected)))


def test_categories_without_an_order_are_judged_by_the_brier_score():
    rows = categories(60, ["home", "draw", "away"])
    result = forecomb.best_forecast(rows)
    assert result.headline.score == "brier" and "no order" in result.warnings[0]
    assert forecomb.read(rows, categories="home,draw,away").categories.ordered


def test_every_layout_of_categories_gives_the_same_archive(tmp_path):
    rows = categories(30)
    keys, expected = ["site", "model", "init_time", "valid_time"], forecomb.read(rows)
    wide = rows.pivot(index=[*keys, "observed"], columns="category", values="forecast").add_prefix("p_").reset_index()
    observed = rows[["site", "valid_time", "observed"]].drop_duplicates()
    layouts = [
        (wide, {}),
        (support.upload(wide.to_csv(index=False)), {}),
        (rows.assign(forecast=100 * rows["forecast"]).rename(columns={"forecast": "probability"}), {}),
        (rows.assign(observed=1 * (rows["observed"] == rows["category"])), {}),
        (rows.drop(columns="observed"), {"obs": observed}),
        (wide.drop(columns="observed"), {"obs": support.upload(observed.to_csv(index=False))}),
        (expected.to_frame(), {}),
    ]
    for source, options in layouts:
        support.same_archive(forecomb.read(source, **options), expected)


def test_a_column_named_category_beside_plain_numbers_is_left_alone():
    assert forecomb.read(support.archive(runs=20).assign(category="food")).categories is None


@pytest.mark.parametrize(
    ("make", "column", "value", "message"),
    [
        (events, "forecast", 1.4, r"1\.4.*a chance is needed \(row 9\)"),
        (events, "forecast", -0.3, r"a chance is needed \(row 9\)"),
        (categories, "forecast", 0.999, r"row 9, 129, 249 sum to 1\.\d+ and not 1"),
        (categories, "category", "lwo", r"'lwo' where a usual category is needed \(row 9\)"),
        (categories, "observed", "hgih", r"'hgih' where a known category is needed \(row 9\)"),
    ],
)
def test_a_mistake_is_named_by_its_row(make, column, value, message):
    rows = make()
    rows.loc[7, column] = value
    with pytest.raises(InputError, match=message):
        support.read_text(rows.to_csv(index=False))


def test_bands_take_their_chances_from_the_distribution():
    rows = support.archive(bias=1.0)
    numbers, bands = forecomb.best_forecast(rows), forecomb.best_forecast(rows, categories="normal,8,minor,12,major")
    top = bands.table[bands.table["category"] == "major"]
    assert top["forecast"].to_numpy() == pytest.approx(numbers.chance_above(12, numbers.table).to_numpy(), abs=3e-4)
    assert ((top["observed"] == "major").to_numpy() == (numbers.table["observed"] > 12)).all()
    assert set(top["above"]) == {12}


def test_terciles_are_of_the_climate_and_each_comes_a_third_of_the_time():
    rows = support.archive(runs=300, leads=(1,))
    rows[["forecast", "observed"]] += np.random.default_rng(0).normal(0, 30, 300)[np.arange(len(rows)) % 300, None]
    shares = forecomb.best_forecast(rows, categories="terciles").table["observed"].value_counts(normalize=True)
    assert shares.to_numpy() == pytest.approx(1 / 3, abs=0.05)


@pytest.mark.parametrize("method", ["best", "lagged", "regimes"])
@pytest.mark.parametrize(
    ("rows", "options"),
    [(events(90), {}), (categories(90), {}), (support.archive(runs=90, sites=2), {"categories": "terciles"})],
    ids=["event", "categories", "terciles"],
)
def test_replay(method, rows, options):
    sources = [(rows, None), (support.as_of(rows, DAY), None), (rows, DAY)]
    tables = [support.run(method, source, as_of=as_of, **options).table for source, as_of in sources]
    whole, *others = (table.loc[table["init_time"] == DAY, "forecast"].to_numpy() for table in tables)
    assert len(whole) and all(each == pytest.approx(whole, abs=1e-9) for each in others)


def test_what_cannot_serve_chances_says_so(ranked, tmp_path):
    with pytest.raises(InputError, match="Use `forecomb best`"):
        forecomb.corrected_forecast(events(30))
    with pytest.raises(InputError, match="no scenarios"):
        ranked.scenarios(5)
    with pytest.raises(InputError, match="NetCDF"):
        ranked.save(tmp_path / "result.nc")


def test_decisions_the_scorecard_and_the_briefing_serve_them(event, ranked):
    decision = forecomb.decide(event, 0.5, cost=1, loss=4)
    assert decision.chance == pytest.approx(event.latest["forecast"].iloc[0]) and "that it happens" in decision.sentence
    card = forecomb.scorecard(categories(), score="headline", cases="pairwise")
    assert card.table.loc["Best forecast", "rps"] == pytest.approx(ranked.scores["rps"].iloc[0])
    assert set(card.by_site.index.get_level_values(0)) == {"p", "q"} and card.without["change"].notna().all()
    assert "Honest chances lie on the dashed line" in briefing_html(event, cost=1, loss=4)
    assert "at q for 2020-04-30: " in briefing_text(ranked, site="q") and "<svg" in briefing_html(ranked)


def test_a_percent_sign_settles_the_scale():
    rows = events(60)
    archive = support.read_text(rows.assign(forecast=rows["forecast"].map("{:.2f}%".format)).to_csv(index=False))
    assert archive.quantity == "event" and archive.forecasts.max() < 0.01


def test_a_model_that_changes_its_scale_and_a_stray_word_are_refused():
    rows = events()
    changed = rows["forecast"].mask((rows["model"] == "a") & (rows["init_time"] > "2020-10-01"), 100 * rows["forecast"])
    with pytest.raises(InputError, match="fractions in row"):
        forecomb.read(rows.assign(forecast=changed))
    words = rows["observed"].map({0: "no", 1: "yes"}).mask(rows.index == 7, "maybe")
    with pytest.raises(InputError, match=r"'maybe' where yes or no is needed \(row 9\)"):
        support.read_text(rows.assign(observed=words).to_csv(index=False))


@pytest.mark.parametrize("names", [["1", "2", "3"], ["L", "M", "H"], ["below -5", "-5 to 0", "above 0"]])
def test_columns_of_categories_may_have_any_names(names):
    keys = ["site", "model", "init_time", "valid_time", "observed"]
    wide = categories(30, names).pivot(index=keys, columns="category", values="forecast").reset_index()
    found = support.read_text(wide.to_csv(index=False)).categories
    assert set(found.names) == set(names) and (names[0] == "L" or list(found.names) == names)


def test_a_decision_on_a_category_has_the_record_of_that_category(ranked):
    decision = forecomb.decide(ranked, 0.5, cost=1, loss=4, site="p: high")
    assert decision.events == ranked.table.query("category == observed == 'high'").shape[0]


def test_a_series_gives_chances_of_bands_and_refuses_to_be_an_event():
    values = pd.Series(10 + support.red_noise(np.random.default_rng(0), (90,), 0.8))
    numbers, bands = (forecomb.chaos_forecast(values, horizon=2, **more) for more in ({}, {"categories": "10"}))
    above = bands.latest.query("category == 'above 10'")["forecast"]
    assert above.to_numpy() == pytest.approx(numbers.chance_above(10).to_numpy(), abs=3e-4)
    with pytest.raises(InputError, match="no path to follow"):
        forecomb.chaos_forecast(values.gt(10) * 1.0, quantity="event")


def test_a_model_that_denies_a_rare_event_gains_no_weight_by_it():
    rng, day = np.random.default_rng(0), pd.date_range("2020-01-01", periods=400)
    chance = rng.uniform(0.1, 0.5, len(day))
    rows = pd.DataFrame({"init_time": day, "valid_time": day + pd.Timedelta("1D"), "observed": rng.binomial(1, chance)})
    rows = pd.concat([rows.assign(model="honest", forecast=chance), rows.assign(model="denying", forecast=0.01)])
    learner = Learner(Walk(forecomb.read(rows, quantity="event")))
    assert all(weighted[100:].mean() > 0 for weighted in averages(learner)[1:])
