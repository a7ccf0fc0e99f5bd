import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import forecomb
from forecomb.cli import app
from forecomb.verification import calibration_sentences
from forecomb.verification.decisions import RULE
from tests import support


@pytest.fixture(scope="module")
def rows():
    return support.archive(sites=2, runs=120, leads=(1, 2), bias=-1.5)


@pytest.fixture(scope="module")
def result(rows):
    return forecomb.best_forecast(rows)


def test_it_acts_only_above_the_ratio_of_cost_to_loss(result):
    row = result.latest.index[0]
    threshold = float(result.quantiles(0.7).loc[row, "q70"])
    cheap, dear = (forecomb.decide(result, threshold, cost=cost, loss=100, row=row) for cost in (29, 31))
    assert cheap.act and cheap.sentence.startswith("Act at s0") and "is 30%" in cheap.sentence
    assert not dear.act and dear.sentence.startswith("Do not act")
    assert forecomb.decide(result, threshold, cost=69, loss=100, row=row, side="below").act


def test_the_record_is_the_sum_over_one_lead(result):
    decision = forecomb.decide(result, 12, cost=2, loss=10, row=result.latest.index[1], baseline="m0")
    past = result.table[result.lead == 2]
    happened, acted = past["observed"] > 12, result.chance_above(12, past) > 0.2
    model = result.comparisons["Model: m0"][past.index] > 12
    assert decision.record["expense"].to_dict() == {
        RULE: 2 * acted.sum() + 10 * (happened & ~acted).sum(),
        "Acting on m0 alone": 2 * model.sum() + 10 * (happened & ~model).sum(),
        "Never acting": 10 * happened.sum(),
        "Always acting": 2 * len(past),
        "Perfect foresight": 2 * happened.sum(),
    }
    assert decision.verdict.gain > 0 and "It saved" in decision.record_sentence


def test_the_value_agrees_with_the_scores_library(result):
    from scores.categorical import BinaryContingencyManager

    past, cost = result.table[result.lead == 1], 0.2
    acted, happened = (
        xr.DataArray(1.0 * each.to_numpy()) for each in (result.chance_above(12, past) > cost, past["observed"] > 12)
    )
    table = BinaryContingencyManager(acted, happened)
    hit, false, base = float(table.hit_rate()), float(table.false_alarm_rate()), float(table.base_rate())
    expected = (min(cost, base) - false * cost * (1 - base) + hit * base * (1 - cost) - base) / (
        min(cost, base) - base * cost
    )
    decision = forecomb.decide(result, 12, cost=1, loss=5, row=result.latest.index[0])
    assert decision.value.loc[cost, RULE] == pytest.approx(expected)


def test_a_past_decision_is_the_one_made_on_that_day(rows, result):
    then = forecomb.best_forecast(support.as_of(rows, pd.Timestamp("2020-03-01")))
    for row in then.latest.index:
        threshold = then.table["forecast"][row] + 1
        on_the_day, in_the_record = (
            forecomb.decide(each, threshold, cost=1, loss=5, row=row) for each in (then, result)
        )
        assert on_the_day.chance == pytest.approx(in_the_record.chance, abs=1e-12)


def test_hopeless_stakes_and_empty_records_are_said_plainly(result):
    assert "costs at least as much" in forecomb.decide(result, -99, cost=5, loss=5).sentence
    assert "So few events" in forecomb.decide(result, 99, cost=1, loss=5).record_sentence
    unchecked = forecomb.best_forecast(support.archive(runs=3).assign(observed=np.nan))
    assert "no record" in forecomb.decide(unchecked, 10, cost=1, loss=5).record_sentence


@pytest.mark.parametrize(
    "bad", [{"cost": 0}, {"loss": np.nan}, {"side": "up"}, {"site": "x"}, {"baseline": "x"}, {"row": -1}]
)
def test_bad_input(result, bad):
    with pytest.raises(forecomb.InputError):
        forecomb.decide(result, 10, **{"cost": 1, "loss": 5} | bad)


def test_the_command_gives_the_librarys_decision(rows, result, tmp_path, capsys):
    rows.to_parquet(path := tmp_path / "a.parquet")
    words = ["best", str(path), "--below", "9", "--cost", "1", "--loss", "4", "--site", "s1"]
    expected = forecomb.decide(result, 9, cost=1, loss=4, side="below", site="s1")
    app([*words, "--json"], standalone_mode=False)
    assert json.loads(capsys.readouterr().out)["decision"] == expected.summary()
    app(words, standalone_mode=False)
    assert expected.record_sentence in capsys.readouterr().out
    with pytest.raises(forecomb.InputError, match="needs a cost, a loss and a threshold"):
        app(["best", str(path), "--cost", "1", "--loss", "4"], standalone_mode=False)


@pytest.mark.parametrize(
    ("shares", "words"),
    [
        ([10] * 10, "about right"),
        ([22, *[7] * 8, 22], "too narrow:"),
        ([2, *[12] * 8, 2], "too wide:"),
        ([5] * 5 + [15] * 5, "too low"),
    ],
)
def test_a_histogram_in_words(shares, words):
    assert f"were {words}" in calibration_sentences.pit_sentence(np.array(shares) / 100, 500)


def test_overstated_chances_in_words():
    groups = pd.DataFrame({"chance": [0.02, 0.8], "happened": [0.02, 0.5], "cases": [5000, 40]})
    assert calibration_sentences.reliability_sentence(groups).endswith("ran high.")
