"""What is usual at a site, for the season and the time of day."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, Ints
from forecomb.core.times.clock import DAY, HOUR, month_number, year_fraction

FEWEST_VALUES = 10
_PARTS = 24  # of a year
_REACH = 2  # parts on either side, so about eleven weeks in all


def usual_quantiles(
    past: tuple[Ints, Ints, Floats], wanted: tuple[Ints, Ints], levels: Sequence[float], *, dated: bool
) -> Floats:
    """(wanted, levels). `past` holds sites, times and values, each once; `wanted` holds sites and times.

    They come from the narrowest of these that has `FEWEST_VALUES`: the same date's month, if values are a month or more
    apart; the same weeks of the year; the same hour in any season; all of the site's values. NaN where none has.
    """
    known, asked = _calendar(*past[:2], dated).assign(value=past[2]), _calendar(*wanted, dated)
    found = np.full((len(asked), len(levels)), np.nan)
    monthly = known[~known.duplicated(["site", "months"], keep=False)]
    near = (known.assign(part=(known["part"] + step) % _PARTS) for step in range(-_REACH, _REACH + 1))
    seasonal = pd.concat(each[each["part"].isin(asked["part"].unique())] for each in near)
    for table, keys in ((monthly, ["month"]), (seasonal, ["hour", "part"]), (known, ["hour"]), (known, [])):
        groups = table.groupby(["site", *keys])["value"]
        if np.isfinite(found).all() or not (enough := groups.count() >= FEWEST_VALUES).any():
            continue
        quantiles = pd.concat([groups.quantile(level)[enough] for level in levels], axis=1)
        own = asked[["site", *keys]].join(quantiles.set_axis(range(len(levels)), axis=1), on=["site", *keys])
        found = np.where(np.isnan(found), own[list(range(len(levels)))].to_numpy(), found)
    return found


def _calendar(site: Ints, time: Ints, dated: bool) -> pd.DataFrame:
    time = time * dated
    months, part = month_number(time), (year_fraction(time) * _PARTS).astype(np.int64)
    return pd.DataFrame(
        {"site": site, "months": months, "month": months % 12, "part": part, "hour": time % DAY // HOUR}
    )
