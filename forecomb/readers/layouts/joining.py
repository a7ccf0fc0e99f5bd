"""The drafts of several files as one."""

from dataclasses import replace
from functools import reduce
from operator import or_

import numpy as np
import pandas as pd

from forecomb.core.errors import InputError, some
from forecomb.core.field import Field
from forecomb.core.limits import require_within
from forecomb.readers.errors import several_targets
from forecomb.readers.layouts.drafts import Draft, Forecasts
from forecomb.readers.layouts.one_unit import in_unit
from forecomb.readers.layouts.series_table import Timed
from forecomb.readers.log import Log

_LABELS = ("site", "model", "member", "units", "observed_units", "statistic")
_MIXED_TIMES = "Some files have dates, and others step numbers or no times. Give them all the same kind of time."


def joined(drafts: list[Draft], log: Log) -> list[Draft]:
    """The drafts must be of one type. Only fields of different names stay apart."""
    if len(drafts) == 1:
        return drafts
    if forecasts := [draft for draft in drafts if isinstance(draft, Forecasts)]:
        return [_forecasts(forecasts, log)]
    if timed := [draft for draft in drafts if isinstance(draft, Timed)]:
        return [_values(timed, log)]
    by_name: dict[str, list[Field]] = {}
    for field in (draft for draft in drafts if isinstance(draft, Field)):
        by_name.setdefault(field.name, []).append(field)
    return [_fields(fields, log) for fields in by_name.values()]


def _forecasts(drafts: list[Forecasts], log: Log) -> Forecasts:
    require_within("rows", sum(len(draft.rows) for draft in drafts))
    if len({draft.rows["valid_time"].dtype.kind for draft in drafts}) > 1:
        raise InputError(_MIXED_TIMES)
    drafts = _with_lone_models_named(drafts)
    names = list(dict.fromkeys(draft.name for draft in drafts if draft.name))
    if len(names) > 1 and drafts[0].hub:
        raise several_targets(names)
    if len(names) > 1:
        log.warn(f"Took {some(names)} in different files to be the same quantity.")
    rows = pd.concat(draft.rows for draft in drafts)
    rows = rows.astype({name: "category" for name in _LABELS if name in rows})
    grids = [draft.grid and draft.grid.sites for draft in drafts]
    grid = drafts[0].grid if all(sites == grids[0] for sites in grids) else None
    stamping = reduce(or_, (draft.stamping for draft in drafts))
    return replace(drafts[0], rows=rows, name=names[0] if names else "", grid=grid, stamping=stamping)


def _with_lone_models_named(drafts: list[Forecasts]) -> list[Forecasts]:
    """With one column a model, a file from a day on which only one ran seems to name the quantity instead."""
    models = {name for draft in drafts if "model" in draft.rows for name in draft.rows["model"].unique()}
    return [
        replace(draft, rows=draft.rows.assign(model=draft.column), name="")
        if "model" not in draft.rows and draft.column in models
        else draft
        for draft in drafts
    ]


def _values(parts: list[Timed], log: Log) -> Timed:
    if len({None if part.time is None else part.time.dtype.kind for part in parts}) > 1:
        raise InputError(_MIXED_TIMES)
    first, names = parts[0], list(dict.fromkeys(name for part in parts for name in part.names))
    if one := all(part.one for part in parts):
        if len(names) > 1:
            log.warn(f"Took {some(names)} in different files to be the same quantity.")
        values = np.concatenate([in_unit(part.values, part.units, first.units, "some files", log) for part in parts])
    else:
        values = pd.concat(pd.DataFrame(part.values, columns=part.names) for part in parts)[names].to_numpy()
    sites = [np.full(len(part.rows), "") if part.site is None else np.asarray(part.site) for part in parts]
    as_of = [part.time if part.as_of is None else part.as_of for part in parts]
    return Timed(
        first.names if one else names,
        None if first.time is None else np.concatenate([part.time for part in parts]),
        values,
        np.concatenate([part.rows for part in parts]),
        None if all(part.site is None for part in parts) else pd.Categorical(np.concatenate(sites)),
        first.units,
        None if all(part.as_of is None for part in parts) else np.concatenate(as_of),  # type: ignore[arg-type]
        one,
        first.statistic,
        reduce(or_, (part.stamping for part in parts)),
    )


def _fields(fields: list[Field], log: Log) -> Field:
    from forecomb.readers.layouts.cube_fields import each_map_once

    first = fields[0]
    if len(fields) == 1:
        return first
    for other in fields:
        same_grid = np.array_equal(other.latitude, first.latitude) and np.array_equal(other.longitude, first.longitude)
        if not same_grid or (other.init is None) != (first.init is None) or other.clock.dated != first.clock.dated:
            raise InputError(f"The files of {first.name} differ in their grid or kind of time. Read them one by one.")
    require_within("grid values", sum(field.values.size for field in fields))
    stack = np.concatenate([in_unit(field.values, field.units, first.units, "some files", log) for field in fields])
    valid = np.concatenate([field.valid for field in fields])
    init = None if first.init is None else np.concatenate([field.init for field in fields])
    whole = each_map_once(replace(first, values=stack, valid=valid, init=init))
    analyses = [field.analyses for field in fields if field.analyses]
    return replace(whole, analyses=_fields(analyses, log) if analyses else None)
