"""Numbers and forecasts as people say them. The command line, the pages and the briefing all word things here."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from forecomb.compute.remembering import remembered
from forecomb.core.archive import Archive
from forecomb.core.errors import InputError, some
from forecomb.core.judged import Judged
from forecomb.core.result import Result
from forecomb.core.series import Series
from forecomb.core.times.clock import DAY, to_ticks
from forecomb.core.times.grain import PERIODS, grain_of, in_grain
from forecomb.core.verdict import BETTER, CHANCE_SCORES
from forecomb.kinds import kind_named
from forecomb.kinds.quantity import percent as chance


def grain(result: Result) -> str:
    """The grain of the valid times; "step" for data without dates."""
    return _grains(result)["valid_time"][0]


@remembered
def _grains(result: Result) -> dict[str, tuple[str, set[int]]]:
    found = {name: to_ticks(result.table[name].unique()) for name in ("valid_time", "init_time")}
    return {name: (grain_of(ticks) if dated else "step", set(ticks.tolist())) for name, (ticks, dated) in found.items()}


@remembered
def when(result: Result, time: Any) -> str:
    """A time as this data's readers say it: "2025 Q4", "September 2016", "2024-03-05", "2024-03-05 06:00"."""
    (valid, targets), (_, starts) = _grains(result).values()
    tick = int(to_ticks([time])[0][0])
    if tick in targets or tick not in starts:
        return in_grain(time, valid)
    return issued_at(result, time)


def issued_at(result: Result, time: Any) -> str:
    """The start of a run, with its time of day if some day has two."""
    (valid, _), (issued, starts) = _grains(result).values()
    if issued == "minute" and len({start // DAY for start in starts}) < len(starts):
        return in_grain(time, issued)
    # Runs that are made once a quarter for single days keep their dates.
    return in_grain(time, issued if valid in (*PERIODS, "step", "minute") else "day")


def ahead(lead: float, unit: str) -> str:
    """A lead within a sentence: "3 days ahead", or "the same quarter" for none."""
    return f"the same {unit}" if lead == 0 else f"{lead_label(abs(lead), unit)} {'ahead' if lead > 0 else 'back'}"


@remembered
def decimals(result: Result) -> int:
    return result.kind.decimals(result.table, result.latest)


def amounts(result: Result) -> Callable[..., str]:
    """A function that writes a value of this result's quantity, with its units unless `bare`."""
    places = decimals(result)

    def write(value: float, *, bare: bool = False, signed: bool = False) -> str:
        units = "" if bare else result.units
        return result.kind.written(value, places, units, signed=signed) if math.isfinite(value) else "–"

    return write


def quantity(data: Result | Archive | Series) -> str:
    """An axis title."""
    return (kind_named("plain") if isinstance(data, Series) else data.kind).axis_title(data.name, data.units)


def lead_label(lead: float, unit: str) -> str:
    return f"{lead:g} {unit}{'' if lead == 1 else 's'}"


@remembered
def latest_at(result: Result, site: str | None = None) -> pd.DataFrame:
    """The newest run at one site; by default the first site of the newest run."""
    latest = result.latest
    if "site" not in latest:
        return latest
    site = result.kind.label_for(site, latest)
    if site is not None and site not in result.scores_by_site.index:
        raise InputError(f"There is no site {site!r}. Use one of: {some(result.scores_by_site.index, 12)}.")
    return latest[latest["site"] == (latest["site"].iloc[latest["init_time"].argmax()] if site is None else site)]


def recent_observations(result: Result, run: pd.DataFrame) -> pd.Series:
    """By time: the observations that lead up to a run at its site, and any since that it can be checked against."""
    site = run["site"].iloc[0] if "site" in run else None
    return _observations(result, site, run["init_time"].iloc[0], run["valid_time"].iloc[-1], len(run))


@remembered
def _observations(result: Result, site: str | None, start: Any, end: Any, leads: int) -> pd.Series:
    observed = result.history if site is None or result.history is None else result.history.loc[site]
    if observed is None:
        table = result.table if site is None else result.table[result.table["site"] == site]
        observed = table.groupby("valid_time")["observed"].first()
    observed = observed[observed.index <= end].dropna()
    before = observed[observed.index <= start].tail(int(np.clip(2 * leads, 24, 60)))
    if len(before) > 2:  # stop at a long break, such as the end of the last season
        steps = np.diff(before.index.to_numpy().astype(np.int64))
        before = before.iloc[max(np.flatnonzero(steps > 12 * np.median(steps)), default=-1) + 1 :]
    return pd.concat([before, observed[observed.index > start]])


def what_to_issue(result: Result, row: int | None = None) -> str:
    """For one row of the table, by default the first lead of the newest run."""
    result = result.as_numbers
    row = latest_at(result).index[0] if row is None else row
    return f"{subject(result, row)} for {when(result, result.table['valid_time'].loc[row])}: {issued(result, row)}."


def issued(result: Result, row: int) -> str:
    return result.kind.issued(result.table, row, amounts(result), partial(chance_above, result, row))


def subject(result: Result, row: int) -> str:
    return (result.name or result.kind.noun) + result.kind.at_site(*site_of(result, row))


def place(result: Result, row: int) -> str:
    return result.kind.place(*site_of(result, row))


def site_of(result: Result, row: int) -> tuple[str, bool]:
    """Also whether the result has other sites."""
    return result.table["site"].loc[row] if "site" in result.table else "", len(result.scores_by_site) > 1


def outcome(result: Result, value: float) -> str:
    """What was observed."""
    return result.kind.outcome(value, amounts(result))


@remembered
def chance_above(result: Result, row: int, threshold: float) -> float:
    return float(result.chance_above(threshold, result.table.loc[[row]]).iloc[0])


def standing_chances(result: Result, row: int) -> dict[str, str]:
    """By title, such as "Chance of any" for rain."""
    return {title: chance(chance_above(result, row, each)) for title, each in result.kind.standing_chances.items()}


def coverage(result: Judged) -> str | None:
    share = float(result.scores["cover90"].iloc[0])
    if not np.isfinite(share) or result.verdict.cases < 20:
        return None
    return result.kind.coverage(share)


def other_verdicts(result: Judged) -> list[str]:
    """Those that judge something else than the headline does. They are detail, for under the track record."""
    found = (("As one number, in the data's units", result.verdict), ("As a whole range", result.verdict_distribution))
    return [
        f"{aspect}: {each.sentence[0].lower()}{each.sentence[1:]}"
        for aspect, each in found
        if each and each.cases and each.score != result.headline.score and result.headline.score not in CHANCE_SCORES
    ]


def beyond_bias(result: Judged) -> str | None:
    """Keeps a method from being credited with mere bias removal."""
    verdict = result.verdict_beyond_bias
    return verdict.sentence if verdict and result.verdict.label == BETTER and result.headline.score == "rmse" else None
