"""Every feature, as a trial on a case, and the manual's table of them. `python -m tests.kinds.features` prints it.

A trial says whether the feature took effect. One that ran a forecast of its own also gives that forecast's warnings.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from unittest.mock import patch

import numpy as np
import pandas as pd
from typer.testing import CliRunner

import forecomb
from forecomb.calibration import borrowing
from forecomb.cli import app
from forecomb.desk.past import as_it_stood
from forecomb.desk.unusual import unusual
from forecomb.kinds import Feature
from forecomb.readers.bands import as_judged
from forecomb.replay.cutting import cut
from tests.kinds.cases import CASES, DAY, SITES

_COLUMNS = {"Quantity": "plain", "Direction": "direction", "Event": "event", "Categories": "category", "Bands": "bands"}


@dataclass(frozen=True)
class Row:
    title: str
    trial: Callable
    feature: Feature | None = None  # None where every kind serves it
    of_result: bool = False  # for bands, it then depends on the categories and not on the numbers
    asked: bool = True  # by an option. What is done unasked is left out without a word

    def refusal(self, case):
        return (case.issued if self.of_result else case.given).refusals.get(self.feature)


def _is_possible(case, result):
    """Every forecast is one that its kind can have."""
    forecast = result.table["forecast"]
    if case.issued.rows_a_case > 1:
        keys = [name for name in ("site", "init_time", "valid_time") if name in result.table]
        return np.allclose(result.table.groupby(keys)["forecast"].sum(), 1)
    if not case.issued.has_range:
        return forecast.between(0, 1, "neither").all()
    return np.isfinite(forecast).all() and (case.issued.wrapped(forecast) == forecast).all()


def _method(function, case, _, **options):
    result = case.run(function=function, **options)
    return len(result.table) == len(case.result.table) and _is_possible(case, result)


def _series(case, _):
    series = case.observations.query("site == 's0'").drop(columns="site").set_axis(["time", "value"], axis=1)
    if case.given.rows_a_case > 1:
        return forecomb.chaos_forecast(series.assign(value=pd.factorize(series["value"])[0]), quantity="category")
    return _is_possible(case, case.run(series, forecomb.chaos_forecast, horizon=2))


def _past_day(case, _):
    then, past = case.run(as_of=DAY), cut(as_judged(forecomb.read(case.rows, **case.options)), DAY)
    shown = as_it_stood(case.result.as_numbers, past)
    same = np.allclose(then.table["forecast"], case.result.table["forecast"][: len(then.table)], rtol=0, atol=1e-9)
    return same and len(then.table) < len(case.result.table) and shown.headline.sentence == then.headline.sentence


def _revisions(case, _):
    final = case.observations.assign(as_of=lambda own: own["valid_time"] + pd.Timedelta("5D"))
    first = final.assign(as_of=final["valid_time"], observed=final["observed"].to_numpy()[::-1])
    result = case.run(case.rows.drop(columns="observed"), obs=pd.concat([first, final]))
    learned_otherwise = not np.allclose(result.table["forecast"], case.result.table["forecast"])
    return learned_otherwise and result.table["observed"].equals(case.result.table["observed"])


def _periods(case, _):
    result = case.run(period="max:2d")
    return not result.table.equals(case.result.table) and _is_possible(case, result), result.warnings


def _with_sites(case, **columns):
    return case.run(sites=pd.DataFrame({"site": SITES, **columns}))


def _places(case, _):
    result = _with_sites(case, latitude=50.0, longitude=range(len(SITES)))
    return set(result.coordinates["longitude"]) == set(range(len(SITES)))


def _limits(case, _):
    limit = case.rows["forecast"].median()
    result = _with_sites(case, high=limit)
    if result.table["forecast"].equals(case.result.table["forecast"]):
        return False, result.warnings
    if "up_to" in result.table:
        return result.table.query("above > @limit")["forecast"].max() < 0.001
    return result.table["q95"].max() == limit


def _thresholds(case, _):
    threshold = case.rows["forecast"].median()
    result = _with_sites(case, threshold=threshold)
    if "chance_above_threshold" not in result.table:
        return False, result.warnings
    return np.allclose(result.table["chance_above_threshold"], result.chance_above(threshold, result.table))


def _parents(case, _):
    result = _with_sites(case, parent="all")
    is_parent = result.table["site"] == "all"
    keys = [result.table[name] for name in ("init_time", "valid_time")]
    if "category" in result.table:
        return is_parent.any() and _is_possible(case, result), result.warnings
    gaps = result.table["forecast"].where(is_parent, -result.table["forecast"]).groupby(keys).sum()
    return is_parent.any() and np.allclose(gaps, 0), result.warnings


def _borrowing(case, _):
    with patch.object(borrowing, "kriged", wraps=borrowing.kriged) as kriged:
        result = case.run(case.rows.assign(observed=case.rows["observed"].where(case.rows["site"] != "s4")))
    return kriged.called and _is_possible(case, result)


def _screening(case, _):
    """One model repeats its forecast of the first day."""
    keys = [name for name in ("site", "model", "category") if name in case.rows]
    stuck = (case.rows["model"] == "A") & (case.rows["init_time"] >= DAY)
    repeated = case.rows.groupby(keys)["forecast"].transform("first")
    result = case.run(case.rows.assign(forecast=case.rows["forecast"].mask(stuck, repeated)))
    return any(note.model == "A" for note in result.screened_today)


def _bands(case, _):
    if case.given.rows_a_case > 1:
        return "up_to" in case.run(categories="low,middle,high").table
    result = case.run(categories=[str(limit := round(case.rows["forecast"].median(), 2))])
    return _is_possible(CASES["bands"], result) and result.table["up_to"].max() == limit


def _quantiles(case, _):
    table = case.run(quantiles=[0.1, 0.9]).with_columns(thresholds=[0.5]).table
    return (table["q10"] <= table["q90"]).all() and table["chance_above_0.5"].between(0, 1).all()


def _scenarios(case, _):
    draws = case.result.scenarios(20)
    return draws.shape == (len(case.result.latest), 20) and (case.issued.wrapped(draws) == draws).all(axis=None)


def _totals(case, _):
    chances = case.result.chance_of_total(1.0)
    return list(chances.index) == SITES and chances.between(0, 1).all()


def _decision(case, _):
    decision = forecomb.decide(case.result, 0.5, cost=1, loss=4)
    return decision.act == (decision.chance > 0.25) and decision.verdict.cases > 0


def _scorecard(case, _):
    card = case.run(function=forecomb.scorecard, score="headline", refit=False)
    return {"A", "B", "Best forecast"} <= set(card.table.index) and card.score == case.result.headline.score


def _scaled_scores(case, _):
    return "scaled_rmse" in case.run(function=forecomb.scorecard, refit=False).scores


def _unusual(case, _):
    return unusual(case.result.as_numbers)["side"].notna().all()


def _saved(ending, case, folder):
    case.result.save(path := folder / f"result.{ending}")
    again = forecomb.read(
        path, **{name: value for name, value in case.options.items() if name == "quantity"}
    ).to_frame()
    again = again[again["quantile"].isna()] if "quantile" in again else again
    return np.allclose(np.sort(again["forecast"]), np.sort(case.result.table["forecast"]))


def _command(case, folder):
    case.rows.to_csv(path := folder / "archive.csv", index=False)
    line = ["best", str(path), *(f"--{name}={value}" for name, value in case.options.items())]
    text, summary = (CliRunner().invoke(app, [*line, *more]).stdout for more in ([], ["--json"]))
    return case.result.headline.sentence in text and len(json.loads(summary)["latest"]) == len(case.result.latest)


def _briefing(case, folder):
    paths = [folder / f"briefing.{ending}" for ending in ("html", "txt")]
    for path in paths:
        forecomb.write_briefing(case.result, path, threshold=0.5, cost=1, loss=4)
    return all(f"{case.result.headline.cases:,} past" in path.read_text() for path in paths)


def _folder(case, folder):
    case.rows.to_parquet(store := folder / "archive.parquet")
    stored = forecomb.forecast_store(store, folder / "out", **case.options)
    return stored.table(SITES).equals(case.result.table) and stored.headline.sentence == case.result.headline.sentence


ROWS = [
    Row("`best`", partial(_method, forecomb.best_forecast)),
    Row("`lagged`", partial(_method, forecomb.lagged_forecast)),
    Row("`regimes`", partial(_method, forecomb.regime_forecast)),
    Row("`correct`", partial(_method, forecomb.corrected_forecast), Feature.CORRECTING),
    Row("`chaos`", _series, Feature.SERIES),
    Row("Past days", _past_day),
    Row("Revised observations", _revisions),
    Row("Periods", _periods, Feature.PERIODS),
    Row("Screening", _screening, Feature.SCREENING, asked=False),
    Row("Sites' places", _places),
    Row("Sites' limits", _limits, Feature.SITE_LIMITS),
    Row("Sites' thresholds", _thresholds, Feature.THRESHOLDS, of_result=True),
    Row("Sites that add up", _parents, Feature.PARENTS),
    Row("Borrowing for a site without observations", _borrowing, Feature.BORROWING, asked=False),
    Row("Ranking by what is unusual", _unusual, Feature.UNUSUAL, of_result=True, asked=False),
    Row("Bands", _bands, Feature.BANDS, asked=False),
    Row("Quantiles and thresholds", _quantiles, Feature.QUANTILES, of_result=True),
    Row("Scenarios", _scenarios, Feature.SCENARIOS, of_result=True),
    Row("The total of a run", _totals, Feature.TOTALS, of_result=True),
    Row("Decisions", _decision),
    Row("The scorecard", _scorecard),
    Row("Scaled scores", _scaled_scores, Feature.SCALED_SCORES, of_result=True, asked=False),
    Row("Printed text and JSON", _command),
    Row("CSV", partial(_saved, "csv")),
    Row("Parquet", partial(_saved, "parquet")),
    Row("NetCDF", partial(_saved, "nc"), Feature.NETCDF, of_result=True),
    Row("Briefings", _briefing),
    Row("Result folders", _folder, Feature.FOLDERS, of_result=True),
]


def manual_table():
    reasons, lines = {}, [["Feature", *_COLUMNS], ["---"] * (1 + len(_COLUMNS))]
    for row in ROWS:
        refusals = (row.refusal(CASES[name]) for name in _COLUMNS.values())
        cells = (f"No ({reasons.setdefault(each, len(reasons) + 1)})" if each else "Yes" for each in refusals)
        lines.append([row.title, *cells])
    notes = (f"{number}. {reason}" for reason, number in reasons.items())
    return "\n".join([*(f"| {' | '.join(cells)} |" for cells in lines), "", *notes])


if __name__ == "__main__":
    print(manual_table())
