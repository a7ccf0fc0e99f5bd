"""The briefing's tables, as words that both its forms can set."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from forecomb.briefing.changes import changes
from forecomb.briefing.topics import Item, Topic
from forecomb.compute.remembering import remembered
from forecomb.core import wording
from forecomb.core.result import Result
from forecomb.kinds import Categories

_MOST_CATEGORIES = 7
_RECORD_ROWS = 7
_ALWAYS_RECORDED = ("Plain mean", "AR model", "Bias-corrected mean")
NOTHING = "–"


class Column(NamedTuple):
    title: str
    style: str = ""  # a class of the HTML page


Row = dict[Column, str]

VARIABLE, SITE, FOR = Column("Variable", "name"), Column("Site", "name"), Column("For", "when")
FORECAST, RANGE, CHANGE = Column("Forecast"), Column("90% range"), Column("Change", "extra")
ACT, CHANCES = Column("Act?", "ours"), Column("Chance", "name")


def of_leads(item: Item, most: int) -> list[Row]:
    """A run that is too long keeps its near leads, a few far ones, and the one that matters most."""
    topic, result, rows = item.topic, item.topic.result, item.run.index
    if len(rows) > most:
        spaced = rows[np.unique(np.geomspace(1, len(rows), most - 1).round().astype(int) - 1)]
        rows = rows[rows.isin([*spaced, item.row])]
    if result.categories:
        return _of_categories(item, result.categories, list(result.table["valid_time"].loc[rows]))
    write, moved, table = wording.amounts(result), changes(result), []
    for row, case in result.table.loc[rows].to_dict("index").items():
        chances = {
            Column(_capital(each.words(result.units, item.site)), "ours"): wording.chance(topic.chances[place].loc[row])
            for place, each in enumerate(topic.events)
            if math.isfinite(each.at(item.site))
        }
        table.append(
            {
                FOR: wording.when(result, case["valid_time"]),
                **{Column(title): said for title, said in wording.standing_chances(result, row).items()},
                **chances,
                **_advice(topic, row),
                **_forecast(result, case, middle=True),
                CHANGE: write(moved.loc[row], bare=True, signed=True),
            }
        )
    return table


def of_items(items: Sequence[Item], *, several: bool) -> list[Row]:
    """With `several` variables, the chances share one column."""
    table = []
    for item in items:
        result, write = item.topic.result, wording.amounts(item.topic.result)
        case, chances = _newest(result)[item.row], _chances(item, named=several)
        said = ", ".join(f"{chance} {words}" for words, chance in chances.items() if chance != NOTHING)
        apart = {Column(_capital(words), "ours"): chance for words, chance in chances.items()}
        table.append(
            {
                VARIABLE: (result.name or "Value") if several else "",
                SITE: item.site,
                FOR: wording.when(result, case["valid_time"]) + " (old run)" * item.stale,
                **({CHANCES: said} if several else apart),
                **_advice(item.topic, item.row),
                **_forecast(result, case),
                CHANGE: "" if several else write(changes(result).loc[item.row], bare=True, signed=True),
            }
        )
    return table


def _forecast(result: Result, case: dict[str, Any], *, middle: bool = False) -> Row:
    """A chance has been given already, and has no range."""
    write = wording.amounts(result)
    if not result.kind.has_range:
        return {Column("Models' mean", "extra"): write(case["baseline"])}
    most, half = (
        f"{write(case[low], bare=True)} to {write(case[high], bare=True)}" for low, high, *_ in result.kind.intervals
    )
    return {FORECAST: write(case["forecast"]), **({Column("50% range", "extra"): half} if middle else {}), RANGE: most}


def _of_categories(item: Item, categories: Categories, times: list[Any]) -> list[Row]:
    """Of many categories, only the likeliest."""
    result = item.topic.result
    run = categories.run_of(result.table, item.row)
    shown = run.groupby("category")["forecast"].mean().nlargest(_MOST_CATEGORIES).index
    by_time = run[run["category"].isin(shown)].groupby("valid_time")
    return [
        {FOR: wording.when(result, time)}
        | {
            Column(_capital(each.category), "ours"): wording.chance(each.forecast)
            for each in by_time.get_group(time).itertuples()
        }
        for time in times
    ]


@remembered
def _newest(result: Result) -> dict[int, dict[str, Any]]:
    return result.latest.to_dict("index")


def of_record(result: Result) -> list[Row]:
    scores = result.scores[result.scores["cases"] > 0].sort_values("gain", ascending=False, kind="stable")
    always = scores.index.isin([result.title, *_ALWAYS_RECORDED])
    others = ~always & ~scores.index.str.endswith(" alone")
    scores = scores[always | (others & (np.cumsum(others) <= _RECORD_ROWS - always.sum()))]
    return [
        {
            Column("Forecast", "name"): str(name),
            Column("Typical error"): f"{rmse:#.3g}".removesuffix(".") if rmse < 1000 else f"{rmse:,.0f}",
            Column("Gain"): f"{gain:+.1%}" if math.isfinite(gain) else NOTHING,
        }
        for name, rmse, gain in scores[["rmse", "gain"]].itertuples()
    ]


def columns(table: Sequence[Row]) -> list[Column]:
    """In order, and without any that says nothing. A column that the first row lacks goes where its own row has it."""
    found: list[Column] = []
    for row in table:
        for place, column in enumerate(row):
            if column not in found:
                found.insert(place, column)
    return [column for column in found if any(row.get(column, NOTHING) not in (NOTHING, "") for row in table)]


def _chances(item: Item, *, named: bool) -> dict[str, str]:
    topic = item.topic
    if not topic.events:
        chance, side = topic.unusual.loc[item.row, ["chance", "side"]]
        return {"unusual": NOTHING if pd.isna(chance) else f"{wording.chance(chance)} {side}"}
    words = (each.words(topic.result.units, item.site if named else None) for each in topic.events)
    return dict(zip(words, map(wording.chance, topic.chances.loc[item.row]), strict=True))


def _advice(topic: Topic, row: int) -> Row:
    if topic.cost is None or topic.loss is None or not (chances := topic.deciding(row)):
        return {}
    return {ACT: "Yes" if max(chances.values()) * topic.loss > topic.cost else "No"}


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]
