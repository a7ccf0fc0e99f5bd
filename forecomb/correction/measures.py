"""The report's measures of improvement, and its equation's roots in plain terms."""

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, fill, ratio
from forecomb.correction.equation import WINDOW
from forecomb.correction.filter import hindcast, rms_ratio

REPORT_WEIGHTS = (0.025, 0.05, 0.1, 0.2, 0.4)


def improvement(corrections: np.ndarray, predicted: np.ndarray, ahead: int = 1) -> tuple[float, float]:
    """Both measures of section 6.5, where `predicted[n]` was made `ahead` steps before `corrections[n]`.

    The first divides each error by the RMS of the ten corrections then known. The second is the RMS error with the
    correction over that without, where one was made. Below 1 is an improvement.
    """
    residual = corrections - predicted
    recent = pd.Series(np.abs(corrections) ** 2).rolling(WINDOW).mean().shift(ahead).to_numpy()
    relative = ratio(np.abs(residual) ** 2, recent)
    made = fill(np.abs(predicted)) > 0
    first = np.sqrt(ratio(fill(relative).sum(), np.isfinite(relative).sum()))
    return float(first), float(rms_ratio(residual[made], corrections[made]))


def steps_by_weight(corrections: np.ndarray, *, order: int = 2, steps: int = 5) -> pd.DataFrame:
    """Section 7's table: the first measure for 1 to `steps` steps ahead, by w, always correcting."""
    table = {}
    for weight in REPORT_WEIGHTS:
        made = hindcast(corrections, steps, order=order, weight=weight, gate="always")
        padded = np.concatenate([np.full((steps, steps), np.nan), made])
        table[weight] = [
            improvement(corrections, padded[steps - ahead : len(padded) - ahead, ahead - 1], ahead)[0]
            for ahead in range(1, steps + 1)
        ]
    return pd.DataFrame(table, pd.RangeIndex(1, steps + 1, name="steps ahead"))


def roots(coefficients: Floats) -> pd.DataFrame:
    """Each mode of the equation: its period and the time in which it halves, in steps, and its gain per step."""
    blocks = np.hstack([np.atleast_2d(matrix) for matrix in coefficients])
    companion = np.vstack([blocks, np.eye(blocks.shape[1])[: -len(blocks)]])
    values = np.linalg.eigvals(companion)
    values = values[(values.imag >= 0) & (np.abs(values) > 1e-9)]
    values = values[np.argsort(-np.abs(values))]
    period, half_life = ratio(2 * np.pi, np.abs(np.angle(values))), ratio(np.log(2), -np.log(np.abs(values)))
    return pd.DataFrame({"period": period, "half_life": half_life, "gain": np.abs(values)})
