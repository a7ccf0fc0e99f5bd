"""Each of a hub's output types, from a result's distribution and scenarios."""

import math

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats
from forecomb.core.distribution import expit
from forecomb.core.errors import InputError
from forecomb.core.result import Result
from forecomb.core.spelling import loosely
from forecomb.hubs.bins import Edge, edges_of, number_in
from forecomb.hubs.config import OutputType, Target
from forecomb.hubs.task_ids import BLANK

_SEED = 0  # of the samples: the same run gives the same file
_USUAL_SAMPLES = 100  # what FluSight and the COVID-19 hub ask for; used where a hub allows a range
_NUMBERED_CATEGORIES = ("nominal", "ordinal", "binary")  # kinds of target whose numbers may be mere codes
_MOST_EXTREME_LEVEL = 1e-4  # stands for the levels 0 and 1, where a distribution has no end


def values_of(result: Result, rows: pd.DataFrame, kind: str, output: OutputType, target: Target) -> pd.DataFrame | None:
    """A row for each of `rows` and a column for each id, within the hub's limits; None if the data cannot give it."""
    if result.categories:
        return _of_categories(result, rows, kind, output.ids.texts)
    if kind in ("pmf", "cdf"):
        return _chances(result, rows, kind, output.ids.texts, target)
    cases, distribution = rows.index.to_numpy(), result.distribution
    if kind == "quantile":
        ids = sorted(output.ids.texts, key=float)
        levels = [{0: _MOST_EXTREME_LEVEL, 1: 1 - _MOST_EXTREME_LEVEL}.get(float(each), float(each)) for each in ids]  # type: ignore[call-overload]
        values = np.maximum.accumulate(distribution.quantiles(levels, cases), axis=1)
    elif kind == "sample":
        ids = output.ids.texts or list(map(str, range(1, _sample_count(output) + 1)))
        values = result.scenarios(len(ids), seed=_SEED, rows=rows).to_numpy()
    elif kind in ("mean", "median"):
        ids = [BLANK]
        values = distribution.mean(cases)[:, None] if kind == "mean" else distribution.quantiles([0.5], cases)
    else:
        return None
    return pd.DataFrame(_within_limits(_finite(values), output), cases, ids)


def _of_categories(result: Result, rows: pd.DataFrame, kind: str, ids: list[str]) -> pd.DataFrame | None:
    """`rows` has one for each case. A category of the hub's that the data never has gets no chance."""
    keys, latest = [name for name in ("site", "init_time", "valid_time") if name in rows], result.latest
    chances = latest.set_index([*keys, latest["category"].map(loosely)])["forecast"].unstack()
    if kind not in ("pmf", "cdf") or not set(chances) <= set(map(loosely, ids)):
        return None
    chances = chances.reindex(pd.MultiIndex.from_frame(rows[keys])).reindex(columns=map(loosely, ids), fill_value=0.0)
    values = _finite(chances.to_numpy())
    return pd.DataFrame(np.minimum(values.cumsum(axis=1), 1) if kind == "cdf" else values, rows.index, ids)


def _sample_count(output: OutputType) -> int:
    fewest, most = output.samples.get("min_samples_per_task", 1), output.samples.get("max_samples_per_task", math.inf)
    return int(max(fewest, min(_USUAL_SAMPLES, most)))


def _finite(values: Floats) -> Floats:
    if not np.isfinite(values).all():
        raise InputError("Some forecasts of the newest run have no distribution yet. Give an archive with more runs.")
    return values


def _within_limits(values: Floats, output: OutputType) -> Floats:
    low, high = output.value.get("minimum", -np.inf), output.value.get("maximum", np.inf)
    if output.value.get("type") == "integer":
        values, low, high = values.round(), np.ceil(low), np.floor(high)
    return np.clip(values, low, high) + 0.0  # no negative zero


def _chances(result: Result, rows: pd.DataFrame, kind: str, ids: list[str], target: Target) -> pd.DataFrame | None:
    cases, distribution = rows.index.to_numpy(), result.distribution
    if distribution.circular[cases].any() or not ids:
        return None
    _finite(distribution.knots(cases))

    def below(edges: list[Edge]) -> Floats:
        odds = [distribution.odds_below(edge.value, cases, or_equal=edge.belongs_below) for edge in edges]
        return np.maximum.accumulate(expit(np.array(odds).reshape(len(edges), len(cases)).T), axis=1)

    numbers = {label: number for label in ids if (number := number_in(label)) is not None}
    is_whole = bool(distribution.whole[cases].all())
    if len(numbers) == len(ids) and target.kind in _NUMBERED_CATEGORIES and not is_whole:
        return None
    if kind == "cdf" and len(numbers) == len(ids):
        order = sorted(ids, key=numbers.__getitem__)
        return pd.DataFrame(below([Edge(numbers[label], True) for label in order]), cases, order)
    if not (binned := edges_of(ids, whole=is_whole or target.kind == "discrete")):
        return None
    # The outer bins take the tails, since the chances must add up to 1.
    cumulative = np.column_stack([below(binned[1]), np.ones(len(cases))])
    return pd.DataFrame(cumulative if kind == "cdf" else np.diff(cumulative, prepend=0), cases, binned[0])
