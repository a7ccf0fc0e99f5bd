"""The AR model that the paper compares its ensemble with (section 4)."""

import numpy as np

from forecomb.chaos.embedding import states, usable_times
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
            aic = len(target) * np.log(residual + 1e-24 * len(target)) + 2 * np.arange(len(residual))
            self.order = int(np.argmin(aic))

    def _rows(self, order: int) -> tuple[Floats, Floats]:
        times = usable_times(self._values, np.arange(max(order, 1)))
        design = np.column_stack([np.ones(len(times)), states(self._values, times, np.arange(order))])
        return design, self._values[times + 1]

    @property
    def expected_error(self) -> float:
        """The mean absolute one-step error, raised by n / (n - p) to about what leaving each row out would give."""
        design, target = self._rows(self.order)
        rows, terms = design.shape
        if rows <= terms:
            return np.inf
        return float(np.abs(target - design @ np.linalg.lstsq(design, target)[0]).mean() * rows / (rows - terms))

    def forecast(self, values: Floats, starts: Ints, horizon: int) -> Floats:
        """(starts, horizon). A start soon after a gap uses the highest order that its unbroken values allow."""
        recent = states(values, starts, np.arange(self.order))
        usable = np.cumprod(np.isfinite(recent), axis=1).sum(axis=1)
        forecasts = np.empty((len(starts), horizon))
        for order in np.unique(usable):
            weights, state = np.linalg.lstsq(*self._rows(order))[0], recent[usable == order, :order]
            paths = np.empty((len(state), horizon))
            for lead in range(horizon):
                paths[:, lead] = (weights[0] + state @ weights[1:]).clip(-1e9, 1e9)
                state[:, 1:], state[:, :1] = state[:, :-1], paths[:, lead, None]
            forecasts[usable == order] = paths
        return forecasts
