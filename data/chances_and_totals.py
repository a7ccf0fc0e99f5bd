"""The simulated examples of an event, of categories, and of sites that add up."""

import numpy as np
import pandas as pd
from scipy.stats import norm
from simulations import red_noise


def frost_chance(nights: int = 240) -> pd.DataFrame:
    """Each forecaster is honest about one of three causes, so together they can be surer than any one."""
    rng, parts, night = np.random.default_rng(2014), [], np.arange(nights)
    for site, shelter in (("Hilltop", 1.4), ("Riverside", 0.7), ("Hollow", 0.1)):
        causes = red_noise(rng, (nights + 3, 3), 0.4)
        frost = causes.sum(axis=1) + 0.6 * rng.standard_normal(nights + 3) > shelter
        for lead in (1, 2, 3):
            known = 0.97**lead**2
            seen = known * causes[lead : nights + lead] + np.sqrt(1 - known**2) * rng.standard_normal((nights, 3))
            chances = norm.cdf((known * seen - shelter) / np.sqrt(3.36 - known**2))
            init = np.datetime64("2024-09-15") + night
            observed = np.where(night + lead < nights, frost[night + lead], np.nan)
            for model, own in zip(("Global model", "Local model", "Duty forecaster"), chances.T, strict=True):
                keys = {"site": site, "model": model, "init_time": init, "valid_time": init + lead}
                parts.append(pd.DataFrame({**keys, "forecast": own.round(2), "observed": observed}))
    return pd.concat(parts)


def rain_outlook(weeks: int = 156) -> pd.DataFrame:
    """One model is too sure of itself, and one too wet."""
    rng, parts, week = np.random.default_rng(1969), [], np.arange(weeks)
    names, limits = np.array(["below normal", "near normal", "above normal"]), norm.ppf([1 / 3, 2 / 3])
    for site in ("North", "Midlands", "South"):
        truth, init = red_noise(rng, (weeks + 4,), 0.3), np.datetime64("2022-10-03") + 7 * week
        for lead in (1, 2, 3, 4):
            observed = pd.Series(names[np.searchsorted(limits, truth[week + lead])]).where(week + lead < weeks)
            for model, (skill, width, bias) in {
                "Alpha": (0.85, 1, 0),
                "Beta": (0.8, 0.5, 0),
                "Gamma": (0.7, 1, 0.4),
            }.items():
                known = skill**lead
                seen = known * truth[week + lead] + np.sqrt(1 - known**2) * rng.standard_normal(weeks)
                below = norm.cdf(limits[:, None], known * seen + bias, width * np.sqrt(1 - known**2)).round(2)
                keys = {"site": site, "model": model, "init_time": init, "valid_time": init + 7 * lead}
                for name, chances in zip(names, np.diff(below, axis=0, prepend=0, append=1).round(2), strict=True):
                    parts.append(pd.DataFrame({**keys, "category": name, "forecast": chances, "observed": observed}))
    return pd.concat(parts)


def solar_fleet(days: int = 200) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each level is forecast on its own, so the vendors' parts do not add up. Second is the site table."""
    rng, day = np.random.default_rng(2019), np.arange(days)
    farms = {
        "Heath": (40, "East"),
        "Marsh": (25, "East"),
        "Quarry": (10, "East"),
        "Ridge": (60, "West"),
        "Moor": (30, "West"),
    }
    sites = pd.DataFrame(farms, ["high", "parent"]).T.astype({"high": float})
    sun = 0.7 + 0.25 * red_noise(rng, (days + 3, 1), 0.5) + 0.15 * red_noise(rng, (days + 3, len(farms)), 0.3)
    output = pd.DataFrame(np.clip(sun, 0.03, 1) * sites["high"].to_numpy(), columns=sites.index).round(1)
    output = output.join(output.T.groupby(sites["parent"]).sum().T).assign(Fleet=output.sum(axis=1))
    parts, init = [], np.datetime64("2025-03-01") + day
    for site, truth in output.items():
        for model, bias in (("Vendor A", 0.06), ("Vendor B", -0.02)):
            for lead in (1, 2, 3):
                own = truth.to_numpy()[day + lead]
                forecast = own * (1 + bias) + truth.mean() * (0.08 + 0.04 * lead) * rng.standard_normal(days)
                keys = {"site": site, "model": model, "init_time": init, "valid_time": init + lead}
                observed = np.where(day + lead < days, own, np.nan)
                parts.append(
                    pd.DataFrame({**keys, "forecast": forecast.clip(0).round(1), "observed": observed.round(1)})
                )
    sites = pd.concat([sites, pd.DataFrame({"parent": ["Fleet", "Fleet", None]}, ["East", "West", "Fleet"])])
    return pd.concat(parts), sites.assign(low=0.0)[["low", "high", "parent"]].rename_axis("site").reset_index()
