"""Faulkner, Comstock and Fossum (1979) in plain numpy. The compiled code is tested against this.

A series z is (time, d), with d = 1 if it is real and 2 if it is complex. NaN marks a gap.
An equation is one matrix (C_1, ... C_p, mean term).
"""

import numpy as np


def moments(z, p, w):
    """Equation 3.6, on v = (z[n], z[n - 1], ... z[n - p], 1). Also the number of updates."""
    q, count = 0, 0
    for n in range(p, len(z)):
        v = np.append(z[n - p : n + 1][::-1], 1)
        if np.isfinite(v).all():
            count += 1
            q = q + max(w, 1 / count) * (np.outer(v, v) - q)
    return q, count


def equation(z, p, w):
    """Equation 3.4. The report has no mean term."""
    q, d = moments(z, p, w)[0], z.shape[1]
    return np.column_stack([np.linalg.solve(q[d:-1, d:-1], q[d:-1, :d]).T, np.zeros(d)])


def run_on(c, x, steps):
    """Equation 3.2: the values x, and `steps` more. The equation also fills the gaps in x, from zeros before it."""
    d, p = len(c), (c.shape[1] - 1) // len(c)
    x = np.vstack([np.zeros((p, d)), x, np.full((steps, d), np.nan)])
    for n in np.flatnonzero(np.isnan(x[:, 0])):
        x[n] = c @ np.append(x[n - p : n][::-1], 1)
    return x[p:]


def fitted_trajectory(c, z, p, w):
    """Equations 4.4 to 4.7: the solution nearest the ten corrections z. Its first p values are U."""

    def trajectory(u):
        return run_on(c, u.reshape(p, -1), 10 - p).ravel()

    d, present = z.shape[1], np.isfinite(z).ravel()
    forced = trajectory(np.zeros(p * d))  # zero without a mean term
    responses = np.column_stack([trajectory(unit) - forced for unit in np.eye(p * d)])  # D
    root = np.repeat(np.sqrt((1 - w) ** np.arange(9, -1, -1)), d)
    u = np.linalg.lstsq((responses * root[:, None])[present], ((z.ravel() - forced) * root)[present])[0]
    return trajectory(u).reshape(10, d)


def misfit(z, x, p):
    """Section 6.4. Without gaps and with p = 2, the factor is the report's 1.25."""
    n = np.isfinite(z[:, 0]).sum()
    return n / (n - p) * np.nansum((z - x) ** 2) / np.nansum(z**2) if n > 2 * p else np.inf


def predict(z, steps, p=2, w=0.05, start="fitted", gate="recent", equation=equation):
    """The whole method: the next `steps` corrections."""
    c = equation(z, p, w)
    x = fitted_trajectory(c, z[-10:], p, w)
    is_open = gate == "always" or misfit(z[-10:], x, p) < 0.75
    return run_on(c, x if start == "fitted" else z[-10:], steps)[10:] * is_open


def method_2(z, n, lead, **options):
    """Equation 5.5: the correction of the forecast for time n, from those known at its start."""
    last = np.flatnonzero(np.isfinite(z[: n - lead + 1, 0]))[-1]
    return predict(z[: last + 1], n - last, **options)[-1]


def safeguarded_equation(z, p, w):
    """Not in the report: with a mean term and a ridge, and with no root outside the unit circle."""
    (q, count), d = moments(z, p, w), z.shape[1]
    total = np.trace(q[:d, :d])
    unexplained = total - np.trace(q[:d, d:] @ np.linalg.solve(q[d:, d:], q[d:, :d]))
    penalty = 4 * unexplained / d / min(count, 2 / w)
    c = np.linalg.solve(q[d:, d:] + penalty * np.diag([*np.ones(p * d), 1 / total]), q[d:, :d]).T
    radius = np.abs(np.linalg.eigvals(np.vstack([c[:, :-1], np.eye(p * d)[:-d]]))).max()
    return c / max(radius, 1) ** np.append(np.repeat(np.arange(1, p + 1), d), 0)
