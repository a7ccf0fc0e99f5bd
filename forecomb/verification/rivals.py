"""The headline of a series, against the stronger of its two simple forecasts."""

from dataclasses import replace

import numpy as np

from forecomb.compute.arrays import Floats
from forecomb.core.archive import Archive
from forecomb.core.verdict import Verdict
from forecomb.verification.headline import SCORES, as_headline, case_sizes, scaled
from forecomb.verification.significance import judge_losses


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
    power = SCORES[headline.score].power
    verdict = judge_losses(
        own, theirs, archive.init, archive.valid, baseline=name, seed=seed, power=power, squared_gap=squared_gap
    )
    return as_headline(replace(verdict, measure=headline.measure, score=headline.score))
