"""A quantity on a line, such as a temperature. The other kinds say where they differ from it."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Bools, Floats, Ints
from forecomb.kinds.crossings import Crossing
from forecomb.kinds.features import Feature

Writer = Callable[..., str]  # of one value, as `ForecastKind.written` with a result's decimals and units


class Interval(NamedTuple):
    """By its columns in a result's table."""

    low: str
    high: str
    title: str
    coverage: str  # the column of its scores


def percent(share: float) -> str:
    """A record of a few hundred cases cannot vouch for more certainty than this."""
    if math.isnan(share):
        return "–"
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


class ForecastKind:
    refusals: ClassVar[Mapping[Feature, str]] = {}  # the reason for each, and what to do instead
    intervals: ClassVar[tuple[Interval, ...]] = (
        Interval("q05", "q95", "90% range", "cover90"),
        Interval("q25", "q75", "50% range", "cover50"),
    )
    own_scores: ClassVar[tuple[str, ...]] = ("rmse", "mae", "crps", "wis")  # that a scorecard can rank by
    loss_power: ClassVar[int] = 1  # to which the error of a single number is raised in its CRPS
    floor: ClassVar[float] = 0.0  # of a forecast's tail, if none of its own values is lower
    never_falls: ClassVar[bool] = False

    noun: ClassVar[str] = "The forecast"  # for data without a name
    moves: ClassVar[tuple[str, str]] = ("Up", "Down")
    moved: ClassVar[tuple[str, str]] = ("rose", "fell")
    sides: ClassVar[tuple[str, str]] = ("above", "below")
    standing_chances: ClassVar[Mapping[str, float]] = {}  # by title, the thresholds whose chance is always shown
    rankings: ClassVar[Mapping[str, str]] = {"lead": "The chosen time", "peak": "Each site's likeliest time"}
    chart_key: ClassVar[str] = "The shading is the combined range, and the thin lines are the models."
    observed_style: ClassVar[Mapping[str, Any]] = {"mode": "lines+markers", "marker": {"size": 4}}
    threshold_labels: ClassVar[tuple[str, str]] = ("Chance above", "Chance below")
    dangers: ClassVar[Mapping[str, str]] = {"above": "Above the threshold", "below": "Below the threshold"}

    @property
    def has_range(self) -> bool:
        """A chance has none: it is its own distribution."""
        return bool(self.intervals)

    def serves(self, feature: Feature | None) -> bool:
        return feature not in self.refusals

    def difference(self, values: Any, others: Any) -> Any:
        """An error, or the change between two forecasts."""
        return values - others

    def mean(self, values: Any, average: Callable[[Any], Any]) -> Any:
        """By an `average` that is linear in the values."""
        return average(values)

    def wrapped(self, values: Any, where: Any = True) -> Any:
        """Values as they are shown, from the line on which the methods work.

        `where` marks the cases that were known to be of this kind when they were issued.
        """
        return values

    def shortest(self, differences: Floats, where: Any = True) -> Floats:
        """Differences that were taken on that line."""
        return differences

    def near(self, values: Any, centre: Any) -> Any:
        """The same values, in the form that is nearest to `centre`."""
        return values

    def unrolled(self, values: pd.Series) -> Any:
        """Successive values, without jumps that are only in how they are written."""
        return values

    def scores(self, forecasts: Floats, observed: Floats, rows: Ints | None) -> dict[str, Floats]:
        """For each row, the scores that only this kind has. `rows` are those of `case_rows`."""
        return {}

    def crossings(self, above: Sequence[float], below: Sequence[float], own: Mapping[str, float]) -> list[Crossing]:
        """What these thresholds stand for. Those of single sites replace the first of `above`."""
        levels = above or [np.nan] * bool(own)
        return [
            *(Crossing("above", value, {} if place else own) for place, value in enumerate(levels)),
            *(Crossing("below", value) for value in below),
        ]

    def crossing(self, side: str, threshold: float) -> Crossing:
        return Crossing(side, threshold)

    # Sites and rows. Only categories have more than one row for a case.

    @property
    def rows_a_case(self) -> int:
        return 1

    def case_rows(self, labels: Sequence[str], label: Ints, init: Ints, valid: Ints) -> Ints | None:
        """(cases, rows of a case), if a case has several. Each row's `label` is its place in `labels`."""
        return None

    def as_learned(self, values: Floats, rows: Ints | None) -> Floats:
        """Forecasts or observations, as the methods get them."""
        return values

    def own_sites(self, labels: Sequence[str]) -> list[str]:
        """The user's site for each of these sites of an archive or result."""
        return list(labels)

    def label_for(self, site: str | None, latest: pd.DataFrame) -> str | None:
        """The opposite of `own_sites`."""
        return site

    def alike(self, labels: pd.Series, label: str) -> Bools:
        """Which of them are forecasts of the same thing as `label`, at any site."""
        return np.ones(len(labels), bool)

    def folded(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table of an archive or a result, as the user has it."""
        return table

    def summary(self) -> dict[str, Any]:
        """What it adds to the JSON of a result."""
        return {}

    # Wording.

    def decimals(self, table: pd.DataFrame, latest: pd.DataFrame) -> int:
        """Enough to show two figures of the narrower ranges, and no more."""
        return _decimals(latest, 0.25)

    def written(self, value: float, places: int, units: str, *, signed: bool) -> str:
        text = f"{round(value, places) + 0.0:{'+' * signed},.{places}f}"
        return f"{text}{'' if units in ('', '%', '°') else ' '}{units}"

    def outcome(self, value: float, write: Writer) -> str:
        return write(value)

    def tabled(self, rows: pd.DataFrame, places: int) -> tuple[pd.DataFrame, int]:
        """The forecasts' columns under their titles, and the decimals to show."""
        titles = {"forecast": "Forecast", "q05": "5%", "q25": "25%", "q75": "75%", "q95": "95%", "baseline": "Baseline"}
        return rows[list(titles)].rename(columns=titles), places

    def axis_title(self, name: str, units: str) -> str:
        return (name or "Value") + f" ({units})" * bool(units)

    def axis(self, places: int, run: pd.DataFrame | None = None) -> dict[str, Any]:
        """Its ticks and hover format, by plotly's names, to suit a `run` if one is given."""
        return {"hoverformat": f",.{places}f"}

    def at_site(self, label: str, several: bool) -> str:
        """As in " at Oslo"; nothing unless a result has `several` sites."""
        return f" at {label}" * several

    def place(self, label: str, several: bool) -> str:
        """Which of a run's forecasts for one time is meant."""
        return self.at_site(label, several)

    def at_all_sites(self, label: str, several: bool) -> str:
        """The forecasts that are `alike`."""
        return " at all sites" * several

    def coverage(self, share: float) -> str | None:
        """`share` of the past outcomes fell inside the 90% range."""
        narrow, wide = " Treat the range as too narrow.", " The range errs on the wide side."
        return f"The 90% range held {share:.0%} of past outcomes.{narrow * (share < 0.8)}{wide * (share > 0.96)}"

    def size_of_change(self, change: float, case: pd.Series) -> str:
        """A clause to follow it."""
        size = "small" if abs(change) <= (case["q75"] - case["q25"]) / 2 else "large"
        return f", which is {size} beside that forecast's uncertainty"

    def disagreement(self, span: str, models: pd.Series, case: pd.Series, listed: Callable[[list[str]], str]) -> str:
        """Which of the `models` stand apart. `span` gives the lowest and the highest of them in words."""
        furthest = (models - models.median()).abs().idxmax()
        others = models.drop(furthest)
        gap = max(models[furthest] - others.max(), others.min() - models[furthest])
        outside = list(models.index[(models < case["q05"]) | (models > case["q95"])])
        if len(others) > 1 and gap > max(np.ptp(others), (case["q75"] - case["q25"]) / 2):
            side = self.sides[0 if models[furthest] > others.max() else 1]
            beyond = " and outside the 90% range" * (furthest in outside)
            return f"The models run from {span}. {furthest} stands apart, {side} the others{beyond}."
        if not outside:
            return f"The models run from {span}, all inside the 90% range."
        return f"The models run from {span}. Outside the 90% range: {listed(outside)}."

    def forecast_title(self, case: pd.Series) -> str:
        return "Forecast"

    def issued(self, table: pd.DataFrame, row: int, write: Writer, chance_above: Callable[[float], float]) -> str:
        """The forecast of one row, in words."""
        return f"{write(table['forecast'].loc[row])}, {self._range(table.loc[row], write)}"

    def _range(self, case: pd.Series, write: Writer) -> str:
        return f"with a 90% range of {write(case['q05'], bare=True)} to {write(case['q95'])}"


class _Accumulating(ForecastKind):
    rankings: ClassVar[Mapping[str, str]] = {**ForecastKind.rankings, "total": "The total of the run"}


class Amount(_Accumulating):
    """Often exactly zero, as rain is."""

    standing_chances: ClassVar[Mapping[str, float]] = {"Chance of any": 0.0}

    def decimals(self, table: pd.DataFrame, latest: pd.DataFrame) -> int:
        """The ranges of a dry day say nothing about how finely rain is worth telling."""
        return _decimals(table, 0.5)

    def issued(self, table: pd.DataFrame, row: int, write: Writer, chance_above: Callable[[float], float]) -> str:
        case, some = table.loc[row], percent(chance_above(0.0))
        return f"{some} chance of any, {write(case['forecast'])} expected, {self._range(case, write)}"


class Count(_Accumulating):
    def decimals(self, table: pd.DataFrame, latest: pd.DataFrame) -> int:
        return 0


class RunningTotal(ForecastKind):
    never_falls = True


def _decimals(rows: pd.DataFrame, level: float) -> int:
    """Two figures of half the width that this share of the ranges stays below."""
    widths = rows["q95"] - rows["q05"]
    width = float(widths[widths > 0].quantile(level)) if widths.any() else 0.0
    size = max(width, 1e-5 * float(rows["forecast"].abs().max())) or 1.0
    return int(np.clip(1 - math.floor(math.log10(size / 2)), 0, 15))
