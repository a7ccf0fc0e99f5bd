"""What the driver asks of a method, and what it gets back."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, ClassVar

import numpy as np

from forecomb.compute.arrays import Floats, Ints
from forecomb.core.archive import Archive
from forecomb.core.distribution import Distribution
from forecomb.core.layout import UNNAMED
from forecomb.core.notes import Note
from forecomb.core.result import Result
from forecomb.kinds import Feature
from forecomb.replay.walk import Walk


@dataclass
class MethodOutput:
    """What a method computes. Every array here and in the evidence has one row for each case."""

    forecast: Floats  # NaN where there is too little history; the driver then gives the baseline and says so
    evidence: Any = None  # a dataclass of the method's own
    comparisons: dict[str, Floats] = field(default_factory=dict)  # variants worth scoring beside it
    notes: list[Note] = field(default_factory=list)
    size_hint: Floats | None = None  # expected error size relative to the usual, to shape the range
    model_weights: Floats | None = None  # (cases, models), to pool their members or quantiles with


class Method:
    """A method with its settings, as a frozen dataclass. It must pickle, to reach a cluster."""

    name: ClassVar[str]
    title: ClassVar[str]
    baseline: ClassVar[str] = "the plain mean"
    adjusts: ClassVar[bool] = False  # whether calibration may improve on the method's own mean
    weighs_models: ClassVar[bool] = False  # by their skill, so that a good one's absence matters more
    needs: ClassVar[Feature | None] = None  # of the kind of forecast

    def settings(self) -> dict[str, Any]:
        return vars(self)

    def for_pool(self, cases: Ints) -> "Method":
        """What a pool's worker needs. Only a method that holds something for each case has to cut it down."""
        return self

    def combine(self, walk: Walk) -> MethodOutput:
        raise NotImplementedError

    def explain(self, result: Result, archive: Archive) -> Result:
        """Add the findings, and notes on the whole result."""
        return result


def baseline_name(method: Method | type[Method], models: tuple[str, ...]) -> str:
    """The mean of one model is that model."""
    is_alone = len(models) == 1 and method.baseline == Method.baseline
    return models[0] if is_alone and models[0] != UNNAMED["model"] else method.baseline


def joined(parts: Sequence[Any], pools: Sequence[Ints]) -> Any:
    """The pools' outputs as one. Arrays go back in the archive's order and lists are chained; the rest is shared."""
    first = parts[0]
    if len(parts) == 1:
        return first
    if isinstance(first, np.ndarray):
        whole = np.empty((sum(map(len, pools)), *first.shape[1:]), dtype=first.dtype)
        for array, cases in zip(parts, pools, strict=True):
            whole[cases] = array
        return whole
    if isinstance(first, list):
        return [_renumbered(item, cases) for part, cases in zip(parts, pools, strict=True) for item in part]
    if isinstance(first, dict):
        return {name: joined([part.pop(name) for part in parts], pools) for name in list(first)}
    if isinstance(first, Distribution):
        offsets = np.cumsum([0, *(len(part.shapes) for part in parts)])
        each = [
            vars(part) | {"shapes": None, "shape": part.shape + at} for part, at in zip(parts, offsets, strict=False)
        ]
        return Distribution(**joined(each, pools) | {"shapes": np.vstack([part.shapes for part in parts])})
    if is_dataclass(first) and not isinstance(first, type):
        names = [each.name for each in fields(first)]
        return replace(first, **{name: joined([getattr(part, name) for part in parts], pools) for name in names})
    return first


def _renumbered(item: Any, cases: Ints) -> Any:
    """A listed note or fit cites its pool's rows."""
    rows = cases[list(item.rows)]
    return replace(item, rows=tuple(rows.tolist()) if isinstance(item, Note) else rows)
