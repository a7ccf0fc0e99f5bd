"""Quantile levels in the names of columns: q05, p90, ecmwf_q0.1, ARIMA-lo-80."""

import re

_LEVEL = re.compile(
    r"(?i)(?:(?P<model>.*?)[-_. /]+)??(?:(?P<mark>quantile|percentile|perc|pctl?|ql|q|p)[-_ ]?(?P<number>\d*\.?\d+)%?"
    r"|(?P<percent>\d+(?:\.\d+)?)(?: ?%|th(?:[-_ ]percentile)?)|(?P<fraction>0\.\d+))"
)
_INTERVAL = re.compile(
    r"(?i)(?:(?P<model>.*?)[-_. ]+)?(?P<side>lo|hi|low|high|lower|upper)[-_. ]?(?P<width>\d\d(?:\.\d+)?)%?"
)
_MEDIAN = re.compile(r"(?i)(?:(?P<model>.*?)[-_. ]+)?median")
_PERCENTILES = 99


def quantile_columns(names: list[str]) -> dict[str, tuple[str, float]]:
    """The model ("" if unnamed) and level of each column that is one of a model's two or more quantiles."""
    families: dict[str, dict[str, float]] = {}
    for name in names:
        if (found := _level(name)) and 0 < found[1] < 1:
            families.setdefault(found[0], {})[name] = round(found[1], 7)
    return {
        name: (model, level)
        for model, levels in families.items()
        if len(levels) > 1 and not _are_counted(list(levels.values())) and not _are_resolutions(levels)
        for name, level in levels.items()
    }


def _level(name: str) -> tuple[str, float] | None:
    if match := _INTERVAL.fullmatch(name):
        return match["model"] or "", 0.5 + float(match["width"]) / (200 if match["side"][0] in "hHuU" else -200)
    if match := _MEDIAN.fullmatch(name):
        return match["model"] or "", 0.5
    if not (match := _LEVEL.fullmatch(name)):
        return None
    model, number = match["model"] or "", match["number"] or match["percent"] or match["fraction"]
    if "." not in number and len(number) > 2 and number != "100":  # q025 and q975 are the digits after the point
        return model, float(f"0.{number}")
    in_percent = match["percent"] or name.endswith("%") or float(number) >= 1
    return model, float(number) / (100 if in_percent else 1)


def _are_resolutions(levels: dict[str, float]) -> bool:
    """gfs_0.25 and gfs_0.5 are two models. Levels without a q would lie on both sides of the median."""
    bare = all((match := _LEVEL.fullmatch(name)) and match["fraction"] for name in levels)
    return bare and not min(levels.values()) < 0.5 < max(levels.values())


def _are_counted(levels: list[float]) -> bool:
    """q1 to q4 are quarters, and p01 to p30 perturbed members."""
    return len(levels) < _PERCENTILES and sorted(levels) == [round(n / 100, 7) for n in range(1, len(levels) + 1)]
