"""A finished submission against its round's rules, as the hubverse's validation has them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from forecomb.core.column_names import role_of
from forecomb.core.errors import InputError, some
from forecomb.hubs.bins import number_in
from forecomb.hubs.completeness import alike_in_coverage, compound_units, lacking, required_ids
from forecomb.hubs.config import OutputType, Round, Target, Task
from forecomb.hubs.rules import columns_of
from forecomb.hubs.task_ids import BLANK, takes

_SUM_TOLERANCE = 1e-8  # the hubverse allows 1.5e-8


def rows_of(target: Target, table: pd.DataFrame) -> pd.Series:
    return table[list(target.keys)].eq(pd.Series(target.keys, dtype=object)).all(axis=1)


def require_valid(table: pd.DataFrame, round_: Round, remedy: str) -> None:
    """`table` has text in every column but `value`."""
    if problems := list(dict.fromkeys(_problems(table, round_))):
        raise InputError(f"Nothing was written, as the hub would refuse it: {'; '.join(problems[:4])}. {remedy}")


def _problems(table: pd.DataFrame, round_: Round) -> Iterator[str]:
    names, placed = columns_of(round_), pd.Series(False, table.index)
    if table.duplicated([*names, "output_type", "output_type_id"]).any():
        yield "it has several forecasts for one target, place and time"
    for task in round_.tasks:
        own = takes(task, table[names]).all(axis=1) & table["output_type"].isin(task.outputs)
        placed |= own
        yield from _absent(table, table[own], task, round_)
        if own.any():
            yield from _of_task(table[own], task, round_)
    if not placed.all():
        yield f"no task takes the row {some(table[~placed].iloc[0, :-1].replace(BLANK, 'NA'), 12)}"


def _absent(table: pd.DataFrame, own: pd.DataFrame, task: Task, round_: Round) -> Iterator[str]:
    if not (kinds := [kind for kind, output in task.outputs.items() if output.is_required]):
        return
    places = {name: values for name, values in required_ids(task, round_).items() if role_of(name) != "lead"}
    for target in (target for target in task.targets if not rows_of(target, own).any()):
        keys = [(task.ids[name], value) for name, value in target.keys.items() if name in task.ids]
        if not rows_of(target, table).any():
            if all(value in values.required_texts for values, value in keys):
                yield f"it requires {some(kinds)} output of the target {target.name}"
        elif places:
            wanted = " and ".join(f"the {name} {some(values)}" for name, values in places.items())
            yield f"it requires {some(kinds)} output of {target.name} for {wanted}"


def _of_task(rows: pd.DataFrame, task: Task, round_: Round) -> Iterator[str]:
    names = columns_of(round_)
    count = len(rows[names].drop_duplicates())
    for kind, output in task.outputs.items():
        own = rows[rows["output_type"] == kind]
        ids = own[names].drop_duplicates()
        if output.is_required and len(ids) < count:
            names_held = (each.name for each in task.targets if rows_of(each, rows).any())
            yield f"it requires {kind} output of {some(names_held)}"
        if len(own):
            if missing := lacking(ids, task, round_)[1]:
                yield f"it requires {missing}"
            yield from _of_values(own, names, kind, output)
            yield from _of_samples(own, ids, task, round_) if output.samples else _of_ids(own, len(ids), kind, output)


def _of_ids(rows: pd.DataFrame, tasks: int, kind: str, output: OutputType) -> Iterator[str]:
    counts = rows["output_type_id"].value_counts()
    if unknown := sorted(set(counts.index) - set(output.ids.texts or [BLANK])):
        yield f"it takes no {kind} {some(unknown)}"
    if missing := [each for each in output.ids.required_texts if counts.get(each, 0) < tasks]:
        yield f"it requires the {kind} {some(missing)}"


def _of_values(rows: pd.DataFrame, names: list[str], kind: str, output: OutputType) -> Iterator[str]:
    values, limits = rows["value"], output.value
    if not (np.isfinite(values) & values.between(limits.get("minimum", -np.inf), limits.get("maximum", np.inf))).all():
        yield f"some {kind} values are missing or outside its limits"
    if limits.get("type") == "integer" and (values % 1).any():
        yield f"{kind} values must be whole numbers"
    if kind == "pmf" and (rows.groupby(names)["value"].sum() - 1).abs().max() > _SUM_TOLERANCE:
        yield "some pmf does not add up to 1"
    if kind in ("quantile", "cdf"):
        numbers = {each: number_in(each) for each in output.ids.texts}
        rank = rows["output_type_id"].map(numbers if None not in numbers.values() else {})
        if (rows.assign(rank=rank).dropna(subset="rank").sort_values("rank").groupby(names)["value"].diff() < 0).any():
            yield f"some {kind} values fall as their ids rise"


def _of_samples(rows: pd.DataFrame, ids: pd.DataFrame, task: Task, round_: Round) -> Iterator[str]:
    output, labels = task.outputs["sample"], rows["output_type_id"]
    fewest, most = output.samples.get("min_samples_per_task", 1), output.samples.get("max_samples_per_task", np.inf)
    unit = compound_units(rows, output)
    if not rows.groupby(list(ids)).size().between(fewest, most).all():
        yield f"it takes from {fewest} to {most} samples of each task"
    if unit.groupby(labels).nunique().max() > 1 or not alike_in_coverage(ids, task, round_).all():
        yield "the samples do not follow its compound_taskid_set"
    if labels.str.len().max() > output.samples.get("max_length", np.inf):
        yield f"sample ids may have only {output.samples['max_length']} characters"
