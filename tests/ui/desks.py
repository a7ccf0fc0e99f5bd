"""Archives for the home page: a network with coordinates, wind directions, a broken feed, several variables."""

import numpy as np
import pandas as pd

from tests import support


def network(sites=6, runs=40, models=3, leads=(1, 2, 3)):
    rows = support.archive(sites=sites, runs=runs, models=models, leads=leads, bias=1.0)
    number = rows["site"].str[1:].astype(int)
    side = int(np.ceil(np.sqrt(sites)))
    return rows.assign(latitude=45 + 9 * (number // side) / side, longitude=2 + 14 * (number % side) / side)


def winds():
    """They swing about north."""
    rows = support.archive(sites=2, runs=40, models=3)
    turned = {name: (8 * (rows[name] - 10)) % 360 for name in ("forecast", "observed")}
    return rows.assign(**turned, variable="Wind direction", units="°")


def with_wild_feed(rows):
    """Model m1 gives nonsense at site s0 in the newest run."""
    wild = (rows["model"] == "m1") & (rows["site"] == "s0") & (rows["init_time"] == rows["init_time"].max())
    return rows.assign(forecast=rows["forecast"] + 5000 * wild)


def two_variables():
    rows = support.archive(sites=2, runs=30)
    pressure = rows.assign(forecast=rows["forecast"] + 1000, observed=rows["observed"] + 1000)
    return pd.concat([rows.assign(variable="temperature"), pressure.assign(variable="pressure")])
