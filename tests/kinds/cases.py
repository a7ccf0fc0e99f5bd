"""A small archive of each kind of forecast, at five sites."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

import forecomb
from forecomb.kinds import Categories, ForecastKind, kind_named
from tests.calibration import simulate

RUNS, SITES, DAY = 50, [f"s{number}" for number in range(5)], "2020-02-05"
CATEGORIES = Categories(tuple(simulate.NAMES), True, tuple(SITES))


@dataclass
class Case:
    rows: pd.DataFrame
    given: ForecastKind  # what the methods work on
    issued: ForecastKind
    options: dict = field(default_factory=dict)

    def run(self, rows=None, function=forecomb.best_forecast, **options):
        return function(self.rows if rows is None else rows, **self.options | options)

    @cached_property
    def result(self):
        return self.run()

    @property
    def observations(self):
        return self.rows.drop_duplicates(["site", "valid_time"])[["site", "valid_time", "observed"]]


def _numbers(name):
    return simulate.archive(name, runs=RUNS, leads=(1, 2), sites=len(SITES))


def _running_total():
    rows = _numbers("count")
    steps = rows.groupby(["site", "valid_time"])["observed"].first() + 1
    total = steps.groupby("site").cumsum().reindex(pd.MultiIndex.from_frame(rows[["site", "valid_time"]])).to_numpy()
    return rows.assign(forecast=total + rows["forecast"] - rows["observed"], observed=total)


def _event():
    rows = _numbers("plain")
    return rows.assign(forecast=1 / (1 + np.exp(-rows["forecast"])), observed=1.0 * (rows["observed"] > 0))


def _categories():
    rows = _numbers("plain")
    below = 1 / (1 + np.exp(rows[["forecast"]].to_numpy() - [-1, 1]))
    came = np.array(simulate.NAMES)[np.searchsorted([-1, 1], rows["observed"])]
    chances = zip(simulate.NAMES, np.diff(below, prepend=0, append=1).T, strict=True)
    return pd.concat(
        [rows.assign(category=name, forecast=own, observed=came) for name, own in chances], ignore_index=True
    )


def _stated(name, rows):
    return Case(rows, kind_named(name), kind_named(name), {"quantity": name})


CASES = {
    **{name: _stated(name, _numbers(name)) for name in simulate.KINDS},
    "running-total": _stated("running-total", _running_total()),
    "event": _stated("event", _event()),
    "category": Case(_categories(), CATEGORIES, CATEGORIES),
    "bands": Case(_numbers("plain"), kind_named("plain"), CATEGORIES, {"categories": "low,-1,middle,1,high"}),
}
