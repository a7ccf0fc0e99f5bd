"""How well a site without observations is served: every fifth station of two real networks has its own hidden."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

import forecomb
from benchmarks.archives import entries

NETWORKS = ("uw_temperature", "nws_tmax")


def tables() -> Iterator[tuple[str, pd.DataFrame]]:
    found = [each for each in entries() if each.name in NETWORKS]
    yield "hidden-sites", pd.DataFrame([_hidden(each.name, each.read(), each.score_from) for each in found])


def _hidden(name: str, archive: forecomb.Archive, score_from: pd.Timestamp) -> dict[str, str]:
    hidden = archive.site % 5 == 0
    blind = replace(archive, observed=np.where(hidden, np.nan, archive.observed))
    ways = {"Observed": archive, "Hidden": blind}
    ways["Hidden, with a site table"] = replace(blind, site_table=_described(archive, score_from))
    row = {"Archive": name}
    for title, each in ways.items():
        table = forecomb.best_forecast(each).table.assign(observed=archive.observed)
        table = table[hidden & (table["init_time"] >= score_from)].dropna(subset="observed")
        ours, theirs = (
            np.sqrt(((table[column] - table["observed"]) ** 2).mean()) for column in ("forecast", "baseline")
        )
        row[title] = (
            f"{ours / theirs:.3f}, range held {table['observed'].between(table['q05'], table['q95']).mean():.0%}"
        )
    return row


def _described(archive: forecomb.Archive, before: pd.Timestamp) -> pd.DataFrame:
    """The archives have no coordinates, so a station is described by the climate of its earlier forecasts."""
    early = archive.clock.times(archive.init) < before
    forecasts = pd.Series(archive.baseline[early]).groupby(np.array(archive.sites)[archive.site[early]])
    return forecasts.agg(["mean", "std"])
