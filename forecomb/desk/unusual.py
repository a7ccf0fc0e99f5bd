"""Without a threshold, what deserves attention is what is unusual for the site and the season, on either side."""

import numpy as np
import pandas as pd

from forecomb.core.climate import usual_quantiles
from forecomb.core.result import Result
from forecomb.core.times.clock import to_ticks
from forecomb.kinds import Feature

UNUSUAL = 0.1  # the share of the season's past values that lies beyond each mark


def unusual(result: Result) -> pd.DataFrame:
    """For the rows of `latest`: the `chance` of passing the likelier of the season's two marks, that `threshold`, and
    its `side`. They are blank where there is too little past.
    """
    latest, cases = result.latest, result.latest.index.to_numpy()
    if not result.kind.serves(Feature.UNUSUAL):
        return pd.DataFrame({"threshold": np.nan, "chance": np.nan, "side": None}, latest.index)
    low, high = _marks(result).T
    below = result.distribution.chance_between(-np.inf, low, cases, closed=False)
    above = result.distribution.chance_between(high, np.inf, cases, closed=False)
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
