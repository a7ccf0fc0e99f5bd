"""Writing the newest run as a hubverse submission."""

import re
import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from forecomb.core.errors import InputError, counted, some
from forecomb.core.export.tables import save_table
from forecomb.core.result import Result
from forecomb.hubs.rules import Task, config_of, file_ending, find_task

_DAYS = {"day": 1, "week": 7}
_END_DATES = ("target_end_date", "target_date")


def write_submission(result: Result, folder: str | Path, *, hub: str | Path, **task_ids: str) -> Path:
    """Write the newest run's quantiles to `folder`, which is named TEAM-MODEL, as the hub's own rules ask.

    `task_ids`, such as `target=`, settle what the hub leaves open. Rows that it does not take get a warning.
    """
    path, table, notes = submission(result, Path(folder), Path(hub), task_ids)
    save_submission(table, path)
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return path


def checked_hub(folder: Path, hub: Path) -> Path:
    """What can be checked before there is a result."""
    config_of(hub)
    if not re.fullmatch(r"[\w+]+-[\w+]+", folder.resolve().name, re.ASCII):
        raise InputError(f"A hub names each folder TEAM-MODEL, so {folder} will not do. Try --submit myteam-forecomb.")
    return hub


def save_submission(table: pd.DataFrame, path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {path.parent}: {error.strerror}. Choose another place.") from None
    if path.suffix == ".parquet":  # hubs want dates there, not timestamps
        table = table.assign(**{name: table[name].dt.date for name in table.select_dtypes("datetime")})
    save_table(table, path)


def submission(
    result: Result, folder: Path, hub: Path, chosen: Mapping[str, str]
) -> tuple[Path, pd.DataFrame, list[str]]:
    """The file's path, its rows, and warnings about what was left out."""
    checked_hub(folder, hub)
    issued = result.latest["init_time"].max()
    if not isinstance(issued, pd.Timestamp):
        raise InputError("A hub submission needs dates, and this data has numbered steps. Give it dates.")
    task = find_task(hub, issued.normalize(), chosen.get("target"), result.name)
    rows = result.latest[result.latest["init_time"] == issued]
    notes = []
    if len(rows) < len(result.latest):
        stale = result.latest["site"].drop(rows.index).unique()
        notes.append(f"The submission leaves out {some(stale)}, which the newest run does not cover.")
    keys = pd.DataFrame({name: _values(name, rows, task, chosen) for name in task.columns}, rows.index)
    keys = _taken(keys, task, notes)
    values = np.clip(result.quantiles(task.levels, rows.loc[keys.index]).to_numpy(), task.lowest, task.highest)
    if not np.isfinite(values).all():
        raise InputError("Some forecasts of the newest run have no quantiles yet. Give an archive with more runs.")
    table = keys.loc[keys.index.repeat(len(task.levels))].assign(
        output_type="quantile",
        output_type_id=np.tile(task.levels, len(keys)),
        value=values.round().astype(np.int64).ravel() if task.whole else values.ravel(),
    )
    return (
        folder / f"{task.round:%Y-%m-%d}-{folder.resolve().name}{file_ending(hub)}",
        table.reset_index(drop=True),
        notes,
    )


def _values(name: str, rows: pd.DataFrame, task: Task, chosen: Mapping[str, str]) -> object:
    """One column of task ids."""
    allowed, valid = task.allowed[name], rows["valid_time"].dt.normalize()
    if name == task.round_column:
        return task.round
    if name in _END_DATES:
        return valid
    if name == "horizon":
        if task.time_unit == "month":
            return 12 * (valid.dt.year - task.round.year) + valid.dt.month - task.round.month
        return (valid - task.round).dt.days / _DAYS[task.time_unit]
    if name == "location" and "site" in rows:
        unpadded = {str(each).lstrip("0"): each for each in allowed}  # a spreadsheet turns 01 into 1
        return [site if site in allowed else unpadded.get(site, site) for site in rows["site"].astype(str)]
    if name in task.target_keys:
        return task.target_keys[name]
    if name in chosen or len(allowed) < 2:
        return chosen.get(name) or next(iter(allowed), None)
    raise InputError(f"The hub asks for {name}. Choose with --select {name}=VALUE from: {some(allowed, 12)}.")


def _taken(keys: pd.DataFrame, task: Task, notes: list[str]) -> pd.DataFrame:
    """The rows that the hub takes. It would refuse the whole file for one other row, or for a required one missing."""

    def texts(name: str) -> pd.Series:
        column = keys[name]
        return column.map("{:g}".format) if column.dtype.kind == "f" else column.astype(str)

    for name in filter(task.allowed.get, keys):
        if (refused := ~texts(name).isin(map(str, task.allowed[name]))).all():
            raise InputError(
                f"The hub takes no {name} of the newest run: it has {some(texts(name).unique())}, and the hub takes "
                f"{some(task.allowed[name])}. Check that the data is this hub's."
            )
        if refused.any():
            left = counted(int(refused.sum()), "forecast")
            notes.append(
                f"The submission leaves out {left}: the hub takes no {name} {some(texts(name)[refused].unique())}."
            )
        keys = keys[~refused]
    for name in keys:
        if lacking := sorted(set(map(str, task.required[name])) - set(texts(name))):
            raise InputError(
                f"The hub requires the {name} {some(lacking)}, which the newest run lacks. Add it to the data."
            )
    if keys.duplicated().any():
        raise InputError(
            "The newest run has several forecasts for one of the hub's targets. Keep one a day for each site."
        )
    return keys.astype({"horizon": np.int64}) if task.allowed.get("horizon") else keys
