"""Method 1 (equations 5.1 and 5.2): correct after each model step, and integrate on."""

from collections.abc import Callable
from typing import Any

import numpy as np

from forecomb.compute.progress import report
from forecomb.core.errors import InputError, require_range
from forecomb.correction.filter import CorrectionFilter


def correct_each_step(
    step: Callable[[np.ndarray], np.ndarray], analyses: Any, *, steps: int, predictor: CorrectionFilter | None = None
) -> np.ndarray:
    """Forecasts (time, steps, ...) from each of the evenly spaced `analyses` (time, ...).

    `step` advances a state, real or complex, by one interval. Each forecast uses the analyses up to its own start.
    """
    require_range("steps", steps, 1, 10_000, whole=True)
    states, predictor = np.asarray(analyses), predictor or CorrectionFilter()
    forecasts = np.zeros((len(states), steps, *states.shape[1:]), dtype=np.result_type(states, float))
    expected = np.full_like(forecasts[0, 0], np.nan)
    for time, analysis in enumerate(states):
        report("Integrating with corrections", time / len(states))
        correction = analysis - expected
        predictor = predictor.partial_fit(correction) if time else predictor.fit(np.asarray(correction)[None])
        state = analysis
        for lead, predicted in enumerate(predictor.predict(steps)):
            stepped = np.asarray(step(np.array(state)))
            if stepped.shape != np.shape(analysis):
                raise InputError(
                    f"The step function must return the shape it gets, {np.shape(analysis)}, not {stepped.shape}."
                )
            if lead == 0:
                expected = stepped
            state = forecasts[time, lead] = stepped + predicted
    return forecasts
