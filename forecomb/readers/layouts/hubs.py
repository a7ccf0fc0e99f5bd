"""Forecast hubs: the hubverse's model output, and the older layout of the COVID-19 hubs."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from forecomb.core.errors import InputError, counted, some
from forecomb.readers.layouts.dialects import is_blank, with_roles
from forecomb.readers.layouts.roles import matching
from forecomb.readers.options import Log, ReadOptions
from forecomb.readers.table import Table, file_numbers
from forecomb.readers.values.names import TIME_UNITS, role_of, words

TARGET_COLUMNS = ("target", "target_variable", "target_outcome")
_USABLE = ("quantile", "sample", "mean", "median")
_OLDER_NAMES = {"type": "output_type", "quantile": "output_type_id"}


@dataclass(frozen=True)
class Hub:
    """What hub-config/tasks.json says. Without that file, all of it is empty."""

    due: dict[str, int] = field(default_factory=dict)  # days from a round's date to its deadline; "" for any round
    targets: dict[str, dict[str, Any]] = field(default_factory=dict)  # their metadata, by name

    @classmethod
    def from_config(cls, content: bytes) -> "Hub":
        try:
            rounds = json.loads(content)["rounds"]
            about = [
                item for each in rounds for task in each["model_tasks"] for item in task.get("target_metadata", [])
            ]
            targets = {
                name: item for item in about for name in (item["target_id"], *(item.get("target_keys") or {}).values())
            }
            return cls(dict(pair for each in rounds for pair in _deadlines(each)), targets)
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(f"Cannot read the hub's tasks.json ({error!r}). Restore it from the hub.") from None


def _deadlines(round_: dict[str, Any]) -> Iterator[tuple[str, int]]:
    due = round_.get("submissions_due") or {}
    if not due:
        return
    column = due.get("relative_to") or round_["round_id"]
    listed = [task.get("task_ids", {}).get(column) or {} for task in round_["model_tasks"]]
    days = [day for ids in listed for group in ids.values() for day in group or []]
    if "relative_to" in due:
        yield from ((day, int(due["end"])) for day in ("", *days))
    else:
        for day in days or [column]:
            if not pd.isna(date := pd.to_datetime(day, format="%Y-%m-%d", errors="coerce")):
                yield day, (pd.Timestamp(due["end"]) - date).days


def is_model_output(table: Table) -> bool:
    names = set(table.frame)
    return "value" in names and ({"output_type", "output_type_id"} <= names or {"target", *_OLDER_NAMES} <= names)


def translated(table: Table, hub: Hub, options: ReadOptions, log: Log) -> tuple[Table, ReadOptions]:
    """One target's quantiles, samples and single numbers under the usual names."""
    frame = table.frame.assign(_file=file_numbers(table.frame.index))
    if "output_type" not in frame:
        frame = frame.rename(columns=_OLDER_NAMES)
        frame["target"] = frame["target"].str.replace(r"^-?\d+ (\w+) ahead ", r"\1 ", regex=True)
    frame, target = _one_target(frame, options)
    frame = _usable_outputs(frame.assign(output_type=frame["output_type"].astype("str").replace("point", "mean")), log)
    kind, label = frame["output_type"], frame["output_type_id"].astype("str")
    frame = frame.drop(columns=["output_type", "output_type_id", "_file"]).assign(
        quantile=label.where(kind == "quantile", ""), member=label.where(kind == "sample", "")
    )
    roles = [("forecast", "value"), *(("site", name) for name in site_columns(frame))]
    about, ahead = hub.targets.get(target, {}), [name for name in frame if role_of(name) in ("valid_time", "lead")]
    if ahead and all(is_blank(frame[name]).all() for name in ahead):
        raise InputError(
            f"The target {target} is not for a given time, as a peak is not. Choose another with --column."
        )
    lead = options.lead
    if not lead and not any(role_of(name) == "valid_time" for name in frame):
        lead = next(
            (TIME_UNITS[word] for word in words(f"{about.get('time_unit', '')} {target}") if word in TIME_UNITS), None
        )
    log.tell(f"A hub's model output{f', target {target}' * bool(target)}.")
    table = replace(table, frame=frame, name=target, units=str(about.get("target_units", "")).replace("count", ""))
    return table, replace(with_roles(options, roles), column=None, lead=lead)


def site_columns(frame: pd.DataFrame) -> list[str]:
    """The location, and any further task such as an age group that varies."""
    place = [name for name in frame if role_of(name) == "site"][:1]
    tasks = [name for name in frame if role_of(name) is None and not name.endswith("_name")]
    return place + [name for name in tasks if frame[name].nunique() > 1]


def _one_target(frame: pd.DataFrame, options: ReadOptions) -> tuple[pd.DataFrame, str]:
    column = next((name for name in TARGET_COLUMNS if name in frame), None)
    if column is None:
        return frame, ""
    targets = sorted(map(str, frame[column].unique()))
    found = matching(options.column, targets) if options.column else targets
    if len(found) != 1:
        advice = f"Choose with --column from: {some(targets, 20)}."
        problem = f"The hub has no target {options.column!r}." if options.column else "The hub has several targets."
        raise InputError(f"{problem} {advice}", "column", targets)
    return frame[frame[column] == found[0]].drop(columns=column), found[0]


def _usable_outputs(frame: pd.DataFrame, log: Log) -> pd.DataFrame:
    """A mean adds nothing to a model's samples, and a median nothing to any other output."""
    kind = frame["output_type"]
    if not (usable := kind.isin(_USABLE)).any():
        raise InputError(
            f"This target has only {some(kind.unique())} output, and forecomb combines {some(_USABLE)}. Choose another "
            "with --column."
        )
    if kind.isin(("mean", "median")).any():
        tasks = [frame[name] for name in frame if name not in ("output_type", "output_type_id", "value")]
        for single, fuller in (("mean", ("sample",)), ("median", ("quantile", "sample", "mean"))):
            usable &= ~((kind == single) & kind.isin(fuller).groupby(tasks, dropna=False).transform("any"))
    if not usable.all():
        log.warn(f"Did not use {counted(int((~usable).sum()), 'row')} of {some(kind[~usable].unique())} output.")
    return frame[usable]


def as_issued(rows: pd.DataFrame, hub: Hub, log: Log) -> pd.DataFrame:
    """Start each run on the day it was due, if that is before its reference date, so that it knows nothing later."""
    if rows["init_time"].dtype.kind == "M":
        days = {
            start: min(hub.due.get(f"{start:%Y-%m-%d}", hub.due.get("", 0)), 0) for start in rows["init_time"].unique()
        }
        if earliest := min(days.values()):
            rows = rows.assign(init_time=rows["init_time"] + pd.to_timedelta(rows["init_time"].map(days), "D"))
            log.warn(
                f"init_time is the day that forecasts were due, {counted(-earliest, 'day')} before the hub's own date."
            )
        elif not hub.due:
            log.warn(
                "Without the hub's tasks.json, each round's date was taken as its day of issue. If forecasts were due "
                "earlier, open the hub's whole folder, or give the difference with --obs-delay."
            )
    if (past := rows["valid_time"] < rows["init_time"]).any() and not past.all():
        log.warn(f"Left out {counted(int(past.sum()), 'value')} for times already past at issue, such as horizon -1.")
        rows = rows[~past]
    return rows
