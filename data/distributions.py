"""The simulated examples with members and with quantiles."""

from statistics import NormalDist

import numpy as np
import pandas as pd
from simulations import red_noise

from forecomb.core.spread import GRID

STATIONS = {
    "North Cape": (58.4, -4.6),
    "High Glen": (57.0, -4.9),
    "East Firth": (56.3, -3.0),
    "Border Moor": (55.3, -2.7),
    "Lakeside": (54.5, -3.1),
    "Dale Head": (54.1, -1.9),
    "Slate Hill": (52.9, -3.9),
    "Midvale": (52.6, -1.5),
    "Fenland": (52.6, 0.3),
    "River Bend": (51.6, -0.8),
    "South Downs": (50.9, -0.3),
    "West Moor": (50.6, -4.0),
}


def station_rain(runs: int = 150, leads: int = 4) -> pd.DataFrame:
    """Daily rain from two ensembles and one single run. They drizzle too often and are too sure of themselves."""
    rng, places, days = np.random.default_rng(2031), np.array(list(STATIONS.values())), runs + leads
    apart = np.hypot(*((places[:, None] - places) * [1, 0.6]).T)
    mixing = np.linalg.cholesky(np.exp(-apart / 4))

    def weather(memory: float, *shape: int) -> np.ndarray:
        return red_noise(rng, (*shape, len(places)), memory) @ mixing.T

    def rain(wetness: np.ndarray) -> np.ndarray:
        return ((3.5 - 0.5 * places[:, 1]) * np.maximum(wetness - 0.05, 0) ** 1.5).round(1)

    # Each day's weather is the sum of what could be foreseen four days before, three days before, and so on.
    shares = np.sqrt([0.1, 0.09, 0.1, 0.12, 0.59])
    news = [share * weather(0.55, days) for share in shares]
    news[-1][runs : runs + 3] += np.outer([0.7, 1.5, 0.8], np.exp(-apart[4] / 3))  # the record ends as a storm nears
    observed = np.where(np.arange(days)[:, None] < runs, rain(sum(news)), np.nan)
    parts, first_day = [], np.datetime64("2025-06-20")
    for model, members, wet_bias, error in (
        ("Global", 10, 0.3, 0.3),
        ("Regional", 5, -0.1, 0.25),
        ("Local", 1, 0.1, 0.35),
    ):
        drift = 0.15 * weather(0.95, runs)
        for lead in range(1, leads + 1):
            valid, unforeseen = np.arange(runs) + lead, np.sqrt((shares[:lead] ** 2).sum())
            centre = sum(news[lead:])[valid] + wet_bias + drift + error * weather(0.2, runs)
            for member in range(members):
                forecast = rain(centre + 0.6 * unforeseen * weather(0.0, runs) * (members > 1))
                where = {
                    "site": list(STATIONS) * runs,
                    "latitude": np.tile(places[:, 0], runs),
                    "longitude": np.tile(places[:, 1], runs),
                }
                when = {"init_time": first_day + valid - lead, "valid_time": first_day + valid}
                what = {"forecast": forecast.ravel(), "observed": observed[valid].ravel()}
                times = {name: np.repeat(each, len(places)) for name, each in when.items()}
                parts.append(pd.DataFrame({**where, "model": model, "member": member + 1, **times, **what}))
    return pd.concat(parts)


def hub_admissions(weeks: int = 90, leads: int = 4) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Six teams' quantiles of weekly admissions in four regions, and the counts, which are first reported too low."""
    rng, week = np.random.default_rng(2023), np.arange(weeks + leads)
    saturday, parts, reports = np.datetime64("2024-03-30") + 7 * week, [], []
    few = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
    # Bias and error on the log scale, how far its range matches that error, its levels, and its first week.
    teams = [(0, 0.1, 1, GRID, 0), (-0.25, 0.12, 0.6, GRID, 0), (0.1, 0.2, 1.5, GRID, 0), (0, 0.15, 0.5, few, 0)]
    teams += [(0.05, 0.06, 0.9, GRID, 40), (0.2, 0.45, 0.8, few, 10)]
    winter = 2.6 * np.exp(-3 * np.sin(np.pi * (week - 41) / 52) ** 2)
    for region, size in (("Capital", 90), ("North", 30), ("Coast", 12), ("Islands", 2)):
        foreseen, news = (
            np.log(size) + winter + 0.15 * red_noise(rng, week.shape, 0.9),
            0.3 * red_noise(rng, week.shape, 0.85),
        )
        counts = rng.poisson(np.exp(foreseen + news))
        for late, share in ((4, 0.85), (11, 1.0)):
            known = week[: weeks - 1 - (late > 7)]
            times = {"valid_time": saturday[known], "as_of": saturday[known] + late}
            reports.append(pd.DataFrame({"site": region, **times, "observed": rng.binomial(counts[known], share)}))
        for team, (bias, error, honesty, levels, first) in enumerate(teams):
            scores, own = np.array([NormalDist().inv_cdf(level) for level in levels]), red_noise(rng, week.shape, 0.6)
            starts = np.flatnonzero(
                (week[:weeks] >= max(first, 1)) & ((rng.random(weeks) > 0.05) | (week[:weeks] == weeks - 1))
            )
            for lead in range(leads):
                centre = (
                    foreseen[starts + lead]
                    + 0.85 ** (lead + 1) * news[starts - 1]
                    + bias
                    + error * np.sqrt(lead + 1) * own[starts]
                )
                width = honesty * np.sqrt(0.09 * (1 - 0.72 ** (lead + 1)) + error**2 * (lead + 1) + np.exp(-centre))
                times = {"init_time": saturday[starts] - 3, "valid_time": saturday[starts + lead]}
                rows = {name: np.repeat(each, len(levels)) for name, each in times.items()}
                rows["forecast"] = np.exp(centre[:, None] + width[:, None] * scores).ravel().round(1)
                parts.append(
                    pd.DataFrame(
                        {
                            "site": region,
                            "model": f"Team {'ABCDEF'[team]}",
                            "quantile": np.tile(levels, len(starts)),
                            **rows,
                        }
                    )
                )
    return pd.concat(parts), pd.concat(reports)
