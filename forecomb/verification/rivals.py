"""The headline of a series, against the stronger of its two simple forecasts."""

import numpy as np

from forecomb.compute.arrays import Floats
from forecomb.core.archive import Archive
from forecomb.core.verdict import Verdict
from forecomb.verification.headline import as_headline, case_sizes, scaled
from forecomb.verification.tally import losses_by_run, verdict_of


def against_stronger(
    headline: Verdict, archive: Archive, forecast: Floats, rival: Floats, name: str, seed: int
) -> Verdict:
    """`headline` is against the archive's baseline. If `rival` did better on that score, it takes its place."""
    losses = [(values - archive.observed) ** 2 for values in (forecast, rival, archive.baseline)]
    losses.append((forecast - rival) ** 2)
    if headline.score != "rmse":
        sizes = case_sizes(archive)
        losses = [scaled(loss, sizes, headline.score) for loss in losses]
    own, theirs, baseline, squared_gap = losses
    if np.nansum(theirs) >= np.nansum(baseline):
        return headline
    runs = losses_by_run(own, theirs, squared_gap, archive.init, archive.valid)
    return as_headline(verdict_of(runs, headline.score, name, seed))
