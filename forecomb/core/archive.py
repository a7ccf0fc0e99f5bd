"""The archive: forecasts and their observations, one row of arrays for each case."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Bools, Floats, Ints, digest, fill, group_ids, ratio, row_mean, row_spread
from forecomb.core import layout, panel
from forecomb.core.errors import counted
from forecomb.core.field import Grid
from forecomb.core.notes import Kind, Note, Noted
from forecomb.core.revisions import Revisions
from forecomb.core.spread import GRID_WEIGHTS, MIDDLE, Spread, Values, member_quantiles
from forecomb.core.times import alignment
from forecomb.core.times.clock import Clock, is_monthly
from forecomb.core.times.grain import in_period, period_of
from forecomb.kinds import Categories, ForecastKind, kind_named

OPTIONAL_BY_CASE = ("published", "circular", "age", "freshness", "shared_models")


@dataclass(frozen=True, eq=False, repr=False)
class Archive(Noted):
    """Forecasts by case, a case being one (site, init_time, valid_time). Get one from `forecomb.read`.

    Cases are sorted by start, site and valid time. Sites and models are numbered in the order in which they join
    the archive, so that adding later runs never renumbers them.
    """

    sites: tuple[str, ...]  # ("",) where the data names none
    models: tuple[str, ...]
    site: Ints
    init: Ints
    valid: Ints
    lead: Ints
    known_until: Ints
    forecasts: Floats  # (cases, models): the mean of each model's members, NaN where the model is absent
    observed: Floats
    clock: Clock
    rows: pd.DataFrame = field(default_factory=pd.DataFrame)  # the standard layout, members included
    name: str = ""  # of the quantity
    units: str = ""
    remarks: tuple[Note, ...] = ()  # what the user should know about how it was read
    grid: Grid | None = None
    bounds: tuple[float | None, float | None] = (None, None)  # None: infer that bound from the data
    lead_unit: str = ""  # given only where `lead` is already counted in it, as for the hindcast of a series

    quantity: str = "auto"  # what the user said it is
    coordinates: Floats | None = None  # (sites, 2): latitude and longitude, NaN where unknown
    spread: Spread | None = None
    values: Values | None = None  # the members and quantiles behind `spread`
    revisions: Revisions | None = None  # `observed` is the last of them
    circular: Bools | None = None  # the cases known at issue to be directions
    published: Ints | None = None  # when each case's observation was first known, if later than `known_until` says
    # These two are (cases, models), and exist only where an earlier run stands in for some model.
    age: np.ndarray | None = None  # of that run, in ticks; else 0
    freshness: np.ndarray | None = None  # the weight that its age leaves it; else 1
    shared_models: np.ndarray | None = None  # in a large panel, which model each shared column holds: see `panel`
    site_table: pd.DataFrame | None = None  # by site; it may name sites that have no forecasts
    categories: Categories | None = None  # if given, `sites` are its labels

    @classmethod
    def from_frame(
        cls,
        frame: pd.DataFrame,
        *,
        obs_delay: str | None = None,
        grid: Grid | None = None,
        revisions: pd.DataFrame | None = None,
        site_order: tuple[str, ...] | None = None,
    ) -> "Archive":
        """Build from a table in the standard layout. Errors cite rows by the frame's index.

        `revisions` has the columns `[site,] valid_time, as_of, observed`, and replaces the frame's observations.
        """
        rows, notes = layout.checked_rows(frame if revisions is None else frame.assign(observed=np.nan))
        clock = Clock(rows.dated, rows.dated and is_monthly(rows.valid))
        site, sites = _in_joining_order(rows.site, rows.sites, rows.init, grid.sites if grid else site_order)
        model, models = _in_joining_order(rows.model, rows.models, rows.init)
        case = group_ids(rows.init, site, rows.valid - rows.init)  # leads are few, and so quick to number
        first = np.empty(case.max() + 1, dtype=np.int64)
        first[case] = np.arange(len(case))
        init, valid = rows.init[first], rows.valid[first]
        lead = alignment.leads(init, valid, clock)
        layout.require_forward_leads(rows, lead[case], clock)
        column, shared_models = panel.assign_columns(case, model, len(first), len(models))
        values = Values(case, column, rows.forecast, rows.level)
        forecasts, spread = values.summarised((len(first), panel.width(len(models), shared_models)))
        if crossed := values.crossed(forecasts.shape[1]):
            notes += (f"The quantiles of {counted(crossed, 'forecast')} crossed, and were sorted.",)
        revised = None if revisions is None else Revisions.from_frame(revisions, sites, clock)
        if revised:
            rows = replace(rows, observed=revised.last_values(site[first], valid)[case])
        return cls(
            sites,
            models,
            site[first],
            init,
            valid,
            lead,
            alignment.known_until(init, lead, clock, obs_delay),
            forecasts,
            rows.observed[first],
            clock,
            rows.to_frame(),
            remarks=tuple(Note(Kind.READING, text) for text in notes),
            grid=grid,
            spread=spread,
            values=values if spread else None,
            revisions=revised,
            shared_models=shared_models,
        )

    def __len__(self) -> int:
        return len(self.init)

    def __repr__(self) -> str:
        return f"<Archive: {self.describe()}>"

    @property
    def has_sites(self) -> bool:
        return self.sites != ("",)

    @property
    def may_be_sizes(self) -> bool:
        """Unless the user has said that values can be negative. Zero is then arbitrary, and a level is no size."""
        return self.quantity not in ("plain", "direction") and (self.bounds[0] or 0) >= 0

    @property
    def kind(self) -> ForecastKind:
        """As stated or read. Calibration tells the kinds of quantity apart by their values."""
        return kind_named(self.quantity if self.circular is None else "direction", self.categories)

    @property
    def is_circular(self) -> Bools:
        return np.zeros(len(self), bool) if self.circular is None else self.circular

    @cached_property
    def case_rows(self) -> Ints | None:
        """See `ForecastKind.case_rows`. Only a whole archive has them, and no pool."""
        return self.kind.case_rows(self.sites, self.site, self.init, self.valid)

    def limits(self) -> tuple[Floats, Floats]:
        """The lowest and highest possible value of each case, as the user stated them; NaN where they did not."""
        table = pd.DataFrame() if self.site_table is None else self.site_table
        own = table.reindex(index=list(self.sites), columns=["low", "high"]).to_numpy(np.float64)
        low, high = np.where(np.isnan(own), np.array(self.bounds, np.float64), own).T
        return low[self.site], high[self.site]

    @cached_property
    def baseline(self) -> Floats:
        """The plain mean: equal weights on the models of each case, but for what age takes off."""
        return self.mean_of(self.forecasts)

    def mean_of(self, table: Floats) -> Floats:
        """Of a table like `forecasts`, weighed as the plain mean is."""
        if self.freshness is None:
            return row_mean(table)
        return ratio(row_mean(table * self.freshness), row_mean(table * 0 + self.freshness))

    @property
    def weights_by_age(self) -> Floats:
        """(cases, models); NaN where the model is absent."""
        return self.forecasts * 0 + (1 if self.freshness is None else self.freshness)

    @property
    def model_of(self) -> np.ndarray:
        """For each cell of `forecasts`, its model's number; -1 for an empty shared column."""
        own = np.broadcast_to(np.arange(len(self.own_models), dtype=np.int32), (len(self), len(self.own_models)))
        return own if self.shared_models is None else np.hstack([own, self.shared_models])

    @property
    def own_models(self) -> tuple[str, ...]:
        """Those with a column of their own."""
        return self.models[: panel.OWN_COLUMNS]

    @property
    def columns(self) -> tuple[str, ...]:
        """A name for each column of `forecasts`."""
        shared = range(self.forecasts.shape[1] - len(self.own_models))
        return (*self.own_models, *(f"Later model {number + 1}" for number in shared))

    def of_model(self, number: int, table: np.ndarray, absent: object = np.nan) -> np.ndarray:
        """One model's part of a table that is laid out like `forecasts`."""
        if self.shared_models is None or number < panel.OWN_COLUMNS:
            return table[:, number]
        case, shared = np.nonzero(self.shared_models == number)
        own = np.full((len(self), *table.shape[2:]), absent, table.dtype)
        own[case] = table[case, panel.OWN_COLUMNS + shared]
        return own

    def cases_by_model(self) -> Ints:
        return np.bincount(self.model_of[np.isfinite(self.forecasts)], minlength=len(self.models))

    def every_value(self) -> Values:
        """`values`, or the same for an archive of single numbers."""
        if self.values:
            return self.values
        case, model = np.nonzero(np.isfinite(self.forecasts))
        return Values(case, model, self.forecasts[case, model], np.full(len(case), np.nan))

    @cached_property
    def deviation(self) -> Floats:
        """The standard deviation of each case's forecasts, between the models and within them."""
        if self.spread is None:
            return row_spread(self.forecasts)
        centred = self.spread.quantiles - self.spread.quantiles[:, :, MIDDLE, None]
        within = np.maximum(centred**2 @ GRID_WEIGHTS - (centred @ GRID_WEIGHTS) ** 2, 0)
        return np.sqrt(row_spread(self.forecasts) ** 2 + fill(row_mean(within)))

    @property
    def has_quantiles(self) -> Bools:
        """The cases for which some model gave quantiles."""
        return self.models_with_quantiles > 0

    @property
    def models_with_quantiles(self) -> Ints:
        return self.spread.stated.sum(axis=1) if self.spread else np.zeros(len(self), np.int64)

    def raw_quantiles(self, cases: slice = slice(None)) -> Floats:
        """(cases, GRID): what one would issue without forecomb. See `Spread.raw`."""
        return self.spread.raw[cases] if self.spread else self.quantiles_of_means(cases)

    def quantiles_of_means(self, cases: slice = slice(None)) -> Floats:
        present = np.isfinite(forecasts := self.forecasts[cases])
        return member_quantiles(np.nonzero(present)[0], forecasts[present], len(forecasts))

    @cached_property
    def digest(self) -> str:
        """SHA-256 of everything that a forecast or its labels depend on."""
        arrays = (self.site, self.init, self.valid, self.known_until, self.forecasts, self.observed)
        more = [array for part in (self.spread, self.revisions) if part for array in vars(part).values()]
        more += [array for array in (self.published, self.freshness, self.shared_models) if array is not None]
        stated = [self.quantity] * (self.quantity != "auto")
        stated += [] if self.site_table is None else [self.site_table.to_csv()]
        stated += [repr(self.categories)] * bool(self.categories)
        return digest(self.sites, self.models, self.clock, self.bounds, self.name, self.units, *arrays, *more, *stated)

    def describe(self) -> str:
        sites = len(self.sites) // self.kind.rows_a_case
        parts = [(len(self.models), "model"), (sites, "site"), (len(np.unique(self.lead)), "lead")]
        period = period_of(self.clock, self.init, self.valid)
        span = "from " + " to ".join(in_period(self.clock.label(tick), period) for tick in self.init[[0, -1]])
        return f"{', '.join(counted(*part) for part in parts)}, {counted(len(np.unique(self.init)), 'run')} {span}"

    def to_frame(self) -> pd.DataFrame:
        """The standard layout: `[site,] [model,] [member,] [quantile,] init_time, valid_time, forecast, observed`."""
        return self.kind.folded(self.rows.copy())

    def without_rows(self) -> "Archive":
        """Lighter, for work that needs only the arrays."""
        return replace(self, rows=self.rows.iloc[:0].copy())

    def with_values(self, values: Values) -> "Archive":
        """The same cases and columns, with the means and the spread of other values."""
        forecasts, spread = values.summarised(self.forecasts.shape, self.freshness)
        return replace(self, forecasts=forecasts, spread=spread, values=values if spread else None)

    def subset(self, cases: Ints) -> "Archive":
        """The given cases, in ascending order. Sites and models keep their numbers."""
        names = ("site", "init", "valid", "lead", "known_until", "forecasts", "observed")
        chosen = slice(None) if len(cases) == len(self) else cases  # all of them need no copy
        kept = {name: getattr(self, name)[chosen] for name in names}
        kept["spread"] = self.spread and self.spread.subset(cases)
        kept |= {name: array[cases] for name in OPTIONAL_BY_CASE if (array := getattr(self, name)) is not None}
        return replace(self, rows=pd.DataFrame(), grid=None, values=None, revisions=None, **kept)


def _in_joining_order(
    codes: Ints, names: tuple[str, ...], init: Ints, order: tuple[str, ...] | None = None
) -> tuple[Ints, tuple[str, ...]]:
    """Renumber by first run, then by `order` or else by name. Names without a row are dropped."""
    joined = pd.Series(init).groupby(codes).min().to_dict()
    place = {name: index for index, name in enumerate(order or sorted(names, key=layout.natural_key))}
    kept = sorted(joined, key=lambda code: (joined[code], place[names[code]]))
    renumbered = np.zeros(len(names), dtype=np.int64)
    renumbered[kept] = np.arange(len(kept))
    return renumbered[codes], tuple(names[code] for code in kept)
