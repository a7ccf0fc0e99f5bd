"""Numbers and forecasts as people say them. The command line, the pages and the briefing all word things here."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from forecomb.compute.remembering import remembered
from forecomb.core.archive import Archive
from forecomb.core.errors import InputError, some
from forecomb.core.quantity import FULL_TURN
from forecomb.core.result import Result
from forecomb.core.series import Series
from forecomb.core.times.clock import DAY, to_ticks
from forecomb.core.times.grain import PERIODS, grain_of, in_grain
from forecomb.core.verdict import BETTER, CHANCE_SCORES, Judged

_CATEGORIES_SAID = 3
_POINTS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


def grain(result: Result, column: str = "valid_time") -> str:
    """The grain of a column of times; "step" for data without dates."""
    return _grains(result)[column][0]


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
    """Enough to show two figures of the narrower ranges, and no more."""
    # The ranges of a dry day say nothing about how finely rain is worth telling.
    latest, share = (result.table, 0.5) if result.quantity.kind == "amount" else (result.latest, 0.25)
    widths = latest["q95"] - latest["q05"]
    width = float(widths[widths > 0].quantile(share)) if widths.any() else 0.0
    if result.quantity.kind in ("count", "direction"):
        return 0
    size = max(width, 1e-5 * float(latest["forecast"].abs().max())) or 1.0
    return int(np.clip(1 - math.floor(math.log10(size / 2)), 0, 15))


def amounts(result: Result) -> Callable[..., str]:
    """A function that writes a value of this result's quantity, with its units unless `bare`."""
    places = decimals(result)

    def write(value: float, *, bare: bool = False, signed: bool = False) -> str:
        if not math.isfinite(value):
            return "–"
        if result.quantity.is_chance:
            return f"{round(100 * value):+d} points" if signed else chance(value)
        if result.quantity.kind == "direction" and not signed:
            value = round(value, places) % FULL_TURN
        text = f"{round(value, places) + 0.0:{'+' * signed},.{places}f}"
        return text if bare or not result.units else f"{text}{'' if result.units in ('%', '°') else ' '}{result.units}"

    return write


def quantity(result: Result | Archive | Series) -> str:
    """An axis title."""
    if isinstance(result, Result) and result.quantity.is_chance:
        return f"{result.name} (chance)" if result.name else "Chance"
    return (result.name or "Value") + (f" ({result.units})" if result.units else "")


def lead_label(lead: float, unit: str) -> str:
    return f"{lead:g} {unit}{'' if lead == 1 else 's'}"


def chance(share: float) -> str:
    """A record of a few hundred cases cannot vouch for more certainty than this."""
    if math.isnan(share):
        return "–"
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


@remembered
def latest_at(result: Result, site: str | None = None) -> pd.DataFrame:
    """The newest run at one site; by default the first site of the newest run."""
    latest = result.latest
    if "site" not in latest:
        return latest
    if (categories := result.categories) and site in categories.sites:  # it stands for its likeliest category
        own = latest[categories.parts(latest["site"])[0] == categories.sites.index(site)]
        site = own["site"][own["forecast"].where(own["valid_time"] == own["valid_time"].min()).idxmax()]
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
    case, write = result.table.loc[latest_at(result).index[0] if row is None else row], amounts(result)
    time = result.table["valid_time"].loc[case.name]
    if result.quantity.is_chance:
        return _chances_to_issue(result, int(case.name))
    value, way = write(case["forecast"]), ""
    if result.quantity.kind == "amount":
        value = f"{chance(chance_of_any(result, case.name))} chance of any, {value} expected"
    elif result.quantity.kind == "direction":
        value, way = f"{compass_point(case['forecast'])} ({value})", " clockwise"
    span = f"{write(case['q05'], bare=True)}{way} to {write(case['q95'])}"
    if way and case["q95"] - case["q05"] >= FULL_TURN:
        span = "the whole compass"
    subject = f"{result.name or 'The forecast'}{place(result, case.name)}"
    return f"{subject} for {when(result, time)}: {value}, with a 90% range of {span}."


def place(result: Result, row: int) -> str:
    """As in " at Oslo"; nothing where there is only one site."""
    if result.categories:
        return f" on “{result.table['site'].loc[row]}”"
    return f" at {result.table['site'].loc[row]}" if len(result.scores_by_site) > 1 else ""


def _chances_to_issue(result: Result, row: int) -> str:
    case = result.table.loc[row]
    time = when(result, case["valid_time"])
    if result.categories is None:
        return f"{result.name or 'The event'}{place(result, row)} for {time}: {chance(case['forecast'])} chance."
    run = category_run(result, row)
    likeliest = run[run["valid_time"] == case["valid_time"]].nlargest(_CATEGORIES_SAID, "forecast")
    said = ", ".join(f"{name} {chance(share)}" for name, share in likeliest[["category", "forecast"]].to_numpy())
    site = f" at {run['site'].iloc[0]}" if len(result.categories.sites) > 1 else ""
    return f"{result.name or 'The chances'}{site} for {time}: {said}."


def category_run(result: Result, row: int) -> pd.DataFrame:
    """All the categories of the run and site of a row of events, as the user has them."""
    assert result.categories
    run = result.table[result.table["init_time"] == result.table["init_time"].loc[row]]
    site = pd.Series(result.categories.parts(run["site"])[0], run.index)
    return result.categories.folded(run[site == site[row]])


def outcome(result: Result, value: float) -> str:
    """What was observed."""
    if result.quantity.is_chance and math.isfinite(value):
        return "yes" if value else "no"
    return amounts(result)(value)


@remembered
def chance_of_any(result: Result, row: int) -> float:
    return float(result.chance_above(0.0, result.table.loc[[row]]).iloc[0])


def compass_point(degrees: float) -> str:
    return _POINTS[round(degrees / FULL_TURN * len(_POINTS)) % len(_POINTS)]


def coverage(result: Result) -> str | None:
    share = float(result.scores["cover90"].iloc[0])
    if not np.isfinite(share) or result.verdict.cases < 20 or result.quantity.is_chance:
        return None
    caution = " Treat the range as too narrow." * (share < 0.8) + " The range errs on the wide side." * (share > 0.96)
    return f"The 90% range held {share:.0%} of past outcomes.{caution}"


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
