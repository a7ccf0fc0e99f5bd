"""The paper's ensemble: the median and spread of the local polynomials with the best GCV."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from forecomb.chaos.autoregression import AutoRegression
from forecomb.chaos.diagnostics import delay_curves, false_neighbours
from forecomb.chaos.polynomial import HIGHEST_DIMENSION, blind_forecasts
from forecomb.chaos.search import FEWEST_MEMBERS, Ranges, affordable_delays, chosen_members, search
from forecomb.compute.arrays import Floats, Ints
from forecomb.compute.threads import in_threads
from forecomb.core.spread import GRID, MIDDLE

_MEMBER_STATES = 1_500_000  # members times past states that the paper's ensemble may iterate
_MOST_SHOWN = 40  # members whose paths are kept for the chart


class Ensemble(NamedTuple):
    """Arrays are (starts, horizon). Along a third axis, `quantiles` has the levels of `GRID` and `paths` members."""

    forecast: Floats
    quantiles: Floats
    baseline: Floats
    paths: Floats  # NaN where a member has no forecast
    members: tuple[str, ...]
    search: pd.DataFrame | None = None  # for local polynomials, which a short series goes without
    notes: tuple[str, ...] = ()
    # Only the default ensembles of `series` have these two.
    naive: Floats | None = None
    weights: pd.DataFrame | None = None  # (leads, members), at the newest start

    def in_units(self, mean: float, deviation: float) -> "Ensemble":
        """From standardised values."""
        names = ("forecast", "quantiles", "baseline", "paths")
        return self._replace(**{name: mean + deviation * getattr(self, name) for name in names})


def paper_ensemble(values: Floats, starts: Ints, until: Ints, learned: int, horizon: int, stated: dict) -> Ensemble:
    """Section 2.1, on standardised `values`. The search sees those up to `learned`, within the `stated` ranges."""
    known = values[: learned + 1]
    found = search(known, replace(paper_ranges(known), **stated))
    members, notes = chosen_members(found), []
    if len(members) > (most := max(FEWEST_MEMBERS, _MEMBER_STATES // len(known))):
        notes.append(f"{len(members):,} combinations were within 5% of the best GCV; the best {most} were run.")
        members, found = members[:most], found.assign(chosen=found["chosen"] & (found.index < most))
    runs = in_threads(
        lambda member: blind_forecasts(values, member, starts, until, horizon, learned), members, "Running the members"
    )
    baseline = AutoRegression(known).forecast(values, starts, horizon)
    paths, diverged = (np.stack(each, axis=2) for each in zip(*runs, strict=True))
    if count := int(diverged[:, -1].sum()):
        notes.append(
            f"{count:,} of {diverged[:, -1].size:,} member forecasts ran far outside the range of the data. Each was "
            "bounded, and from then on was left out of the ensemble unless no other member remained."
        )
        paths[diverged & (np.isfinite(paths) & ~diverged).any(axis=2, keepdims=True)] = np.nan
    shown = paths[:, :, :_MOST_SHOWN].copy()
    if (blocked := np.isnan(paths).all(axis=2)).any():
        notes.append(
            "Soon after a gap no member has a whole state; those forecasts are the AR model's, without a range."
        )
    paths[blocked] = baseline[blocked, None]
    quantiles = _quantiles(paths)
    names = tuple(f"D={each.dimension}, delay {each.delay}, α {each.alpha:g}, degree {each.degree}" for each in members)
    return Ensemble(quantiles[:, :, MIDDLE], quantiles, baseline, shown, names[:_MOST_SHOWN], found, tuple(notes))


def _quantiles(paths: Floats) -> Floats:
    """`np.nanquantile` over the members, without its loop over the cases. Sorting puts NaN last."""
    ordered, place = np.sort(paths, axis=2), GRID * (np.isfinite(paths).sum(axis=2, keepdims=True) - 1)
    below, above = (np.take_along_axis(ordered, rounded(place).astype(np.int64), 2) for rounded in (np.floor, np.ceil))
    return below + (above - below) * (place % 1)


def paper_ranges(known: Floats) -> Ranges:
    """The paper's ranges, widened to take in what the diagnostics suggest and cut to what the length allows."""
    delay = delay_curves(known)[2]
    highest = min(max(5, false_neighbours(known, delay)[1] + 1), HIGHEST_DIMENSION - 2)
    delays = {*range(1, 11), *range(max(delay - 5, 1), delay + 6)} if delay > 5 else range(1, 11)
    return Ranges(range(1, highest + 1), affordable_delays(known, sorted(delays), highest))
