"""The paper's idealised error models. Equation numbers are the paper's."""

from dataclasses import dataclass

import numpy as np

from forecomb.compute.arrays import Floats
from forecomb.core.errors import InputError, require_choice, require_range
from forecomb.lagged.weights import optimal_weights

GROWTHS = ("logistic", "linear", "constant")
CORRELATIONS = ("power", "linear", "constant", "ar1")


@dataclass(frozen=True)
class Theory:
    """An error model and its optimal weights. The two parts exist for power-law and linear correlation."""

    covariance: Floats
    weights: Floats
    gradient: Floats | None
    non_gradient: Floats | None

    @property
    def mse(self) -> Floats:
        return np.diag(self.covariance)

    @property
    def reason(self) -> str:
        return explain(self.weights, self.covariance)


def theory_weights(
    members: int = 10, *, growth: str = "logistic", correlation: str = "power", rho: float = 0.8, rise: float = 10.0
) -> Theory:
    """Optimal weights when the MSE grows by the factor `rise` and neighbouring runs' errors correlate by `rho`.

    With `correlation="ar1"`, `rho` is the coefficient of the process, which also fixes the growth (appendix A).
    """
    require_range("members", members, 2, 200, whole=True)
    require_choice("growth", growth, GROWTHS)
    require_choice("correlation", correlation, CORRELATIONS)
    require_range("rho", rho, 0, 0.999)
    require_range("rise", rise, 1, 1e6)
    if correlation == "ar1":
        covariance = ar1_covariance(members, rho)
        return Theory(covariance, optimal_weights(covariance), None, None)
    rmse = np.sqrt(error_growth(members, growth, rise))
    covariance = np.outer(rmse, rmse) * correlation_matrix(members, correlation, rho)
    parts = (None, None) if correlation == "constant" else weight_parts(rmse, correlation, rho)
    return Theory(covariance, optimal_weights(covariance), *parts)


def error_growth(members: int, growth: str, rise: float) -> Floats:
    """MSE by lag, from 1 to `rise`."""
    along = np.linspace(0, 1, members)
    curve = {"logistic": 1 / (1 + np.exp(-10 * (along - 0.35))), "linear": along}.get(growth)
    return np.ones(members) if curve is None else 1 + (rise - 1) * (curve - curve[0]) / np.ptp(curve)


def correlation_matrix(members: int, kind: str, rho: float) -> Floats:
    """Equations 27, 34 and 42, each with `rho` between neighbours."""
    apart = np.abs(np.subtract.outer(np.arange(members), np.arange(members))).astype(np.float64)
    if kind == "linear" and (1 - rho) * (members - 1) >= 2 - 1e-9:
        raise InputError(
            f"Correlations that fall by {1 - rho:.2g} a run would pass -1 within {members} runs. "
            f"Raise the correlation above {1 - 2 / (members - 1):.2f}, or use fewer runs."
        )
    return {"constant": np.where(apart > 0, rho, 1.0), "power": rho**apart, "linear": 1 - (1 - rho) * apart}[kind]


def ar1_covariance(members: int, phi: float) -> Floats:
    """Equation A2 for unit noise, with the exponent 2 min(i, j) that the process A1 implies."""
    lag = np.arange(1, members + 1)
    return (1 + np.eye(members)) * (1 - phi ** (2 * np.minimum.outer(lag, lag))) / (1 - phi**2)


def weight_parts(rmse: Floats, correlation: str, rho: float) -> tuple[Floats, Floats]:
    """The gradient and non-gradient parts: equations 40-41 (power law) or 45-46 (linear)."""
    x = 1 / rmse
    bend = -x * np.diff(np.diff(x), prepend=0, append=0)
    is_end = np.isin(np.arange(len(x)), (0, len(x) - 1))
    if correlation == "power":
        gradient, level = rho * bend, (1 - rho) * x**2 * np.where(is_end, 1, 1 - rho)
    else:
        slope = 1 - rho
        zeta = -2 * slope + slope**2 * (len(x) - 1)
        gradient, level = bend / (2 * slope), -slope / (2 * zeta) * (x[0] + x[-1]) * x * is_end
    total = gradient.sum() + level.sum()
    return gradient / total, level / total


def two_member_weight(first_rmse: float, second_rmse: float, rho: float) -> float:
    """Equation 19: the first member's weight. It passes 1 when first_rmse / second_rmse < rho (equation 21)."""
    shared = first_rmse * second_rmse * rho
    return (second_rmse**2 - shared) / (first_rmse**2 + second_rmse**2 - 2 * shared)


def three_member_weight(neighbours: float, ends: float) -> float:
    """Equation 71: the weight of each outer member of three equally good ones, from their two correlations."""
    if not 2 * neighbours**2 - 1 < ends < 1:
        raise InputError(f"No three errors correlate so. Set the outer correlation above {2 * neighbours**2 - 1:.2f}.")
    return (1 - neighbours) / (3 - 4 * neighbours + ends)


def explain(weights: Floats, covariance: Floats, noise: Floats | float = 0.005) -> str:
    """Why the weights look as they do. Features smaller than `noise` are not claimed."""
    noise = np.broadcast_to(noise, weights.shape)
    rmse = np.sqrt(np.maximum(np.diag(covariance), 1e-300))
    rho = float(np.mean(np.diag(covariance, 1) / (rmse[:-1] * rmse[1:])))
    growth = rmse[-1] / rmse[0]
    facts = f"the oldest run's error is {growth:.2f} times the newest's, and neighbouring runs correlate at {rho:.2f}"
    reasons = []
    if (weights < -noise).any():
        reasons.append(
            "Some weights are negative, because errors are alike but grow fast: subtracting a worse run cancels part "
            "of the error that it shares with a better one"
        )
    if len(weights) > 2 and weights[-1] > noise[-1] and weights[-1] - weights[1:-1].min() > noise[-1]:
        reasons.append(
            "The weight rises again at the oldest run, because its error is the least like the newest's, while the "
            "runs between mostly repeat their neighbours"
        )
    if not reasons and (np.abs(weights[1:]) <= noise[1:]).all():
        reasons.append("No earlier run has a weight clearly different from zero, as they repeat the newest run's error")
    elif not reasons and np.ptp(weights) <= noise.max():
        reasons.append("The weights are about equal, because nothing sets one run apart from another")
    return ". ".join(reasons or ["Newer runs count for more, because their errors are smaller"]) + f" ({facts})."
