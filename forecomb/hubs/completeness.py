"""What a hub requires beside the rows that it is given. It refuses the whole file if any of that is missing."""

import pandas as pd

from forecomb.core.errors import InputError, counted, some
from forecomb.hubs.config import OutputType, Round, Task


def derived_ids(task: Task, round_: Round) -> list[str]:
    """The end date follows from the round and the horizon."""
    end = task.end_date(round_.column)
    return [end] if end and task.horizon else []


def required_ids(task: Task, round_: Round) -> dict[str, list[str]]:
    """Without the round and the target, which are settled before a task's rows are."""
    settled = {round_.column, *derived_ids(task, round_), *(name for target in task.targets for name in target.keys)}
    return {name: each.required_texts for name, each in task.ids.items() if each.required and name not in settled}


def lacking(ids: pd.DataFrame, task: Task, round_: Round) -> tuple[pd.Series, str]:
    """The rows that stand without some required value of a column, all else being equal; and those values in words."""
    ids = ids.drop(columns=derived_ids(task, round_))
    for name, required in required_ids(task, round_).items():
        groups = [ids[other] for other in ids if other != name] or [pd.Series(0, ids.index)]
        held = pd.DataFrame({value: ids[name] == value for value in required}).groupby(groups).transform("any")
        if not held.all(axis=None):
            return ~held.all(axis=1), f"the {name} {some(held.columns[~held.all()])}"
    return pd.Series(False, ids.index), ""


def complete(ids: pd.DataFrame, task: Task, round_: Round, notes: list[str]) -> pd.DataFrame:
    """Without the optional forecasts whose required companions are missing."""
    first = ""
    while (found := lacking(ids, task, round_))[0].any():
        incomplete, missing = found
        first = first or missing
        if incomplete.all():
            raise InputError(f"The hub requires {first}, which the newest run lacks. Add it to the data.")
        notes.append(
            f"The submission leaves out {counted(int(incomplete.sum()), 'forecast')} of {_where(ids, incomplete)}: "
            f"the hub takes them only with {missing}."
        )
        ids = ids[~incomplete]
    return ids


def compound_units(ids: pd.DataFrame, output: OutputType) -> pd.Series:
    """Numbers the sets of rows that share their sample ids, as `compound_taskid_set` has it."""
    compound = [name for name in output.samples.get("compound_taskid_set") or () if name in ids]
    return ids.groupby(compound, sort=False).ngroup() if compound else pd.Series(0, ids.index)


def alike_in_coverage(ids: pd.DataFrame, task: Task, round_: Round) -> pd.Series:
    """The rows whose samples cover the commonest set of the other task ids. A hub wants that of all samples."""
    output = task.outputs["sample"]
    compound = set(output.samples.get("compound_taskid_set") or ())
    times = {task.horizon, *derived_ids(task, round_)}
    others = [name for name in ids if name not in compound | (times if times & compound else set())]
    cells = pd.Series(list(map(tuple, ids[others].to_numpy())), ids.index, dtype=object)
    unit = compound_units(ids, output)
    covered = unit.map({number: frozenset(own) for number, own in cells.groupby(unit)})
    return covered.map(covered.value_counts().index[0].__eq__).astype(bool)


def _where(ids: pd.DataFrame, chosen: pd.Series) -> str:
    """By the column that sets them apart best."""
    name = min(ids, key=lambda name: ids[name].isin(ids[name][chosen]).sum())
    return f"{name} {some(ids[name][chosen].unique())}"
