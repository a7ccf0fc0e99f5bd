"""Short chaotic, monthly and quarterly series, each forecast once from the end of its training part."""

import json
from collections.abc import Iterator

import numpy as np
import pandas as pd

import forecomb
from benchmarks.report import real_data

_SETS = {
    "attractors": ("Chaotic systems, 150 values", 0),
    "m3_monthly": ("M3, monthly", 12),
    "m3_quarterly": ("M3, quarterly", 4),
    "tourism_monthly": ("Tourism, monthly", 12),
    "tourism_quarterly": ("Tourism, quarterly", 4),
}


def tables() -> Iterator[tuple[str, pd.DataFrame]]:
    peers = json.loads((real_data().parent / "league/series.json").read_text())
    yield "chaos-short", pd.DataFrame([_scored(name, *about, peers[name]) for name, about in _SETS.items()])


def _scored(name: str, title: str, season: int, peers: dict[str, float]) -> dict[str, str]:
    rows = pd.read_csv(real_data() / "short_series" / f"{name}.csv").rename(columns={"name": "site"})
    past, future = rows[~rows["test"]].drop(columns="test"), rows[rows["test"]].sort_values(["site", "time"])
    horizon = len(future) // future["site"].nunique()
    issued = forecomb.chaos_forecast(past, horizon=horizon).latest.sort_values(["site", "valid_time"])
    issued = issued.set_axis(future.index)
    miss = (issued["forecast"] - future["value"]).abs()
    if season:
        naive = past.groupby("site")["value"].diff(season).abs().groupby(past["site"]).mean()
        error = f"MASE {(miss.groupby(future['site']).mean() / naive).mean():.3f}"
    else:
        shares = 200 * miss / (issued["forecast"].abs() + future["value"].abs())
        error = f"sMAPE {np.median(shares.groupby(future['site']).mean()):.1f}"
    best = min(peers, key=peers.__getitem__, default=None)
    return {
        "Set": title,
        "Series": str(future["site"].nunique()),
        "Error": error,
        "Best peer in hindsight": f"{peers[best]:.3f}, {best}" if best else "",
        "90% range held": f"{future['value'].between(issued['q05'], issued['q95']).mean():.0%}",
    }
