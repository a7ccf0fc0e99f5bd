"""Numbers and forecasts as people say them. The command line, the pages and the briefing all word things here."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from forecomb.core.archive import Archive
from forecomb.core.clock import time_label
from forecomb.core.errors import InputError, some
from forecomb.core.quantity import FULL_TURN
from forecomb.core.result import Result
from forecomb.core.series import Series


def decimals(result: Result) -> int:
    """Enough to show two figures of the narrower ranges, and no more."""
    latest = result.latest
    widths = latest["q95"] - latest["q05"]
    width = float(widths[widths > 0].quantile(0.25)) if widths.any() else 0.0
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
        if result.quantity.kind == "direction" and not signed:
            value = round(value, places) % FULL_TURN
        text = f"{round(value, places) + 0.0:{'+' * signed},.{places}f}"
        return text if bare or not result.units else f"{text}{'' if result.units == '%' else ' '}{result.units}"

    return write


def quantity(result: Result | Archive | Series) -> str:
    """An axis title."""
    return (result.name or "Value") + (f" ({result.units})" if result.units else "")


def lead_label(lead: float, unit: str) -> str:
    return f"{lead:g} {unit}{'' if lead == 1 else 's'}"


def chance(share: float) -> str:
    """A record of a few hundred cases cannot vouch for more certainty than this."""
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def latest_at(result: Result, site: str | None = None) -> pd.DataFrame:
    """The newest run at one site; by default the first site of the newest run."""
    latest = result.latest
    if "site" not in latest:
        return latest
    if site is not None and site not in result.scores_by_site.index:
        raise InputError(f"There is no site {site!r}. Use one of: {some(result.scores_by_site.index, 12)}.")
    return latest[latest["site"] == (latest["site"].iloc[latest["init_time"].argmax()] if site is None else site)]


def recent_observations(result: Result, run: pd.DataFrame) -> pd.Series:
    """By time: the observations that lead up to a run at its site, and any since that it can be checked against."""
    observed = result.history
    if observed is None:
        table = result.table[result.table["site"] == run["site"].iloc[0]] if "site" in run else result.table
        observed = table.groupby("valid_time")["observed"].first()
    start, end = run["init_time"].iloc[0], run["valid_time"].iloc[-1]
    observed = observed[observed.index <= end].dropna()
    before = observed[observed.index <= start].tail(int(np.clip(2 * len(run), 24, 60)))
    if len(before) > 2:  # stop at a long break, such as the end of the last season
        steps = np.diff(before.index.to_numpy().astype(np.int64))
        before = before.iloc[max(np.flatnonzero(steps > 12 * np.median(steps)), default=-1) + 1 :]
    return pd.concat([before, observed[observed.index > start]])


def headline(result: Result, row: int | None = None) -> str:
    """What to issue for one row of the table, by default the first lead of the newest run."""
    case, write = result.table.loc[latest_at(result).index[0] if row is None else row], amounts(result)
    place = f" at {case['site']}" if "site" in case and len(result.scores_by_site) > 1 else ""
    when = result.table["valid_time"].loc[case.name]
    return (
        f"{result.name or 'The forecast'}{place} for {time_label(when)}: {write(case['forecast'])}, "
        f"with a 90% range of {write(case['q05'], bare=True)} to {write(case['q95'])}."
    )


def coverage(result: Result) -> str | None:
    share = float(result.scores["cover90"].iloc[0])
    if not np.isfinite(share) or result.verdict.cases < 20:
        return None
    caution = " Treat the range as too narrow." * (share < 0.8) + " The range errs on the wide side." * (share > 0.96)
    return f"The 90% range held {share:.0%} of past outcomes.{caution}"


def distribution_verdict(result: Result) -> str | None:
    verdict = result.verdict_distribution
    return f"As a whole distribution: {verdict.sentence[0].lower()}{verdict.sentence[1:]}" if verdict else None


def beyond_bias(result: Result) -> str | None:
    """Keeps a method from being credited with mere bias removal."""
    verdict = result.verdict_beyond_bias
    return verdict.sentence if verdict and result.verdict.label == "better" else None
