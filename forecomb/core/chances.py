"""Quantiles, chances and scenarios of a result."""

from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, Ints
from forecomb.core.distribution import Distribution
from forecomb.core.errors import InputError, require_range, require_seed
from forecomb.core.hierarchy import Hierarchy
from forecomb.core.layout import LARGEST_VALUE
from forecomb.core.scenarios import coherent, joint_odds
from forecomb.core.serving import require_served
from forecomb.core.times.clock import Duration, to_ticks
from forecomb.kinds import Feature, ForecastKind
from forecomb.kinds.crossings import Crossing

_MOST_LEVELS = 1000
_MOST_DRAWN = 50_000_000  # values
_DRAWS = 2000  # gives a chance to within about one point


def checked_levels(levels: Any) -> Floats:
    """From a number, several, or text such as "0.025,0.5"; ascending."""
    try:
        listed = (
            levels.split(",") if isinstance(levels, str) else [levels] if isinstance(levels, Real) else list(levels)
        )
        found = np.unique(np.array(listed, dtype=np.float64).round(10))
    except (TypeError, ValueError):
        found = np.array([np.nan])
    if not (0 < len(found) <= _MOST_LEVELS and ((found > 0) & (found < 1)).all()):
        raise InputError(f"--quantiles cannot be {levels!r}. Give levels between 0 and 1, as in 0.025,0.5,0.975.")
    return found


def quantile_name(level: float) -> str:
    return "q" + f"{level:.10f}".rstrip("0")[2:].ljust(2, "0")


class Chances:
    """The part of `Result` that reads its distribution. `rows` are rows of the table, by default `latest`."""

    table: pd.DataFrame
    lead: Floats
    distribution: Distribution
    site_table: pd.DataFrame | None

    @property
    def kind(self) -> ForecastKind:
        raise NotImplementedError

    @property
    def latest(self) -> pd.DataFrame:
        raise NotImplementedError

    def quantiles(self, levels: Iterable[float] | float | str, rows: pd.DataFrame | None = None) -> pd.DataFrame:
        """One column for each level, named as in `q025`."""
        levels, cases = checked_levels(levels), self._cases(rows)
        return pd.DataFrame(self.distribution.quantiles(levels, cases), cases, list(map(quantile_name, levels)))

    def median(self, rows: pd.DataFrame | None = None) -> pd.Series:
        return self.quantiles(0.5, rows)["q50"].rename("median")

    def chance_above(self, threshold: float, rows: pd.DataFrame | None = None) -> pd.Series:
        """The chance that the outcome exceeds `threshold`."""
        require_range("threshold", threshold, -LARGEST_VALUE, LARGEST_VALUE)
        return self._chance("chance_above", threshold, np.inf, rows, closed=False)

    def chance_below(self, threshold: float, rows: pd.DataFrame | None = None) -> pd.Series:
        """The chance that the outcome is less than `threshold`."""
        require_range("threshold", threshold, -LARGEST_VALUE, LARGEST_VALUE)
        return self._chance("chance_below", -np.inf, threshold, rows, closed=False)

    def chance_between(self, low: float, high: float, rows: pd.DataFrame | None = None) -> pd.Series:
        """Both ends count, so `(0, 0)` is the chance of a dry day. Directions go clockwise, as in `(315, 45)`."""
        require_range("low", low, -LARGEST_VALUE, LARGEST_VALUE)
        require_range("high", high, -LARGEST_VALUE if self.distribution.circular.any() else low, LARGEST_VALUE)
        return self._chance("chance_between", low, high, rows, closed=True)

    def chance_of_crossing(self, crossing: Crossing, rows: pd.DataFrame | None = None) -> pd.Series:
        """NaN at a site that has no threshold."""
        rows = self.latest if rows is None else rows
        return self._chance("chance", *crossing.ends(rows), rows, closed=False)

    def scenarios(self, count: int = 1000, *, seed: int = 0, rows: pd.DataFrame | None = None) -> pd.DataFrame:
        """One column for each joint draw. Leads and sites stray together as they did in the runs before."""
        cases = self._cases(rows)
        require_range("count", count, 1, _MOST_DRAWN // max(len(cases), 1), whole=True)
        require_seed(seed)
        require_served(self.kind, Feature.SCENARIOS)
        tree, asked = Hierarchy.of(self.site_table), cases
        if tree:  # a part cannot be drawn without the rest of its total
            keys = pd.MultiIndex.from_frame(self.table[["init_time", "valid_time"]])
            cases = np.union1d(cases, np.flatnonzero(keys.isin(keys[cases]) & self.table["site"].isin(tree.names)))
        odds = joint_odds(self.table, self.lead, self.distribution, cases, count, np.random.default_rng(seed))
        draws = self.distribution.at_odds(odds, cases)
        draws = coherent(draws, self.table.iloc[cases], self.distribution, tree, rising=self.kind.never_falls)
        draws = pd.DataFrame(np.where(self.distribution.circular[cases, None], draws % 360, draws), cases)
        return draws.loc[asked] if tree else draws

    def scenarios_as_members(self, count: int, *, seed: int = 0) -> pd.DataFrame:
        """The newest run's scenarios in the layout of an archive."""
        keys = self.latest[[name for name in ("site", "init_time", "valid_time") if name in self.latest]]
        draws = self.scenarios(count, seed=seed).set_axis(range(1, count + 1), axis=1).rename_axis(columns="member")
        return keys.join(draws.stack().rename("forecast").reset_index("member")).assign(observed=np.nan)

    def chance_of_total(self, threshold: float, within: str | None = None, *, seed: int = 0) -> pd.Series:
        """By site: the chance that the newest run adds up to more than `threshold`, `within` a span of its start."""
        require_range("threshold", threshold, -LARGEST_VALUE, LARGEST_VALUE)
        require_served(self.kind, Feature.TOTALS)
        rows = self.latest
        if within is not None:
            (init, dated), (valid, _) = to_ticks(rows["init_time"]), to_ticks(rows["valid_time"])
            rows = rows[valid <= Duration.parse(within, "within").shift(init, 1, dated=dated, option="within")]
            if rows.empty:
                raise InputError(f"No forecast of the newest run lies within {within}. Give a longer span.")
        sites = rows["site"] if "site" in rows else pd.Series("", rows.index, name="site")
        parts = rows.groupby(pd.factorize(sites)[0] // 50)  # bounds the memory; a total needs only its own site
        totals = (self.scenarios(_DRAWS, seed=seed, rows=part).groupby(sites, sort=False).sum() for _, part in parts)
        return pd.concat([(total > threshold).mean(axis=1) for total in totals]).rename("chance_of_total")

    def _cases(self, rows: pd.DataFrame | None) -> Ints:
        return (self.latest if rows is None else rows).index.to_numpy()

    def _chance(self, name: str, low: Any, high: Any, rows: pd.DataFrame | None, *, closed: bool) -> pd.Series:
        cases = self._cases(rows)
        return pd.Series(self.distribution.chance_between(low, high, cases, closed=closed), cases, name=name)
