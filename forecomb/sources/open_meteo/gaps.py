"""What an archive lacks within its own period. The service fills some gaps later, so they are asked for again."""

import numpy as np
import pandas as pd

from forecomb.sources.open_meteo import runs

Request = tuple[str, pd.DatetimeIndex]  # a model or the reanalysis, and consecutive days

DAYS_A_CALL = 14  # the service counts a longer request as several calls, so days this close may as well share one
MOST_CALLS = 150  # for the forecasts' gaps in one fetch, and again for ERA5's: half of the free minute in all


def missing_values(forecasts: pd.DataFrame, model: str, days: pd.DatetimeIndex) -> pd.Series:
    """By run. A model's own leads are the measure, since the service keeps fewer days of the short ones."""
    own = forecasts[forecasts["model"] == model]
    leads = (own["valid_time"] - own["init_time"]).nunique()
    missing = leads - own["init_time"].value_counts().reindex(days, fill_value=0)
    return missing[missing > 0]


def within_limits(requests: list[Request]) -> list[Request]:
    """As many as one fetch may make. They are sampled anew each day, so that every gap is asked for in time."""
    calls = np.array([-(-len(days) // DAYS_A_CALL) for _, days in requests], np.int64)
    if calls.sum() <= MOST_CALLS:
        return requests
    order = np.random.default_rng(runs.today().toordinal()).permutation(len(requests))
    return [requests[place] for place in sorted(order[calls[order].cumsum() <= MOST_CALLS])]
