"""The cases of Regonda et al. (2005): the test systems, the Great Salt Lake and NINO3."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import forecomb
from benchmarks.report import Row, real_data, row
from forecomb.chaos import diagnose

LAKE = {"file": "great_salt_lake_semimonthly.csv", "horizon": 96, "dimensions": "2-6", "delays": "10-20"}
NINO3 = {"file": "kaplan_nino3.csv", "horizon": 12, "dimensions": "2-5"}
# The first forecast dates of figures 4 to 9, with the ranges that the paper searched.
CASES = {
    "Lake, fall of 1925": (LAKE, ["1924-12-15", "1925-04-15", "1925-07-01", "1925-10-15"]),
    "Lake, rise of 1983-87": (LAKE, ["1983-10-15", "1984-01-15", "1984-09-15", "1987-01-01"]),
    "El Niño of 1982": (NINO3 | {"delays": "11-21"}, ["1982-11-01", "1982-12-01", "1983-01-01", "1983-02-01"]),
    "La Niña of 1984": (NINO3 | {"delays": "12-22"}, ["1984-09-01", "1984-12-01", "1985-01-01", "1985-03-01"]),
    "El Niño of 1997": (NINO3 | {"delays": "8-16"}, ["1997-08-01", "1997-09-01", "1997-11-01", "1997-12-01"]),
    "La Niña of 1999": (NINO3 | {"delays": "12-22"}, ["1999-06-01", "1999-11-01", "1999-12-01", "2000-02-01"]),
}


def tables() -> Iterator[tuple[str, pd.DataFrame]]:
    tracking = [_tracking("henon", 3700, 10, 40), _tracking("lorenz", 5367, 25, 30)]
    yield "chaos-systems", pd.DataFrame([*tracking, *_diagnostics()])
    yield "chaos-cases", pd.DataFrame([_case(name, starts, **setting) for name, (setting, starts) in CASES.items()])


def _tracking(name: str, learned: int, every: int, target: int) -> Row:
    published, default = (_steps(name, learned, every, paper) for paper in (True, False))
    measured = f"{published:g} with `--paper`, {default:g} by default"
    what = f"{name.title()}: steps within 0.25 sd, median of 20 starts"
    return row(what, measured, f"{target}+", min(published, default) >= target)


def _steps(name: str, learned: int, every: int, paper: bool) -> float:
    table = forecomb.chaos_forecast(f"example:{name}", paper=paper, train_until=learned, every=every, horizon=100).table
    lost = ((table["forecast"] - table["observed"]).abs() > 0.25 * table["observed"].std()).to_numpy()
    return float(np.median([run.argmax() if run.any() else 100 for run in lost.reshape(-1, 100)[:20]]))


def _diagnostics() -> list[Row]:
    henon, lorenz = diagnose("example:henon"), diagnose("example:lorenz")
    figures = {
        "Henon: dimension": (henon.dimension, 2),
        "Henon: Lyapunov exponent, bits a step": (henon.lyapunov, 0.6),
        "Lorenz: dimension": (lorenz.dimension, 3),
        "Lorenz: correlation dimension": (lorenz.correlation_dimension, 2.06),
        "Lorenz: Lyapunov exponent, bits a time unit": (lorenz.lyapunov / 0.05, 2.2),
    }
    return [
        row(what, f"{found:.3g} (published: {published})", "within 10%", bool(abs(found / published - 1) <= 0.1))
        for what, (found, published) in figures.items()
    ]


def _case(name: str, starts: list[str], file: str, horizon: int, **ranges: str) -> dict[str, str]:
    """Each forecast is blind: it is made from a copy of the series that ends before its first date."""
    series = pd.read_csv(real_data() / "series" / file, parse_dates=["time"], index_col="time")["value"]
    truth = np.array([series[series.index >= start].iloc[:horizon] for start in starts])
    cells, rmse = {"Case": name}, {}
    for mode, options in (("`--paper`", {"paper": True, **ranges}), ("Default", {})):
        runs = [_blind(series[series.index < start], horizon, options) for start in starts]
        forecast, ar, low, high = (
            np.array([run[key] for run in runs]) for key in ("forecast", "baseline", "q05", "q95")
        )
        rmse["AR"], rmse[mode] = (np.sqrt(np.mean((each - truth) ** 2, axis=1)) for each in (ar, forecast))
        cells["AR"], cells[mode] = (f"{np.sqrt(np.mean(rmse[key] ** 2)):.2f}" for key in ("AR", mode))
        cells[f"{mode}: beats AR"] = f"{(rmse[mode] < rmse['AR']).sum()} of {len(starts)}"
        cells[f"{mode}: range held"] = f"{((low <= truth) & (truth <= high)).mean():.0%}"
    return cells


def _blind(past: pd.Series, horizon: int, options: dict) -> pd.DataFrame:
    return forecomb.chaos_forecast(past, horizon=horizon, train_until=past.index[-1], **options).latest
