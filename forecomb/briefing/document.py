"""The briefing's content. Every sentence comes from the result's numbers."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from forecomb.core import wording
from forecomb.core.clock import time_label
from forecomb.core.errors import counted, some
from forecomb.core.export import require_writable, whole_file
from forecomb.core.result import Result
from forecomb.core.version import __version__

_FORECAST_ROWS = 12
_RECORD_ROWS = 7
_TEMPLATES = Environment(loader=PackageLoader("forecomb.briefing", ""), autoescape=True, undefined=StrictUndefined)


def write_briefing(
    result: Result,
    path: str | Path,
    *,
    title: str | None = None,
    notes: str | None = None,
    threshold: float | None = None,
    site: str | None = None,
) -> None:
    """Write the briefing, whole or not at all. `site` is the one that it leads with; `threshold` adds a chance."""
    require_writable(path, (".html", ".htm"))
    html = briefing_html(result, title=title, notes=notes, threshold=threshold, site=site)
    with whole_file(path) as scratch:
        scratch.write_text(html, encoding="utf-8", errors="replace")


def briefing_html(
    result: Result,
    *,
    title: str | None = None,
    notes: str | None = None,
    threshold: float | None = None,
    site: str | None = None,
) -> str:
    from forecomb.charts import forecast as charts  # plotly is slow to import
    from forecomb.charts.svg import as_svg

    at_site, write = wording.latest_at(result, site), wording.amounts(result)
    shown, before = _rows_to_show(result, at_site), previous_issue(result)
    chances = None if threshold is None else result.chance_above(threshold, shown).map(wording.chance)
    record = result.scores.sort_values("gain", ascending=False, kind="stable")
    always = record.index.isin([result.title, "Plain mean", "AR model", "Bias-corrected mean"])
    record = record[always | (np.cumsum(~always) <= _RECORD_ROWS - always.sum())]
    settings = [f"{name} = {_setting(value)}" for name, value in result.settings.items() if value not in (None, [])]
    return _TEMPLATES.get_template("briefing.html").render(
        result=result,
        title=title or f"{result.name or 'Forecast'} briefing",
        issued=time_label(at_site["init_time"].iloc[0]),
        method=result.title,
        headline=wording.headline(result, at_site.index[0]),
        chance=None if threshold is None else _chance_sentence(result, at_site, threshold),
        threshold=None if threshold is None else write(threshold),
        own_notes=notes,
        fan=as_svg(charts.fan(result, at_site, threshold), 700, 240),
        quantity=wording.quantity(result),
        site=at_site["site"].iloc[0] if "site" in at_site else "",
        gains=as_svg(charts.gain_by_lead(result), 330, 165) if result.scores_by_lead["gain"].count() > 2 else None,
        rows=[_row(result, shown, index, before, chances, write) for index in shown.index],
        rows_left_out=len(result.latest) - len(shown),
        has_sites=len(result.scores_by_site) > 1,
        change=_change_sentence(result, before),
        evidence=[
            text
            for text in (
                wording.beyond_bias(result),
                wording.distribution_verdict(result),
                wording.coverage(result),
                *result.findings,
            )
            if text
        ],
        record=[(name, row) for name, row in record.iterrows() if row["cases"]],
        caveats=[
            *result.notes,
            "The record is a backtest: each past forecast used only what was known when it was issued. A change of "
            "model or climate can make it a poor guide.",
        ],
        settings=some(settings, 20),
        version=__version__,
    )


def previous_issue(result: Result) -> pd.Series:
    """For each row of the latest forecast, what the run before it said of the same time; NaN if it said nothing."""
    table = result.table
    keys = [name for name in ("site", "valid_time") if name in table]
    same_targets = table[table["valid_time"].isin(result.latest["valid_time"])]
    return same_targets.groupby(keys)["forecast"].shift().loc[result.latest.index]


def _rows_to_show(result: Result, at_site: pd.DataFrame) -> pd.DataFrame:
    """All of the latest forecast if it fits; else the leading site's leads, or with few leads the first sites."""
    latest = result.latest
    if len(latest) <= _FORECAST_ROWS:
        return latest
    if len(at_site) > 3:
        return (
            at_site.iloc[np.unique(np.geomspace(1, len(at_site), _FORECAST_ROWS).round().astype(int) - 1)]
            if len(at_site) > _FORECAST_ROWS + 2
            else at_site
        )
    return pd.concat([at_site, latest.drop(at_site.index)]).head(_FORECAST_ROWS)


def _row(
    result: Result, shown: pd.DataFrame, index: int, before: pd.Series, chances: pd.Series | None, write: Any
) -> dict[str, str]:
    value = {name: shown[name].loc[index] for name in shown}
    return {
        "site": value.get("site", ""),
        "valid": time_label(value["valid_time"]),
        "lead": wording.lead_label(result.lead[index], result.lead_unit),
        "forecast": write(value["forecast"], bare=True),
        "likely": f"{write(value['q25'], bare=True)} to {write(value['q75'], bare=True)}",
        "range": f"{write(value['q05'], bare=True)} to {write(value['q95'], bare=True)}",
        "change": write(value["forecast"] - before.loc[index], bare=True, signed=True),
        "chance": "" if chances is None else chances.loc[index],
    }


def _chance_sentence(result: Result, at_site: pd.DataFrame, threshold: float) -> str:
    chances = result.chance_above(threshold, at_site)
    sentence = f"The chance of a value above {wording.amounts(result)(threshold)} is {wording.chance(chances.iloc[0])}"
    if chances.max() < chances.iloc[0] + 0.02:
        return f"{sentence}."
    return (
        f"{sentence}, rising to {wording.chance(chances.max())} for "
        f"{time_label(at_site['valid_time'].loc[chances.idxmax()])}."
    )


def _change_sentence(result: Result, before: pd.Series) -> str:
    latest, table, write = result.latest, result.table, wording.amounts(result)
    change = (latest["forecast"] - before).dropna()
    if change.empty:
        first = wording.latest_at(result).index[0]
        same_place = table["site"] == table["site"].loc[first] if "site" in table else True
        earlier = table[same_place & (result.lead == result.lead[first]) & (table.index < first)]
        if earlier.empty:
            return "This is the first issue, so there is nothing to compare it with."
        place = f" at {table['site'].loc[first]}" if len(result.scores_by_site) > 1 else ""
        return (
            f"The previous issue did not cover the same times. At the same lead{place} it gave "
            f"{write(earlier['forecast'].iloc[-1])} "
            f"for {time_label(earlier['valid_time'].iloc[-1])}; this one gives {write(table['forecast'].loc[first])}."
        )
    largest = change.abs().idxmax()
    place = f" at {latest['site'].loc[largest]}" if len(result.scores_by_site) > 1 else ""
    width = latest["q75"].loc[largest] - latest["q25"].loc[largest]
    return (
        f"Of the {counted(len(change), 'forecast')} that the previous issue also made, {(change > 0).sum()} rose and "
        f"{(change < 0).sum()} fell. The largest change is {write(change.loc[largest], signed=True)} for "
        f"{time_label(latest['valid_time'].loc[largest])}{place}, which is "
        f"{'small' if abs(change.loc[largest]) <= width / 2 else 'large'} "
        "beside that forecast's uncertainty."
    )


def _setting(value: Any) -> str:
    return some(value, 4) if isinstance(value, list | tuple | range) else str(value)
