"""Small simulations made on request. `noise` is measurement noise, as a share of the signal's standard deviation."""

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats


def henon(noise: float = 0.0) -> Floats:
    x, y, values = 0.0, 0.0, []
    for _ in range(4000):
        values.append(x)
        x, y = 1 - 1.4 * x * x + y, 0.3 * x
    return _measured(np.array(values), noise)


def lorenz(noise: float = 0.0, length: int = 6000) -> Floats:
    def tendency(x: float, y: float, z: float) -> tuple[float, float, float]:
        return 16 * (y - x), x * (45.92 - z) - y, x * y - 4 * z

    # Plain floats: NumPy is ten times slower on three numbers.
    x, y, z, step, values = 1.0, 0.0, 0.0, 0.01, []
    for _ in range(length):
        values.append(x)
        for _ in range(5):
            a = tendency(x, y, z)
            b = tendency(x + step / 2 * a[0], y + step / 2 * a[1], z + step / 2 * a[2])
            c = tendency(x + step / 2 * b[0], y + step / 2 * b[1], z + step / 2 * b[2])
            d = tendency(x + step * c[0], y + step * c[1], z + step * c[2])
            x += step / 6 * (a[0] + 2 * b[0] + 2 * c[0] + d[0])
            y += step / 6 * (a[1] + 2 * b[1] + 2 * c[1] + d[1])
            z += step / 6 * (a[2] + 2 * b[2] + 2 * c[2] + d[2])
    return _measured(np.array(values), noise)


def difference_equation_archive(noise: float = 0.3) -> pd.DataFrame:
    """A year of daily runs, 1 to 5 days ahead, whose error is a gently forced oscillation."""
    rng, days, longest = np.random.default_rng(1979), 365, 5
    radius, angle = 0.9995, 2 * np.pi / 12
    error = [0.0, 1.0]
    for push in 0.01 * rng.standard_normal(days + longest):
        error.append(2 * radius * np.cos(angle) * error[-1] - radius**2 * error[-2] + push)
    truth = 50 + np.convolve(3 * rng.standard_normal(len(error)), np.ones(7), "same")
    start, lead = np.repeat(np.arange(days), longest), np.tile(np.arange(1, longest + 1), days)
    valid, first_day = start + lead, np.datetime64("2024-01-01")
    return pd.DataFrame(
        {
            "init_time": first_day + start,
            "valid_time": first_day + valid,
            "forecast": truth[valid] - _measured(np.array(error)[valid] * np.sqrt(lead), noise),
            "observed": np.where(valid < days, truth[valid], np.nan),
        }
    )


def _measured(values: Floats, noise: float) -> Floats:
    return values + noise * values.std() * np.random.default_rng(2005).standard_normal(len(values))
