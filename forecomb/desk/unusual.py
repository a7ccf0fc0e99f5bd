"""Without a threshold, what deserves attention is what is unusual for the site and the season, on either side."""

import numpy as np
import pandas as pd

from forecomb.core.climate import usual_quantiles
from forecomb.core.distribution import expit
from forecomb.core.result import Result
from forecomb.core.times.clock import to_ticks

UNUSUAL = 0.1  # the share of the season's past values that lies beyond each mark


def unusual(result: Result) -> pd.DataFrame:
    """For the rows of `latest`: the `chance` of passing the likelier of the season's two marks, that `threshold`, and
    its `side`. They are blank where there is too little past. An event's chance is its own.
    """
    latest, cases = result.latest, result.latest.index.to_numpy()
    if result.quantity.is_chance or result.quantity.kind == "direction":
        chance = latest["forecast"] if result.quantity.is_chance else np.nan
        return pd.DataFrame({"threshold": np.nan, "chance": chance, "side": None}, latest.index)
    low, high = _marks(result).T
    below = expit(result.distribution.odds_below(np.nan_to_num(low), cases, or_equal=False))
    above = expit(-result.distribution.odds_below(np.nan_to_num(high), cases, or_equal=True))
    side = np.where(below > above, "low", "high")
    found = {"threshold": np.where(below > above, low, high), "chance": np.maximum(below, above), "side": side}
    return pd.DataFrame(found, latest.index).where(pd.Series(np.isfinite(low), latest.index), axis=0)


def _marks(result: Result) -> np.ndarray:
    table = result.table if "site" in result.table else result.table.assign(site="")
    table = table.assign(site=pd.factorize(table["site"])[0])
    past, latest = (
        table.dropna(subset="observed").drop_duplicates(["site", "valid_time"]),
        table.loc[result.latest.index],
    )
    (time, dated), (wanted, _) = to_ticks(past["valid_time"]), to_ticks(latest["valid_time"])
    known = past["site"].to_numpy(), time, past["observed"].to_numpy()
    return usual_quantiles(known, (latest["site"].to_numpy(), wanted), (UNUSUAL, 1 - UNUSUAL), dated=dated)
