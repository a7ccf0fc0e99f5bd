"""Gives each case every model's latest run that had arrived, and weighs it by its age."""

from dataclasses import replace

import numpy as np

from forecomb.compute.arrays import Floats, Ints, fill, group_ids, ranges
from forecomb.core import panel
from forecomb.core.archive import Archive
from forecomb.core.spread import Values
from forecomb.readers.matching.spans import distinct_rows

_GAPS_REMEMBERED = 8  # between a model's runs; with the upper quartile of so many, one holiday changes nothing
_LEFT_AFTER = 2.5  # usual spacings: a model that has missed a third run in a row no longer counts


def with_latest_runs(archive: Archive) -> Archive:
    """The archive itself if no earlier run can fill any gap.

    A run counts in full for half of its model's usual spacing. Its weight then halves with each half spacing, so that
    it is 1/2 when the next run is due (time-lagged blending, as in IMPROVER; Roberts et al. 2023).
    """
    if len(archive.models) == 1:
        return archive
    values = archive.every_value()
    values = replace(values, model=archive.model_of[values.case, values.model].astype(np.int64))
    cell = group_ids(values.case, values.model)
    order = np.argsort(cell, kind="stable")
    edges = np.searchsorted(cell[order], np.arange(cell.max() + 2))
    case, model = values.case[order[edges[:-1]]], values.model[order[edges[:-1]]]
    if len(case) == len(archive) * len(archive.models):
        return archive
    spacing = _usual_spacing(archive, case, model)
    source, later = _gaps_after(archive, case, model, _LEFT_AFTER * spacing)
    if not len(source):
        return archive
    age = archive.init[later] - archive.init[case[source]]
    weight = 0.5 ** np.maximum(2 * age / spacing[source] - 1, 0)
    which, row = ranges(edges[source], edges[source + 1])
    carried = (later[which], *(each[order[row]] for each in (values.model, values.value, values.level)))
    together = Values(*(np.append(*each) for each in zip(vars(values).values(), carried, strict=True)))
    column, shared_models = panel.assign_columns(together.case, together.model, len(archive), len(archive.models))
    shape = len(archive), panel.width(len(archive.models), shared_models)
    cells = later[which], column[len(values.case) :]
    freshness, ages = np.ones(shape, np.float32), np.zeros(shape, np.float32)
    freshness[cells], ages[cells] = weight[which], age[which]
    widened = replace(archive, forecasts=np.empty(shape), freshness=freshness, age=ages, shared_models=shared_models)
    return widened.with_values(replace(together, model=column))


def _usual_spacing(archive: Archive, case: Ints, model: Ints) -> Floats:
    """Of each forecast's model at its site, from the runs up to its own. A first run has only its lead to go by."""
    line = group_ids(archive.site[case], model)
    run, first = distinct_rows(line, archive.init[case])
    line, init = line[first], archive.init[case[first]]
    gaps = np.append(np.nan, np.where(np.diff(line) == 0, np.diff(init), np.nan))
    recent = np.full((len(gaps), _GAPS_REMEMBERED), np.nan)
    for back in range(min(_GAPS_REMEMBERED, len(gaps))):
        recent[back:, back] = np.where(line[back:] == line[: len(line) - back], gaps[: len(gaps) - back], np.nan)
    recent.sort(axis=1)
    usual = recent[np.arange(len(gaps)), np.maximum(np.isfinite(recent).sum(axis=1) - 1, 0) * 3 // 4]
    return fill(usual[run], np.maximum(archive.valid[case] - archive.init[case], 1).astype(np.float64))


def _gaps_after(archive: Archive, case: Ints, model: Ints, oldest: Floats) -> tuple[Ints, Ints]:
    """Pairs of a forecast, and a later case for its site and valid time before its model's next forecast of them."""
    target = group_ids(archive.site, archive.valid)
    runs, run = np.unique(archive.init, return_inverse=True)
    by_target = np.argsort(target, kind="stable")
    keys, own = (target * len(runs) + run)[by_target], target[case] * len(runs)
    place = np.searchsorted(keys, own + run[case])
    expiry = np.searchsorted(runs, archive.init[case] + oldest.astype(np.int64), side="right")
    last = np.searchsorted(keys, own + expiry)
    order = np.lexsort((place, model))
    following = np.where(np.diff(model[order]) == 0, place[order][1:], len(keys))
    last[order[:-1]] = np.minimum(last[order[:-1]], following)
    source, later = ranges(place + 1, last)
    return source, by_target[later]
