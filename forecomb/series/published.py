"""The paper's ensemble: the median and spread of the local polynomials with the best GCV."""

from dataclasses import replace

import numpy as np

from forecomb.chaos.diagnostics import delay_curves, false_neighbours
from forecomb.chaos.linear import AutoRegression
from forecomb.chaos.polynomial import HIGHEST_DIMENSION, blind_forecasts
from forecomb.chaos.search import Ranges, affordable_delays, chosen_members, search
from forecomb.compute.arrays import Floats
from forecomb.compute.threads import in_threads
from forecomb.core.spread import GRID, MIDDLE
from forecomb.series.ensemble import Ensemble
from forecomb.series.request import Inputs, Request

_MEMBER_STATES = 1_500_000  # members times past states that the paper's ensemble may iterate
_MOST_SHOWN = 40  # members whose paths are kept for the chart


def paper_ensemble(inputs: Inputs, request: Request, stated: dict) -> Ensemble:
    values, learned = inputs.values, int(request.learned[0])
    known = values[: learned + 1]
    found = search(known, replace(_paper_ranges(known), **stated))
    members, notes = chosen_members(found), []
    if len(members) > (most := max(15, _MEMBER_STATES // len(known))):
        notes.append(f"{len(members):,} combinations were within 5% of the best GCV; the best {most} were run.")
        members, found = members[:most], found.assign(chosen=found["chosen"] & (found.index < most))
    runs = in_threads(
        lambda member: blind_forecasts(values, member, request.starts, request.until, request.horizon, learned),
        members,
        "Running the members",
    )
    baseline = AutoRegression(known).forecast(values, request.starts, request.horizon)
    paths, runaway = (np.stack(each, axis=2) for each in zip(*runs, strict=True))
    if count := int(runaway[:, -1].sum()):
        notes.append(
            f"{count:,} of {runaway[:, -1].size:,} member forecasts ran far outside the range of the data. Each was "
            "bounded, and sat out from then on unless no other was left."
        )
        paths[runaway & (np.isfinite(paths) & ~runaway).any(axis=2, keepdims=True)] = np.nan
    shown = paths[:, :, :_MOST_SHOWN].copy()
    blocked = np.isnan(paths).all(axis=2)
    if blocked.any():
        notes.append(
            "Soon after a gap no member has a whole state; those forecasts are the AR model's, without a range."
        )
    paths[blocked] = baseline[blocked, None]
    # Sorting puts the members that sat out last.
    ordered, present = np.sort(paths, axis=2), np.isfinite(paths).sum(axis=2, keepdims=True)
    place = GRID * (present - 1)
    below, above = (np.take_along_axis(ordered, rounded(place).astype(np.int64), 2) for rounded in (np.floor, np.ceil))
    outcomes = below + (above - below) * (place % 1)
    names = tuple(f"D={each.dimension}, delay {each.delay}, α {each.alpha:g}, degree {each.degree}" for each in members)
    return Ensemble(outcomes[:, :, MIDDLE], outcomes, baseline, shown, names[:_MOST_SHOWN], search=found, notes=notes)


def _paper_ranges(known: Floats) -> Ranges:
    """The paper's ranges, widened to take in what the diagnostics suggest and cut to what the length allows."""
    delay = delay_curves(known)[2]
    highest = min(max(5, false_neighbours(known, delay)[1] + 1), HIGHEST_DIMENSION - 2)
    delays = {*range(1, 11), *range(max(delay - 5, 1), delay + 6)} if delay > 5 else range(1, 11)
    return Ranges(range(1, highest + 1), affordable_delays(known, sorted(delays), highest))
