"""The forecasts and the observations as matching sees them: values with a site, a stamp and a step."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Bools, Ints
from forecomb.core.times.clock import to_ticks
from forecomb.core.times.steps import commonest
from forecomb.readers.layouts.observations import site_codes
from forecomb.readers.layouts.series_table import Timed
from forecomb.readers.log import Log
from forecomb.readers.matching.spans import forecast_steps, steps_by_group
from forecomb.readers.values.stamping import Stamping

_MOST_SITES = 12  # to judge a fit on; more cost time, and tell nothing new


@dataclass(frozen=True)
class Sides:
    rows: pd.DataFrame  # the forecasts
    timed: Timed  # the observations, with times
    dated: bool
    model: Ints  # of each row
    models: list[str]
    step: Ints  # of each row, as a length
    within_runs: Bools  # whether that is a step between its leads
    observed_step: Ints  # of each observation
    are_paired: bool  # the observations stand beside the forecasts
    stamping: Stamping  # of both

    @classmethod
    def of(cls, rows: pd.DataFrame, timed: Timed | None, stamping: Stamping) -> "Sides":
        """Without `timed`, the observations are those beside the forecasts."""
        (valid, dated), init = to_ticks(rows["valid_time"]), to_ticks(rows["init_time"])[0]
        model, models = models_in(rows)
        step, within_runs = forecast_steps(model, init, valid, dated=dated)
        if "span" in rows:
            step = np.where(rows["span"].notna(), rows["span"].fillna(0), step).astype(np.int64)
        are_paired, timed = timed is None, timed or _beside(rows, step)
        seen, observed_step = timed.seen, np.zeros(len(timed.values), np.int64)
        if seen.any():
            observed_step[seen] = steps_by_group(timed.site_codes[seen], timed.ticks[seen], dated=dated)
        return cls(rows, timed, dated, model, models, step, within_runs, observed_step, are_paired, stamping)

    @cached_property
    def usual_observed_step(self) -> int:
        return commonest(self.observed_step[self.observed_step > 0])

    def observed_stamps(self, step: int) -> Ints:
        return self.timed.ticks[self.observed_step == step]

    def standing_for(self, span: int, *, observations_too: bool) -> "Sides":
        """Values that come less often than `span` are then taken to be sparse, and not longer."""
        step = np.where(self.within_runs, np.minimum(self.step, span), span)
        observed = np.where(self.observed_step > 0, np.minimum(self.observed_step, span), span)
        return replace(self, step=step, observed_step=observed if observations_too else self.observed_step)

    def coarse_and_fine(self, span: int) -> tuple[pd.DataFrame, pd.DataFrame]:
        """One side at that span and the other at a finer step, as `means` gives them."""
        observed_are_coarse = self.usual_observed_step == span
        forecast, observed = self.means(span, finer=observed_are_coarse)
        return (observed, forecast) if observed_are_coarse else (forecast, observed)

    def means(self, span: int, *, finer: bool = False) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Over models, members and runs, each as site, time, length and value: the forecasts at that span, or at
        their commonest `finer` step, and the observations at their usual step.
        """
        (site, observed_site), timed = site_codes(self.rows, self.timed, Log()), self.timed.last_revisions()
        kept = np.intersect1d(observed_site[~np.isnan(timed.values[:, 0])], site)[:_MOST_SITES]
        valid, forecasts = to_ticks(self.rows["valid_time"])[0], self.rows["forecast"].to_numpy()
        if finer:
            span = commonest(self.step[(self.step < span) & np.isin(site, kept) & ~np.isnan(forecasts)])

        def at(length: int, site: Ints, time: Ints, step: Ints, value: np.ndarray) -> pd.DataFrame:
            table = pd.DataFrame({"site": site, "time": time, "length": step, "value": value})
            table = table[(step == length) & np.isin(site, kept)].dropna()
            return table.groupby(["site", "time", "length"], as_index=False)["value"].mean()

        observed = at(self.usual_observed_step, observed_site, timed.ticks, self.observed_step, timed.values[:, 0])
        return at(span, site, valid, self.step, forecasts), observed


def models_in(rows: pd.DataFrame) -> tuple[Ints, list[str]]:
    if "model" not in rows:
        return np.zeros(len(rows), np.int64), ["forecast"]
    codes, names = pd.factorize(rows["model"], use_na_sentinel=False)
    return codes, list(map(str, names))


def _beside(rows: pd.DataFrame, step: Ints) -> Timed:
    """Where models of different steps each bring their own totals, those of the longest step are the ones to keep."""
    keys = [name for name in ("site", "valid_time", "as_of") if name in rows]
    seen = rows[[*keys, "observed"]].assign(step=step).dropna(subset="observed").drop_duplicates()
    if seen.drop_duplicates([*keys, "observed"]).duplicated(keys).any():
        seen = seen[seen["step"] == seen["step"].max()]
    seen = seen.drop_duplicates([*keys, "observed"])
    site = pd.Categorical(seen["site"]) if "site" in seen else None
    as_of = seen["as_of"].to_numpy() if "as_of" in seen else None
    values = seen[["observed"]].to_numpy(np.float64)
    return Timed(["observed"], seen["valid_time"].to_numpy(), values, seen.index.to_numpy(), site, as_of=as_of)
