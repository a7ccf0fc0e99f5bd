"""What the visitor is looking at: the run, the site or category, the lead and the thresholds."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from forecomb.compute.arrays import Floats
from forecomb.core import wording
from forecomb.core.result import Result
from forecomb.core.times.clock import time_label
from forecomb.desk.sites import Thresholds
from forecomb.kinds import Categories, Feature, ForecastKind
from forecomb.kinds.event import HAPPENS
from forecomb.ui import controls
from forecomb.ui.links import DATA_SCOPE, settings

_MOST_SITES_LISTED = 3000
_MOST_THRESHOLDS = 8
_SIDES = ("threshold", "below")  # the names of the two controls in a link


@dataclass(frozen=True)
class View:
    """The run, site and lead that the visitor is looking at."""

    site: str | None
    run: pd.DataFrame
    row: int
    lead: float
    thresholds: Thresholds = field(default_factory=Thresholds)

    @property
    def threshold(self) -> float | None:
        """The upper one at this site."""
        return self.thresholds.own.get(self.site or "", self.thresholds.above)


def pick_view(
    result: Result,
    *,
    movable_start: bool = False,
    interest: Floats | None = None,
    opens_on: tuple[str, float] | None = None,
) -> View:
    """`opens_on` is the site and the lead to show until the visitor chooses."""
    site = pick_site(result, opens_on and opens_on[0])
    run = _pick_start(result, site) if movable_start else wording.latest_at(result, site)
    leads = {
        float(result.lead[row]): f"{wording.when(result, time)}, {wording.ahead(result.lead[row], result.lead_unit)}"
        for row, time in run["valid_time"].items()
    }
    lead = float(result.lead[run.index[0 if interest is None else interest[run.index].argmax()]])
    if opens_on and opens_on[1] in leads:
        lead = opens_on[1]
    if len(leads) > 1:
        lead = controls.choice("at_lead", "Forecast for", leads, lead, width=_fitting(leads.values()))
    return View(site, run, int(run.index[result.lead[run.index] == lead][0]), lead)


def _fitting(labels: Iterable[str]) -> int:
    """The width of a list that cuts none of them off, as far as a phone allows."""
    return int(np.clip(58 + 7.2 * max(map(len, labels)), 130, 355))


def with_thresholds(result: Result, view: View) -> View:
    return replace(
        view, thresholds=_typed(result.kind, dict(zip(_SIDES, result.kind.threshold_labels, strict=True)), 115)
    )


def _typed(kind: ForecastKind, labels: dict[str, str], width: int) -> Thresholds:
    if not kind.serves(Feature.THRESHOLDS):
        return Thresholds(HAPPENS)
    look: dict[str, Any] = {"scope": DATA_SCOPE, "placeholder": "Threshold", "width": width}
    above, below = (controls.number(name, labels[name], **look) if name in labels else None for name in _SIDES)
    return Thresholds(above, below)


def pick_site(result: Result, default: str | None = None) -> str | None:
    if "site" not in result.table:
        return None
    if result.categories:
        return _pick_category(result, result.categories, default)
    sites = result.scores_by_site.index
    newest = str(default if default in sites else wording.latest_at(result)["site"].iloc[0])
    if len(sites) == 1:
        return newest
    return _pick_name("site", "Site", [newest, *_listed(sites)], newest)


def pick_any_site(result: Result, label: str) -> str | None:
    """None stands for whichever is most urgent."""
    if "site" not in result.table:
        return None
    listed = _listed(result.scores_by_site.index)
    options = {"": "The most urgent site"} | {site: site for site in listed + result.kind.own_sites(listed) if site}
    return controls.choice("site", label, options, scope=DATA_SCOPE, width=220) or None


def _listed(sites: pd.Index) -> list[str]:
    asked = settings().asked("site", DATA_SCOPE)  # a link or a click may name one that a long list leaves out
    return [*sites[:: -(-len(sites) // _MOST_SITES_LISTED)], *[asked] * (asked in sites)]


def _pick_name(name: str, label: str, names: Sequence[str], default: str) -> str:
    options = {each: each for each in names}
    return controls.choice(name, label, options, default, scope=DATA_SCOPE, width=_fitting(options))


def _pick_category(result: Result, categories: Categories, default: str | None) -> str:
    """The site, and the category to look into. A link's site may also be the label of both."""
    asked, labels = settings().asked("site", DATA_SCOPE), result.scores_by_site.index
    label = next((each for each in (asked, default) if each in labels), labels[0])
    (site,), (category,) = categories.parts([label])
    if asked in labels:
        settings().store("site", DATA_SCOPE, categories.sites[site])
        settings().store("category", DATA_SCOPE, categories.names[category])
    sites = [categories.sites[each] for each in np.unique(categories.parts(list(labels))[0])]
    chosen = categories.sites[site]
    if len(sites) > 1 or asked in sites:
        chosen = _pick_name("site", "Site", sites, chosen)
    likeliest = categories.names[categories.parts(wording.latest_at(result, chosen)["site"])[1][0]]
    return categories.label(chosen, _pick_name("category", "Look into", categories.names, likeliest))


def pick_threshold(kind: ForecastKind, label: str = "Chance of a value above", width: int = 220) -> float | None:
    return _typed(kind, {"threshold": label}, width).above


def pick_numbers(name: str, label: str, width: int = 160) -> list[float]:
    text = controls.words(name, label, scope=DATA_SCOPE, placeholder="as in 10 20", width=width) or ""
    try:
        found = [float(each.rstrip(",")) for each in text.replace(";", " ").split()]
    except ValueError:
        found = [float("nan")]
    if len(found) <= _MOST_THRESHOLDS and all(map(controls.usable, found)):
        return found
    st.warning(f"Give up to {_MOST_THRESHOLDS} numbers with spaces between them, as in 0.5 10 20.")
    return []


def _pick_start(result: Result, site: str | None) -> pd.DataFrame:
    rows = result.table if site is None else result.table[result.table["site"] == site]
    starts = rows["init_time"].drop_duplicates()
    labels = {time_label(start).removeprefix("step "): wording.issued_at(result, start) for start in starts}
    if len(labels) == 1:
        return rows
    chosen = controls.choice(
        "from",
        "Start of the forecast",
        labels,
        list(labels)[-1],
        scope=DATA_SCOPE,
        widget=st.select_slider,
        help="Move it back to see a past forecast beside what happened.",
    )
    return rows[rows["init_time"] == starts.iloc[list(labels).index(chosen)]]
