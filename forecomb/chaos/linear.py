"""Linear members: the AR baseline, and direct regressions for each lead."""

import numpy as np

from forecomb.chaos.embedding import shifted, states, usable_times
from forecomb.compute.arrays import Floats, Ints

HIGHEST_ORDER = 36


class AutoRegression:
    """Least squares with a constant, the order chosen by AIC. Rows that touch a gap are left out.

    x[t] = c + sum a_k x[t - k], with the order p that minimises n log(RSS / n) + 2p (Akaike 1974).
    """

    def __init__(self, values: Floats) -> None:
        self._values, present = values, int(np.isfinite(values).sum())
        highest = min(HIGHEST_ORDER, present // 5)
        while highest > 1 and len(usable_times(values, np.arange(highest))) < max(present // 4, 4 * highest):
            highest -= 1
        design, target = self._rows(max(highest, 1))
        self.order = 0
        if len(target) > design.shape[1] + 1:
            # One QR factorisation gives the residual of every nested order.
            last = np.asarray(np.linalg.qr(np.column_stack([design, target]), mode="r"))[:, -1]
            residual = np.cumsum(last[::-1] ** 2)[::-1][1:]
            self.order = int(
                np.argmin(len(target) * np.log(residual + 1e-24 * len(target)) + 2 * np.arange(len(residual)))
            )

    def _rows(self, order: int) -> tuple[Floats, Floats]:
        times = usable_times(self._values, np.arange(max(order, 1)))
        return np.column_stack([np.ones(len(times)), states(self._values, times, np.arange(order))]), self._values[
            times + 1
        ]

    def coefficients(self, order: int) -> Floats:
        """The constant, then lags 1 to `order`."""
        return np.asarray(np.linalg.lstsq(*self._rows(order))[0], dtype=np.float64)

    @property
    def expected_error(self) -> float:
        """The mean absolute one-step error, raised by n / (n - p) to about what leaving each row out would give."""
        design, target = self._rows(self.order)
        rows, terms = design.shape
        if rows <= terms:
            return np.inf
        return float(np.abs(target - design @ self.coefficients(self.order)).mean() * rows / (rows - terms))

    def forecast(self, values: Floats, starts: Ints, horizon: int) -> Floats:
        """(starts, horizon). A start soon after a gap uses the highest order that its unbroken values allow."""
        recent = states(values, starts, np.arange(self.order))
        usable = np.cumprod(np.isfinite(recent), axis=1).sum(axis=1)
        forecasts = np.empty((len(starts), horizon))
        for order in np.unique(usable):
            weights, state = self.coefficients(order), recent[usable == order, :order]
            paths = np.empty((len(state), horizon))
            for lead in range(horizon):
                paths[:, lead] = (weights[0] + state @ weights[1:]).clip(-1e9, 1e9)
                state[:, 1:], state[:, :1] = state[:, :-1], paths[:, lead, None]
            forecasts[usable == order] = paths
        return forecasts


def direct_forecasts(
    features: Floats,
    base: Floats,
    values: Floats,
    starts: Ints,
    until: int,
    horizon: int,
    penalty: float,
    forgetful: bool,
) -> Floats:
    """A ridge regression of (value at each lead - `base`) on `features`, which have a row for every time.

    If `forgetful`, older rows count for less, the weight halving over each fifth of the record.
    """
    times = np.flatnonzero(np.isfinite(features[:until]).all(axis=1) & np.isfinite(base[:until]))
    targets = shifted(values[: until + 1], times, np.arange(1, horizon + 1)) - base[times, None]
    whole = np.isfinite(targets).all(axis=1)
    if whole.sum() < features.shape[1] + 10:
        return np.full((len(starts), horizon), np.nan)
    design = features[times[whole]]
    weighted = design.T * 0.5 ** (5 * forgetful * (until - times[whole]) / until)
    gram = weighted @ design
    gram += np.diag(np.diag(gram) * penalty / whole.sum() + 1e-9)
    return base[starts, None] + features[starts] @ np.linalg.solve(gram, weighted @ targets[whole])
