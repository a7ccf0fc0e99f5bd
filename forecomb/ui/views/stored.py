"""A result folder: the verdict on all its sites, and the forecasts of one. Only that site's pool is loaded."""

from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import streamlit as st

import forecomb
from forecomb.charts import forecast as charts
from forecomb.core import wording
from forecomb.core.errors import counted
from forecomb.core.export.tables import csv_bytes
from forecomb.core.notes import Kind
from forecomb.core.result import Result
from forecomb.desk.sites import Thresholds
from forecomb.ui import answer, controls, record, show
from forecomb.ui.cache import cached
from forecomb.ui.links import DATA_SCOPE
from forecomb.ui.sources import Source
from forecomb.ui.view import pick_threshold

if TYPE_CHECKING:
    from forecomb.api.large import StoredResult

_MOST_LISTED = 3000
_TITLES = {name: title for name, title in record.TITLES.items() if name != "pinball"}


def is_result(source: Source) -> bool:
    if not (isinstance(source.content, Path) and source.content.is_dir()):
        return False
    from forecomb.api.large import stamp_of  # every page asks, and most need none of the methods

    return stamp_of(source.content) is not None


def result(source: Source) -> None:
    stored = _opened(source.content, source.digest)
    show.caption(
        f"A stored result: {stored.title.lower()}, {counted(stored.cases, 'forecast')} for "
        f"{counted(stored.sites, 'site')}. Every page shows it as it was made; choose other data to run a method."
    )
    answer.verdict(stored)
    show.sentences(wording.beyond_bias(stored), wording.coverage(stored))
    with st.container(horizontal=True):
        site, threshold = _pick_site(stored), pick_threshold(stored.kind)
    number = stored.pool_of(site)
    pool = cached(
        ("stored pool", source.digest, number), lambda: stored.pool(number), "Loading the site's pool", bulky=True
    )
    run, thresholds = wording.latest_at(pool, site), Thresholds(threshold, own=pool.site_thresholds)
    answer.headline(pool, run.index[0])
    show.chart(charts.fan(pool, run, *thresholds.marks(pool, site)))
    controls.tabs(
        latest=("This site", lambda: _site(pool, site, run, thresholds)),
        record=("Track record", lambda: _record(stored)),
        sites=("All sites", lambda: _sites(stored)),
        notes=("Notes", lambda: _notes(stored, pool)),
    )


@st.cache_resource(max_entries=4, ttl="6h", show_spinner=False)
def _opened(folder: Path, digest: str) -> "StoredResult":
    """Shared, so that its list of sites is read once."""
    return forecomb.open_result(folder)


def _pick_site(stored: "StoredResult") -> str:
    sites = stored.places.index
    if len(sites) == 1:
        return sites[0]
    if len(sites) <= _MOST_LISTED:
        return controls.choice("site", "Site", {site: site for site in sites}, scope=DATA_SCOPE, width=250)
    typed = controls.words("site", "Site", scope=DATA_SCOPE, placeholder=sites[0], width=250) or sites[0]
    if typed in sites:
        return typed
    alike = sites[sites.str.contains(typed, case=False, regex=False)]
    if not len(alike):
        st.warning(show.plain(f"No site has {typed} in its name, so this is the first."))
    return (alike if len(alike) else sites)[0]


def _site(pool: Result, site: str, run: pd.DataFrame, thresholds: Thresholds) -> None:
    answer.forecast_table(pool, run, thresholds)
    record.past_forecasts(pool, site or None, float(pool.lead[run.index[0]]))
    rows = pool.table[pool.table["site"] == site] if site else pool.table
    label = f"This site's forecasts since {wording.when(pool, rows['init_time'].iloc[0])}"
    st.download_button(label, lambda: csv_bytes(rows), "forecast.csv", "text/csv", on_click="ignore")


def _record(stored: "StoredResult") -> None:
    show.chart(charts.gain_by_lead(stored), "Gain by lead", f"Over {stored.verdict.baseline}, at all sites.")
    show.heading("All methods and baselines")
    show.scores(record.by_gain(stored), _TITLES)
    show.heading("By lead")
    show.scores(stored.scores_by_lead.rename_axis(f"Lead ({stored.lead_unit}s)"), _TITLES)


def _sites(stored: "StoredResult") -> None:
    scores = stored.scores_by_site
    gains = scores["gain"].dropna()
    if len(gains):
        show.sentences(f"The error fell at {(gains > 0).mean():.0%} of the {counted(len(gains), 'checked site')}.")
    show.scores(scores.nsmallest(_MOST_LISTED, "gain").rename_axis("Site"), _TITLES)
    show.caption(f"The smallest gains come first; at most {_MOST_LISTED:,} are listed.")
    st.download_button(
        "The scores of every site", lambda: csv_bytes(scores.reset_index()), "sites.csv", "text/csv", on_click="ignore"
    )


def _notes(stored: "StoredResult", pool: Result) -> None:
    show.notes(stored.remarks)
    show.heading(f"In this site's pool of {counted(len(pool.scores_by_site), 'site')}")
    show.sentences(pool.headline.sentence, *pool.findings)
    for note in pool.remarks:
        if note.kind is Kind.SCREENING:
            show.caption(note.text)
