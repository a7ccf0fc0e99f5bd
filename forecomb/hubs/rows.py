"""One result's newest run as the rows of a submission."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from forecomb.core.errors import InputError, counted
from forecomb.core.result import Result
from forecomb.hubs.completeness import alike_in_coverage, complete, compound_units
from forecomb.hubs.config import Task
from forecomb.hubs.outputs import values_of
from forecomb.hubs.task_ids import Naming, takes, tell_of_refused


def blocks_of(result: Result, run: pd.DataFrame, naming: Naming, notes: list[str]) -> Iterator[pd.DataFrame]:
    """For each task and output type. Sample ids count from 1 in each."""
    round_, target = naming.round, naming.target
    by_task = {task: naming.ids(run, task, notes) for task in round_.tasks_of(target.name)}
    tell_of_refused(by_task, notes)
    written: dict[str, pd.Index] = {}  # by output type: tasks may overlap
    for task, ids in by_task.items():
        if (ids := ids[takes(task, ids).all(axis=1)]).duplicated().any():
            raise InputError(
                "The newest run has several forecasts for one of the hub's targets. Keep one a day for each site."
            )
        ids = complete(ids, task, round_, notes) if len(ids) else ids
        for kind in task.outputs:
            own = ids.drop(written.get(kind, []), errors="ignore")
            own = _sampled(own, task, naming, notes) if kind == "sample" and len(own) else own
            if not len(own):
                continue
            if (values := values_of(result, run.loc[own.index], kind, task.outputs[kind], target)) is None:
                notes.append(f"The submission has no {kind} output of {target.name}, which this data cannot give.")
                continue
            written[kind] = own.index.union(written.get(kind, own.index))
            yield _long(own, values, kind, task)


def _sampled(ids: pd.DataFrame, task: Task, naming: Naming, notes: list[str]) -> pd.DataFrame:
    alike = alike_in_coverage(ids, task, naming.round)
    if alike.all():
        return ids
    lost = counted(int((~alike).sum()), "forecast")
    notes.append(f"The submission has no samples of {lost}: the hub wants all samples to cover the same tasks.")
    try:
        return complete(ids[alike], task, naming.round, notes)
    except InputError:  # if the hub requires samples, the last check says so
        return ids[:0]


def _long(ids: pd.DataFrame, values: pd.DataFrame, kind: str, task: Task) -> pd.DataFrame:
    count, labels = values.shape[1], np.tile(values.columns.to_numpy(object), len(ids))
    if task.outputs[kind].samples:
        unit = compound_units(ids, task.outputs[kind]).to_numpy()
        labels = labels.astype(np.int64) + count * unit.repeat(count)
    rows = ids.iloc[np.arange(len(ids)).repeat(count)]
    return rows.assign(output_type=kind, output_type_id=labels, value=values.to_numpy().ravel())
