"""What `forecomb verify` prints."""

import math

import pandas as pd

from forecomb.api.evidence import SCORES, Scorecard, standings
from forecomb.kinds.crossings import Crossing

_GROUPS_SHOWN = 8  # what fits across a terminal
_FORMATS = {
    "gain": "+.1%",
    "change": "+.1%",
    "cover90": ".0%",
    "won": ".0%",
    "skill": "+.0%",
    "cases": ",",
    "lost": ",",
    "rank": "d",
}


def as_text(card: Scorecard, thresholds: list[float]) -> str:
    parts: list[str | None] = [f"{card.result.title}. {card.result.headline.sentence}", "\n".join(card.sentences)]
    parts.append(_written(card.table.drop(columns=["kind", "record", "low", "high", "p_value", "behind_leader"])))
    parts += [_groups(card, table) for table in (card.by_lead, card.by_site, card.by_season)]
    if len(card.without):
        table = _written(card.without[["cases", "lost", "change", "verdict"]])
        parts.append(f"Without each model\n{standings.dropping(card.without, card.score)}\n{table}")
    for threshold in thresholds:
        table = _written(card.brier(threshold)[["cases", "events", "brier", "skill"]])
        parts.append(f"Chances of a value {Crossing('above', threshold).words(card.result.units)}\n{table}")
    return "\n\n".join([*filter(None, parts), "Verdicts and stars allow for the number of comparisons in each table."])


def _groups(card: Scorecard, table: pd.DataFrame) -> str | None:
    key, groups = table.index.names[0], table.index.get_level_values(0).unique()
    if len(groups) < 2:
        return None
    stars = table["verdict"].isin(["better", "worse"]).map({True: "*", False: " "})
    cells = (table["gain"].map(lambda gain: _cell(gain, "+.0%")) + stars).unstack(0)
    order = [name for name in card.table.index if name in cells.index and name != card.baseline]
    shown = (
        cells.reindex(index=order, columns=groups[:_GROUPS_SHOWN]).fillna("– ").rename_axis(index=None, columns=None)
    )
    if key == "lead":
        shown, key = shown.rename(columns="{:g}".format), f"lead ({card.result.lead_unit}s)"
    hidden = len(groups) - _GROUPS_SHOWN
    more = [f"... and {hidden:,} more; --out and --json give them all."] * (hidden > 0)
    title = f"Gain in {SCORES[card.score]} over {card.baseline}, by {key}"
    return "\n".join([title, standings.by_group(table), shown.to_string(), *more])


def _written(table: pd.DataFrame) -> str:
    cells = {name: [_cell(value, _FORMATS.get(name)) for value in table[name]] for name in table}
    return pd.DataFrame(cells, table.index).to_string(index_names=False)


def _cell(value: object, form: str | None) -> str:
    if not pd.api.types.is_number(value):
        return value if isinstance(value, str) else "–"
    size = abs(float(value))  # type: ignore[arg-type]
    return format(value, form or (",.0f" if size >= 100 else ".3g")) if math.isfinite(size) else "–"
