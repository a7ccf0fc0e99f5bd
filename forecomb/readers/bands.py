"""An archive of numbers as one of categories: terciles of the climate known at issue, or the user's own bands."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from forecomb.calibration.categories import Bands
from forecomb.compute.arrays import Floats, digest, fill, group_ids, ratio
from forecomb.core.archive import Archive
from forecomb.core.climate import FEWEST_VALUES, usual_quantiles
from forecomb.core.distribution import expit, odds_at
from forecomb.core.errors import InputError, counted
from forecomb.core.notes import Kind, Note, Severity
from forecomb.core.serving import require_served
from forecomb.kinds import Categories, Feature
from forecomb.learning.error_size import error_size
from forecomb.readers.categories import category_archive
from forecomb.readers.log import Log
from forecomb.readers.values.cells import is_number
from forecomb.replay.preparing import prepared
from forecomb.replay.walk import Walk

TERCILES = ("below normal", "near normal", "above normal")
_GROWTH = 1.1  # of the record, between one climate and the next
_LOGISTIC_SCALE = 0.72  # of a logistic law whose mean absolute error is 1
_SIZE_MEMORY = 60.0  # dates


@dataclass(frozen=True, eq=False, repr=False)
class BandedArchive(Archive):
    """Numbers whose forecast is wanted as the chances of bands. The methods work on the numbers."""

    asked: tuple[str, ...] = ()

    @cached_property
    def bands(self) -> Bands:
        return _banded(self, self.asked)

    @cached_property
    def digest(self) -> str:
        return digest(super().digest, self.asked)

    def describe(self) -> str:
        return self.bands.archive.describe()

    def to_frame(self) -> pd.DataFrame:
        return self.bands.archive.to_frame()


def with_bands(data: Any, asked: tuple[str, ...] | None) -> Any:
    """For an archive that has categories already, `asked` was their order."""
    if asked is None or (isinstance(data, Archive) and data.categories):
        return data
    if not isinstance(data, Archive):
        raise InputError("--categories is for an archive, or for the forecast of a series. Leave it out here.")
    require_served((known := prepared(data)).kind, Feature.BANDS)
    left_out = _left_out(int(np.isnan(_limits(Walk(known), asked)[1]).any(axis=1).sum()))
    banded = BandedArchive(**{each.name: getattr(data, each.name) for each in fields(Archive)}, asked=asked)
    return banded.noting([*_unused_thresholds(data), *left_out])


def bands_of(archive: Archive) -> Bands | None:
    return archive.bands if isinstance(archive, BandedArchive) else None


def as_judged(data: Any) -> Any:
    """The data whose cases are the rows of a result."""
    return bands.archive if (bands := bands_of(data)) else data


def _banded(numbers: Archive, asked: tuple[str, ...]) -> Bands:
    """Each model's chances come from its members or quantiles, or else from the size of its past errors."""
    known = prepared(numbers)
    walk = Walk(known)
    names, limits = _limits(walk, asked)
    case, column = np.nonzero(np.isfinite(known.forecasts) & np.isfinite(limits).all(axis=1, keepdims=True))
    sizes = _error_sizes(walk)
    below = np.column_stack([_chance_up_to(known, sizes, limit)[case, column] for limit in limits.T])
    came = np.where(np.isnan(numbers.observed), np.nan, (numbers.observed[:, None] > limits).sum(axis=1))
    site, times = np.array(numbers.sites)[numbers.site], numbers.clock.times
    columns = {"site": site, "init_time": times(numbers.init), "valid_time": times(numbers.valid), "observed": came}
    rows = pd.DataFrame(columns).iloc[case].assign(model=np.array(numbers.models)[numbers.model_of[case, column]])
    rows = rows.iloc[np.arange(len(rows)).repeat(len(names))].reset_index(drop=True)
    chances = np.diff(below, axis=1, prepend=0, append=1).ravel()
    rows = rows.assign(category=np.tile(np.arange(len(names)), len(case)), forecast=chances)
    archive = category_archive(rows, names, True, None, None, Log())
    assert archive.categories
    own_site, band = (
        np.array(archive.kind.own_sites(archive.sites)),
        archive.categories.parts(archive.sites)[1][archive.site],
    )
    held = pd.MultiIndex.from_arrays([site, numbers.init, numbers.valid])
    case = held.get_indexer(pd.MultiIndex.from_arrays([own_site[archive.site], archive.init, archive.valid]))
    archive = replace(
        archive,
        name=numbers.name,
        remarks=numbers.remarks,
        coordinates=None
        if numbers.coordinates is None
        else numbers.coordinates[pd.Index(numbers.sites).get_indexer(own_site)],
        lead=known.lead[case],
        known_until=known.known_until[case],  # a category is known when its number is
        published=None if known.published is None else known.published[case],
        lead_unit=numbers.lead_unit,
    )
    edges = np.pad(limits, ((0, 0), (1, 1)), constant_values=np.nan)
    return Bands(archive, case, {"above": edges[case, band], "up_to": edges[case, band + 1]})


def _unused_thresholds(numbers: Archive) -> list[Note]:
    if numbers.site_table is None or "threshold" not in numbers.site_table:
        return []
    return [Note(Kind.READING, f"Did not use threshold of the site table. {Categories.refusals[Feature.THRESHOLDS]}")]


def _left_out(count: int) -> list[Note]:
    text = f"Left out {counted(count, 'early case')}, from before the site had a climate to take terciles from."
    return [Note(Kind.HISTORY, text, Severity.ROUTINE)] * bool(count)


def _limits(walk: Walk, asked: tuple[str, ...]) -> tuple[tuple[str, ...], Floats]:
    """The bands' names, and (cases, limits between them)."""
    if asked != ("terciles",):
        return _own_bands(asked, len(walk.archive))
    if np.isnan(limits := _terciles(walk)).all():
        raise InputError(
            f"Terciles need {FEWEST_VALUES} past observations at a site. Give limits, as in --categories 2,5."
        )
    return TERCILES, limits


def _own_bands(asked: tuple[str, ...], cases: int) -> tuple[tuple[str, ...], Floats]:
    """Limits, or names with the limits between them. A value on a limit is in the band below."""
    named = len(asked) % 2 == 1 and len(asked) > 1 and not any(map(is_number, asked[::2]))
    texts = asked[1::2] if named else asked
    limits = pd.to_numeric(pd.Series(texts), errors="coerce").to_numpy(np.float64)
    if not np.isfinite(limits).all() or (np.diff(limits) <= 0).any():
        raise InputError(
            f"--categories cannot be {','.join(asked)!r} for forecasts that are numbers. Give terciles, rising limits "
            "as in 2,5, or names with limits between them, as in normal,2,minor,5,major."
        )
    between = (f"{low} to {high}" for low, high in pairwise(texts))
    return asked[::2] if named else (f"up to {texts[0]}", *between, f"above {texts[-1]}"), np.tile(limits, (cases, 1))


def _terciles(walk: Walk) -> Floats:
    """Those that were known when a time was first forecast, so that all runs speak of the same categories."""
    archive, limits = walk.archive, np.full((len(walk.run), 2), np.nan)
    target = group_ids(archive.site, archive.valid)
    for known, served in walk.refits(1, _GROWTH):
        known = known[np.unique(target[known], return_index=True)[1]]
        past, wanted = (
            (archive.site[known], archive.valid[known], archive.observed[known]),
            (archive.site[served], archive.valid[served]),
        )
        limits[served] = usual_quantiles(past, wanted, (1 / 3, 2 / 3), dated=archive.clock.dated)
    return limits[np.unique(target, return_index=True)[1]][target]


def _error_sizes(walk: Walk) -> Floats:
    """(cases, models)."""
    archive = walk.archive
    errors = np.abs(archive.forecasts - archive.observed[:, None])
    usual = error_size(walk, archive.observed - archive.baseline, recent=_SIZE_MEMORY)
    total, count = walk.sums(errors, "site_lead", _SIZE_MEMORY)
    return fill((total + usual[:, None]) / (count + 1))


def _chance_up_to(archive: Archive, size: Floats, limit: Floats) -> Floats:
    gap = limit[:, None] - archive.forecasts
    odds = ratio(gap, _LOGISTIC_SCALE * size, np.where(gap >= 0, np.inf, -np.inf))
    if archive.spread:
        knots = archive.spread.quantiles
        case, column = np.nonzero(knots[:, :, -1] > knots[:, :, 0])
        odds[case, column] = odds_at(knots[case, column], limit[case])
    return expit(np.nan_to_num(odds))
