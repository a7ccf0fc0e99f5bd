"""The simple forecasts that a method has to beat, each using only what was known at issue."""

from functools import partial

import numpy as np

from forecomb.compute.arrays import Floats, fill, ratio, take
from forecomb.core.times.clock import month_number
from forecomb.replay.walk import Walk

PLAIN_MEAN = "Plain mean"
BIAS_CORRECTED_MEAN = "Bias-corrected mean"
PERSISTENCE = "Persistence"
CLIMATOLOGY = "Climatology"
MODEL_PREFIX = "Model: "
FEWEST_FOR_BIAS = 3


def bias(walk: Walk, forecasts: Floats, half_life: float = np.inf) -> Floats:
    """Mean known error of each column of `forecasts` at the case's site and lead; 0 while there are too few."""
    total, count = walk.sums((forecasts.T - walk.archive.observed).T, "site_lead", half_life)
    return np.where(count >= min(FEWEST_FOR_BIAS, half_life), ratio(total, count), 0.0)


def bias_corrected_mean(walk: Walk) -> Floats:
    return walk.archive.mean_of(walk.archive.forecasts - bias(walk, walk.archive.forecasts))


def persistence(walk: Walk) -> Floats:
    """The site's newest known observation."""
    return take(walk.archive.observed, walk.latest("site"))


def climatology(walk: Walk) -> Floats:
    """The site's mean known observation in the calendar month of the valid time, else over all months."""
    return walk.archive.kind.mean(walk.archive.observed, partial(_usual, walk))


def _usual(walk: Walk, values: Floats) -> Floats:
    archive, overall = walk.archive, walk.mean(values, "site")
    if not archive.clock.dated:
        return overall
    return fill(walk.mean(values, walk.grouped(archive.site, month_number(archive.valid) % 12)), overall)


def baselines(walk: Walk) -> dict[str, Floats]:
    """Everything that a result is compared with, the plain mean first."""
    archive = walk.archive
    models = {MODEL_PREFIX + name: archive.forecasts[:, column] for column, name in enumerate(archive.own_models)}
    return {
        PLAIN_MEAN: archive.baseline,
        BIAS_CORRECTED_MEAN: bias_corrected_mean(walk),
        **(models if len(models) > 1 else {}),
        PERSISTENCE: persistence(walk),
        CLIMATOLOGY: climatology(walk),
    }
