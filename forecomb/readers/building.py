"""A draft to the core type that it stands for, with the observations of a second file."""

from dataclasses import replace
from typing import Any

import numpy as np

from forecomb.core.archive import Archive
from forecomb.core.errors import InputError
from forecomb.core.field import Field, Predictors
from forecomb.core.series import Series
from forecomb.core.times.clock import DAY, to_ticks
from forecomb.kinds import Feature
from forecomb.readers import second_file
from forecomb.readers.assembling import assemble
from forecomb.readers.categories import categories_of
from forecomb.readers.layouts.drafts import Draft
from forecomb.readers.layouts.file_labels import with_file_labels
from forecomb.readers.layouts.ordering import as_predictors, as_series
from forecomb.readers.layouts.series_table import Timed
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions
from forecomb.readers.values.stamping import Stamping
from forecomb.screening.plausibility import with_doubts

Data = Archive | Series | Predictors | Field


class MidnightsAreInstants(Exception):
    """Local midnights were kept as dates, but other times of day turned up, so all must be read again in UTC."""


def built(draft: Draft, kind: str | None, options: ReadOptions, stated: dict[str, str], log: Log) -> Data:
    """`stated` holds the roles that the user gave to the names of files and folders."""
    if isinstance(draft, Field):
        return second_file.with_analyses(draft, options, log) if kind in ("maps", "field") else draft
    if isinstance(draft, Timed):
        _check_zones([draft.time], draft.stamping, log)
        return as_series(draft, options, log) if draft.one else as_predictors(draft, options, log)
    of_observations = options
    if "category" in draft.rows and options.obs is not None:  # the observations name them too
        names, _ = categories_of(draft.rows, options.categories, Log())
        of_observations = replace(options, categories=names, quantity="category")
    timed = None if options.obs is None else second_file.observations(draft, of_observations, log)
    stamping = draft.stamping | timed.stamping if timed else draft.stamping
    _check_zones([draft.rows["init_time"], draft.rows["valid_time"], timed and timed.time], stamping, log)
    observed_sites = () if timed is None or timed.site is None else set(timed.site.categories)
    rows = with_file_labels(draft.rows, stated, observed_sites, log, from_hub=draft.hub is not None)
    if timed is None and "observed" not in rows:
        problem = "The file has no observations. Give them with --obs FILE, or name them with --map observed=NAME."
        if kind is not None:
            raise InputError(problem, "obs")
        log.warn(problem)
        rows = rows.assign(observed=np.nan)
    archive = assemble(replace(draft, rows=rows, stamping=stamping), timed, options, log)
    return with_doubts(archive) if archive.kind.serves(Feature.SCREENING) else archive


def _check_zones(times: list[Any], stamping: Stamping, log: Log) -> None:
    within_days = ((to_ticks(each)[0] % DAY).any() for each in times if each is not None)
    if Stamping.LOCAL_DATES in stamping and any(within_days):
        raise MidnightsAreInstants
    if Stamping.FROM_OFFSETS | Stamping.ASSUMED_UTC in stamping:
        log.warn("Some times have a UTC offset, and the others were taken as UTC. If they are local, set --timezone.")
