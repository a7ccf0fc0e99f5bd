"""What every method returns."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats
from forecomb.core.chances import Chances
from forecomb.core.distribution import Distribution
from forecomb.core.export.tables import plain, save_table
from forecomb.core.field import Grid
from forecomb.core.judged import Judged
from forecomb.core.notes import Kind, Note
from forecomb.core.quantity import Quantity
from forecomb.core.serving import require_served
from forecomb.core.verdict import Verdict
from forecomb.core.version import __version__
from forecomb.kinds import Categories, Feature, ForecastKind, kind_named

LEVELS = np.array([0.05, 0.25, 0.75, 0.95])
QUANTILES = ("q05", "q25", "q75", "q95")

Evidence = TypeVar("Evidence")


@dataclass(frozen=True, eq=False, repr=False)
class Result(Judged, Chances, Generic[Evidence]):
    """A forecast for every case, its range, and the evidence.

    `table` has the columns `[site,] init_time, valid_time, forecast, q05, q25, q75, q95, baseline, observed`.
    `lead`, `comparisons` and the arrays in `evidence` follow its rows. For categories it has a row for each, with its
    `category` and no quantiles, and `observed` names the one that came.
    """

    method: str
    table: pd.DataFrame
    lead: Floats
    lead_unit: str
    verdict: Verdict
    verdict_beyond_bias: Verdict | None  # against the bias-corrected mean, where there is one
    comparisons: pd.DataFrame  # the baselines and the method's variants, one column each
    scores: pd.DataFrame  # one row for the forecast and for each comparison
    scores_by_lead: pd.DataFrame
    scores_by_site: pd.DataFrame
    digest: str
    distribution: Distribution
    evidence: Evidence  # the method's own; it feeds the charts, and is not part of the stable API
    settings: dict[str, Any] = field(default_factory=dict)
    verdict_distribution: Verdict | None = None  # against the raw members or quantiles, where there are any
    quantity: Quantity = field(default_factory=Quantity)
    coordinates: pd.DataFrame | None = None  # latitude and longitude by site
    findings: tuple[str, ...] = ()  # what the method learned, in sentences
    remarks: tuple[Note, ...] = ()  # caveats; `notes` gives their sentences
    name: str = ""
    units: str = ""
    grid: Grid | None = None
    history: pd.Series | None = None  # of a series: all its values by time, or by site and time
    own_headline: Verdict | None = None
    site_table: pd.DataFrame | None = None
    categories: Categories | None = None
    events: "Result[Evidence] | None" = None  # of categories: the same rows as events, which is how they are judged

    def __repr__(self) -> str:
        return f"<Result of {self.method}, {len(self.table):,} cases. {self.headline.sentence}>"

    @property
    def kind(self) -> ForecastKind:
        return kind_named(self.quantity.kind, self.categories)

    @property
    def as_numbers(self) -> "Result[Evidence]":
        """Itself or, for categories, its `events`."""
        return self.events or self

    @property
    def site_thresholds(self) -> dict[str, float]:
        """Those of the site table."""
        if self.site_table is None or "threshold" not in self.site_table:
            return {}
        return self.site_table["threshold"].reindex(self.scores_by_site.index).dropna().to_dict()

    def by_category(self) -> "Result[Evidence]":
        """The opposite of `as_numbers`."""
        if self.categories is None or self.events:
            return self
        return replace(self, table=self.categories.folded(self.table.drop(columns=list(QUANTILES))), events=self)

    @cached_property
    def latest(self) -> pd.DataFrame:
        """Today's forecast: the rows of each site's newest run."""
        starts = self.table["init_time"]
        newest = starts.groupby(self.table["site"]).transform("max") if "site" in self.table else starts.max()
        return self.table[starts == newest]

    @cached_property
    def screened_today(self) -> tuple[Note, ...]:
        """The screening actions that touch `latest`."""
        newest = set(self.latest.index)
        return tuple(note for note in self.remarks if note.kind is Kind.SCREENING and not newest.isdisjoint(note.rows))

    def errors(self, forecasts: Any) -> Any:
        """A column or table of forecasts, one row for each case, less the observations. Directions go the short way."""
        return self.kind.difference(forecasts.T, self.as_numbers.table["observed"].to_numpy()).T

    def rmse_by_lead(self, compared: list[str]) -> pd.DataFrame:
        """One column for each of those comparisons, and then the forecast's."""
        forecasts = self.comparisons[compared].assign(**{self.title: self.table["forecast"]})
        errors = pd.DataFrame(self.errors(forecasts.to_numpy()), columns=forecasts.columns)
        return np.sqrt((errors**2).groupby(self.lead).mean())

    def with_columns(self, *, levels: Any = None, thresholds: Iterable[float] = ()) -> "Result[Evidence]":
        """A copy whose table also has these quantiles, and the chances above these thresholds."""
        if (thresholds := tuple(thresholds)) or levels is not None:
            require_served(self.kind, Feature.QUANTILES)
        more = {} if levels is None else dict(self.quantiles(levels, self.table).items())
        more |= {f"chance_above_{threshold:g}": self.chance_above(threshold, self.table) for threshold in thresholds}
        return replace(self, table=self.table.assign(**more)) if more else self

    def save(self, path: str | Path) -> None:
        """Write the table as .csv, .parquet or .nc, whole or not at all."""
        if self.events and Path(path).suffix.lower() == ".nc":
            require_served(self.kind, Feature.NETCDF)
        save_table(self.table, path, grid=self.grid, attributes=self._attributes())

    def summary(self, threshold: float | None = None) -> dict[str, Any]:
        """The verdict, scores and latest forecast as plain values; `--json` prints this."""
        chances = {} if threshold is None else {"chance_above": self.chance_above(threshold)}
        actions = [self._action(note) for note in self.remarks if note.kind is Kind.SCREENING]
        own = {"findings": self.findings, "screening": actions, "latest": self.latest.assign(**chances)}
        return plain(self._summary(__version__) | own)

    def _action(self, note: Note) -> dict[str, Any]:
        where = {name: getattr(note, name) for name in ("text", "model", "site", "first", "last")}
        return where | {"cases": len(note.rows), "in_latest": note in self.screened_today}

    def _attributes(self) -> dict[str, str]:
        source = f"forecomb {__version__} {self.method}"
        verdicts = {"headline": self.headline.sentence, "verdict": self.verdict.sentence}
        return {"source": source, "data_digest": self.digest, **verdicts, "units": self.units}
