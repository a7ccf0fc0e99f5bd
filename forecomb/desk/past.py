"""Earlier days: the data and the forecasts as they stood then, and the days most worth a second look."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from forecomb.best.forecast import Best
from forecomb.compute.arrays import fill
from forecomb.core.archive import Archive
from forecomb.core.field import Field
from forecomb.core.result import Result
from forecomb.core.series import Series
from forecomb.core.times.clock import DAY, MINUTE
from forecomb.core.verdict import TOO_LITTLE_DATA
from forecomb.replay.method import MethodOutput
from forecomb.replay.preparing import prepared
from forecomb.verification.baselines import BIAS_CORRECTED_MEAN
from forecomb.verification.judging import verify

_JUDGED_AT_ONCE = 30_000  # cases; scoring more would hold up the forecasts by over a fifth of a second
_CANDIDATES = 2000  # of the largest cases; enough to leave a few after repeats of one event are dropped


def run_times(data: Archive | Series | Field) -> pd.Index:
    """The times at which a forecast was, or could have been, issued."""
    if isinstance(data, Series):
        return pd.Index(data.clock.times(np.unique(data.time)))
    return pd.Index(data.clock.times(np.unique(data.valid if data.init is None else data.init)))


def as_of_texts(times: pd.Index) -> list[str]:
    """For each run, the `as_of` that ends with it. A bare date would take in the later runs of its day."""
    if not isinstance(times, pd.DatetimeIndex):
        return list(map(str, times))
    ticks = times.to_numpy().astype("datetime64[us]")
    unit: Any = next(
        name for name, size in (("D", DAY), ("m", MINUTE), ("us", 1)) if not (ticks.astype(np.int64) % size).any()
    )
    return np.datetime_as_string(ticks, unit).tolist()


def as_it_stood(result: Result, past: Archive) -> Result:
    """`unjudged`, with the verdicts and the forecast's own scores of a run on `past` where they are quick to find."""
    then = unjudged(result, past)
    if len(past) > _JUDGED_AT_ONCE:
        return then
    own = {name: values[: len(past)] for name, values in vars(result.distribution).items() if name != "shapes"}
    rivals = {name: values.to_numpy() for name, values in then.comparisons.items() if name == BIAS_CORRECTED_MEAN}
    seed, output = result.settings["seed"], MethodOutput(then.table["forecast"].to_numpy(), comparisons=rivals)
    known = replace(prepared(past), observed=past.observed)
    distribution = replace(result.distribution, **own)
    judged, _ = verify(known, Best(None, {}, seed), output, distribution, result.quantity, seed=seed)
    kept = ["own_headline", "verdict", "verdict_beyond_bias", "verdict_distribution"]
    kept += ["scores", "scores_by_lead", "scores_by_site"]
    return replace(then, **{name: getattr(judged, name) for name in kept})


def is_judged(result: Result) -> bool:
    return bool(result.scores["cases"].notna().any())


def unjudged(result: Result, past: Archive) -> Result:
    """The forecasts of a run on `past`, an earlier cut of the result's archive, at no cost: replay makes them the same.

    Whatever looks back over the record is left blank, because it would hold later days.
    """
    count = len(past)
    blank: dict[str, Any] = dict.fromkeys(("gain", "low", "high", "p_value"), np.nan)
    return replace(
        result,
        table=result.table.iloc[:count].assign(observed=past.observed),
        lead=result.lead[:count],
        comparisons=result.comparisons.iloc[:count],
        verdict=replace(result.verdict, label=TOO_LITTLE_DATA, cases=0, runs=0, **blank),
        own_headline=None,
        verdict_beyond_bias=None,
        verdict_distribution=None,
        scores=result.scores * np.nan,
        scores_by_lead=result.scores_by_lead * np.nan,
        scores_by_site=result.scores_by_site[result.scores_by_site.index.isin(past.sites)] * np.nan,
        findings=(),
        remarks=(),
    )


def misses_and_wins(result: Result, count: int = 5) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Rows of the table: the largest errors, and the largest savings on the baseline's error. One for each time."""
    table = result.table
    error, baseline_error = (np.abs(result.errors(table[name].to_numpy())) for name in ("forecast", "baseline"))

    def largest(sizes: np.ndarray) -> pd.DataFrame:
        leading = pd.Series(fill(sizes)).nlargest(_CANDIDATES)
        return table.iloc[leading.index[leading > 0]].drop_duplicates("valid_time").head(count)

    return largest(error), largest(baseline_error - error)
