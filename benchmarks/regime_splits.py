"""The experiment of Greybush et al. (2008) on real archives, and where the default mode's gain comes from."""

from collections.abc import Iterator

import pandas as pd

import forecomb
from benchmarks.report import real_data
from forecomb.regimes import split_experiment

PUBLISHED = {  # % gain on training and on test dates
    "Whole record": "",
    "Sliding window": "/ 0.87",
    "K-means": "8.77 / 1.39",
    "Genetic algorithm": "9.84 / 0.77",
    "Regression": "6.78 / -3.66",
}


def tables() -> Iterator[tuple[str, pd.DataFrame]]:
    magdeburg, uw = (forecomb.read(real_data() / f"archives/{name}_temperature.csv") for name in ("magdeburg", "uw"))
    fields = [real_data() / f"fields/europe_{name}.nc" for name in ("z500", "mslp")]
    # 35 training dates cannot fill the paper's 24 clusters; 4 leaves as many dates in each as the paper had.
    stations = [_by_scheme(split_experiment(uw, site=site, clusters=4)) for site in uw.sites[::13]]
    results = {
        "Magdeburg, 48 h, with fields": _by_scheme(split_experiment(magdeburg, predictors=fields)),
        "UW, mean of 10 stations": sum(stations) / len(stations),
    }
    table = pd.DataFrame(
        {"Published": PUBLISHED, **{name: each.apply(_cell, axis=1) for name, each in results.items()}}
    )
    yield "regime-splits", table.loc[list(PUBLISHED)].reset_index(names="Weights from")
    cases = {
        "Magdeburg, with fields": (magdeburg, fields),
        "Magdeburg, archive alone": (magdeburg, None),
        "UW": (uw, None),
    }
    yield "regime-gain", pd.DataFrame([_sources_of_gain(name, *case) for name, case in cases.items()])


def _by_scheme(table: pd.DataFrame) -> pd.DataFrame:
    return table.rename(index=lambda name: name.partition(" (")[0])


def _cell(gains: pd.Series) -> str:
    if pd.isna(gains["train"]):
        return f"/ {gains['test']:.2f}"
    return f"{gains['train']:.2f} / {gains['test']:.2f} ± {gains['test_sd']:.2f}"


def _sources_of_gain(name: str, archive: forecomb.Archive, predictors: list | None) -> dict[str, str]:
    gain = 100 * forecomb.regime_forecast(archive, predictors=predictors).scores["gain"]
    removal, weighed, total = gain["Bias-corrected mean"], gain["Without regimes"], gain.iloc[0]
    parts = {"Bias removal": removal, "Overall weights": weighed - removal, "Regimes": total - weighed, "Total": total}
    return {"Archive": name, **{part: f"{points:+.1f}" for part, points in parts.items()}}
