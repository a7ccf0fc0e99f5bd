"""A user's scikit-learn regressors as candidates."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from forecomb.compute.arrays import Floats, fill, ratio
from forecomb.core.errors import InputError
from forecomb.learning.regression import Regressions

_FIRST_FIT = 20  # run number
_FEWEST_CASES = 10
_MOST_CASES = 20_000  # the newest; keeps the cost of a refit bounded


def named_regressors(candidates: Any) -> dict[str, Any]:
    """From one regressor, a list of them, or a dict by name."""
    if not isinstance(candidates, Mapping):
        listed = [] if candidates is None else candidates if isinstance(candidates, list | tuple) else [candidates]
        names = [type(each).__name__ for each in listed]
        numbered = [f"{name} {place + 1}" if names.count(name) > 1 else name for place, name in enumerate(names)]
        candidates = dict(zip(numbered, listed, strict=True))
    for name, regressor in candidates.items():
        if isinstance(regressor, type) or not all(
            hasattr(regressor, each) for each in ("fit", "predict", "get_params")
        ):
            raise InputError(
                f"The candidate {name} is not a scikit-learn regressor. Give an instance, such as Ridge()."
            )
    return {str(name): regressor for name, regressor in candidates.items()}


def refitted(fits: Regressions, features: np.ndarray, name: str, regressor: Any, seed: int) -> Floats:
    """The adjustment that copies of `regressor` predict, each fitted to the cases known at a refit time."""
    from sklearn.base import clone

    # Without a seed of its own, a past day could not be replayed.
    unseeded = {
        key: seed for key, value in regressor.get_params().items() if key.endswith("random_state") and value is None
    }
    learner = fits.learner
    table = np.column_stack([fill(ratio(features[:, 1:] * fits.unit, learner.size[:, None])), learner.walk.overlap])
    target, predicted = ratio(learner.residual, learner.size), np.zeros(len(table))
    for known, cases in learner.walk.refits(_FIRST_FIT):
        if len(known := known[np.isfinite(target[known])][-_MOST_CASES:]) < _FEWEST_CASES:
            continue
        seen = table[known].any(axis=0)  # a signal that only later runs bring must not change this fit
        try:
            fitted = clone(regressor).set_params(**unseeded).fit(table[known][:, seen], target[known])
            predicted[cases] = np.ravel(fitted.predict(table[cases][:, seen]))
        except (ValueError, TypeError) as error:
            raise InputError(
                f"The candidate {name} failed on {len(known):,} cases: {error} Mend it or leave it out."
            ) from error
    return fill(learner.size * predicted)
