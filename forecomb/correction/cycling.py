"""The report's experiment: a simple model in 12-hour cycles against analyses of a richer atmosphere."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecomb.compute.progress import report
from forecomb.core.errors import require_range
from forecomb.correction.barotropic import BarotropicModel, RicherAtmosphere
from forecomb.correction.filter import hindcast
from forecomb.correction.stepping import correct_each_step

LONGEST_WAVES = 4  # degrees up to this
_SPIN_UP = 40
_LEARNING = 15  # cycles left out of the scores


@dataclass(frozen=True)
class Cycling:
    """Coefficients of the analyses (cycles, waves) and of each method's forecasts (cycles, steps, waves)."""

    model: BarotropicModel
    analyses: np.ndarray
    forecasts: dict[str, np.ndarray]

    def errors(self) -> pd.DataFrame:
        """Mean square error by method, lead in hours, and degree."""
        rows = []
        for name, forecast in self.forecasts.items():
            for step in range(1, forecast.shape[1] + 1):
                error = self.model.mean_square(forecast[_LEARNING:-step, step - 1] - self.analyses[_LEARNING + step :])
                by_degree = np.bincount(self.model.sphere.degree, error.mean(axis=0))
                rows += [(name, 12 * step, degree, mse) for degree, mse in enumerate(by_degree) if degree]
        return pd.DataFrame(rows, columns=["method", "hours", "degree", "mse"])

    def longest_waves(self) -> pd.DataFrame:
        """RMS error of the longest waves, as a share of the uncorrected model's, by lead."""
        errors = self.errors()
        mse = errors[errors["degree"] <= LONGEST_WAVES].pivot_table("mse", "hours", "method", "sum")
        return np.sqrt(mse.drop(columns="Uncorrected").div(mse["Uncorrected"], axis=0))


def cycling_experiment(cycles: int = 60, *, steps: int = 4, seed: int = 0) -> Cycling:
    require_range("cycles", cycles, _LEARNING + steps + 5, 2000, whole=True)
    model, analyses = BarotropicModel(), _analyses(cycles, np.random.default_rng(seed))
    raw, states = np.zeros((cycles, steps, analyses.shape[1]), dtype=np.complex128), analyses
    for step in range(steps):
        states = raw[:, step] = model.advance(states)
    by_lead = raw.copy()
    for step in range(1, steps + 1):
        by_lead[step:, step - 1] += hindcast(analyses[step:] - raw[:-step, step - 1], step)[:, -1]
    stepped = correct_each_step(model.advance, analyses, steps=steps)
    return Cycling(model, analyses, {"Uncorrected": raw, "Method 1": stepped, "Method 2": by_lead})


def _analyses(cycles: int, rng: np.random.Generator) -> np.ndarray:
    truth = RicherAtmosphere()
    degree, order = truth.sphere.degree, truth.sphere.order

    def eddies(size: float) -> np.ndarray:
        noise = rng.standard_normal(len(degree)) + 1j * rng.standard_normal(len(degree)) * (order > 0)
        return size * noise * (degree > 0) / (2 + degree) ** 2

    stream, analyses = truth.jet + eddies(0.1), []
    for cycle in range(_SPIN_UP + cycles):
        report("Simulating the atmosphere", cycle / (_SPIN_UP + cycles))
        stream = truth.advance(stream + eddies(0.006))  # random forcing
        analyses.append(stream + eddies(0.004))
    return np.array(analyses[_SPIN_UP:])
