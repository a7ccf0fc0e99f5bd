"""Forecast hubs: the hubverse's model output, and the older layout of the COVID-19 hubs."""

from dataclasses import replace

import pandas as pd

from forecomb.core.column_names import TIME_UNITS, role_of, words
from forecomb.core.errors import InputError, counted, some
from forecomb.core.spelling import as_seen, loosely
from forecomb.hubs.config import NUMERIC_OUTPUTS, Hub, Target
from forecomb.readers.errors import several_targets, which_column
from forecomb.readers.layouts.dialects import is_blank, with_roles
from forecomb.readers.layouts.roles import matching
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions
from forecomb.readers.table import Table, file_numbers

TARGET_COLUMNS = ("target", "target_variable", "target_outcome")
_OLDER_NAMES = {"type": "output_type", "quantile": "output_type_id"}


def is_model_output(table: Table) -> bool:
    return _are_a_hubs(set(map(_in_snake_case, table.frame)))


def _in_snake_case(name: str) -> str:
    return "_".join(words(name))


def _are_a_hubs(names: set[str]) -> bool:
    return "value" in names and ({"output_type", "output_type_id"} <= names or {"target", *_OLDER_NAMES} <= names)


def translated(table: Table, hub: Hub, options: ReadOptions, log: Log) -> tuple[Table, ReadOptions]:
    """One target's quantiles, samples and single numbers, or its chances of categories, under the usual names."""
    frame = table.frame if _are_a_hubs(set(table.frame)) else table.frame.rename(columns=_in_snake_case)
    frame = frame.assign(_file=file_numbers(frame.index))
    if "output_type" not in frame:
        frame = frame.rename(columns=_OLDER_NAMES)
        frame["target"] = frame["target"].str.replace(r"^-?\d+ (\w+) ahead ", r"\1 ", regex=True)
    frame, target = _one_target(frame, hub, options)
    times = _times_by_the_rules(frame, hub, target)
    ends = [name for name in frame if role_of(name) == "valid_time" or ("valid_time", name) in times]
    ahead = ends + [name for name in frame if role_of(name) == "lead"]
    if ahead and all(is_blank(frame[name]).all() for name in ahead):
        raise InputError(
            f"The target {target} is not for a given time, as a peak is not. Choose another with --column."
        )
    frame = frame.assign(output_type=frame["output_type"].astype("str").replace("point", "mean"))
    kinds = set(frame["output_type"].unique())
    as_categories = "pmf" in kinds and (
        options.quantity == "category" or not (kinds & set(NUMERIC_OUTPUTS) or hub.rounds)
    )
    usable = frame["output_type"] == "pmf" if as_categories else _usable_as_numbers(frame)
    if len(unused := frame["output_type"][~usable]):
        log.warn(f"Did not use {counted(len(unused), 'row')} of {some(unused.unique())} output.")
    frame = frame[usable].drop(columns="_file")
    kind, label = frame.pop("output_type"), frame.pop("output_type_id")
    if as_categories:
        frame["category"] = label
    else:
        for role, output in (("quantile", "quantile"), ("member", "sample")):
            frame[role] = label.astype("str").where(kind == output, "")
    sites = site_columns(frame.drop(columns=[*dict(times).values(), "category"], errors="ignore"))
    sites += [name for name in frame if role_of(name) == "lead" and hub.sites_by_horizon]
    roles = [("forecast", "value"), *times, *(("site", name) for name in sites)]
    roles += [("category", "category")] * as_categories
    about = hub.targets.get(target, Target(target, target, {}))
    lead = options.lead
    if not lead and not ends:
        lead = next((TIME_UNITS[word] for word in words(f"{about.time_unit} {target}") if word in TIME_UNITS), None)
    log.tell(f"A hub's model output{f', target {target}' * bool(target)}.")
    table = replace(table, frame=frame, name=target, units=about.units.replace("count", ""))
    return table, replace(with_roles(options, roles), column=None, lead=lead)


def site_columns(frame: pd.DataFrame) -> list[str]:
    """The location, and any further task such as an age group that varies."""
    place = [name for name in frame if role_of(name) == "site"][:1]
    tasks = [name for name in frame if role_of(name) is None and not name.endswith("_name")]
    return place + [name for name in tasks if frame[name].nunique() > 1]


def _times_by_the_rules(frame: pd.DataFrame, hub: Hub, target: str) -> list[tuple[str, str]]:
    """The roles of the columns of dates, which each hub names as it likes."""
    for each in (each for each in reversed(hub.rounds) if each.column in frame):
        ends = [end for task in each.tasks_of(target) if (end := task.end_date(each.column)) in frame]
        return [("init_time", str(each.column)), *(("valid_time", str(end)) for end in ends[:1])]
    return []


def _one_target(frame: pd.DataFrame, hub: Hub, options: ReadOptions) -> tuple[pd.DataFrame, str]:
    keyed = [each for each in hub.targets.values() if each.keys and set(each.keys) <= set(frame)]
    columns = list(keyed[0].keys) if keyed else [name for name in TARGET_COLUMNS if name in frame][:1]
    if not columns:
        return frame, next(iter(hub.targets)) if len(hub.targets) == 1 else ""
    exact = {" ".join(each.keys.get(name, "") for name in columns): each.name for each in keyed}
    loose = {loosely(text): name for text, name in exact.items()}
    code, held = pd.MultiIndex.from_frame(frame[columns].astype("str").fillna("")).factorize()
    spelled = pd.Index([exact.get(text) or loose.get(loosely(text), as_seen(text)) for text in map(" ".join, held)])
    targets = sorted(set(spelled))
    found = matching(hub.name_of(options.column), targets) if options.column else targets
    if len(found) != 1:
        unknown = which_column(f"The hub has no target {options.column!r}.", targets)
        raise unknown if options.column else several_targets(targets)
    return frame[(spelled == found[0])[code]].drop(columns=columns), found[0]


def _usable_as_numbers(frame: pd.DataFrame) -> pd.Series:
    """A mean adds nothing to a model's samples, and a median nothing to any other output."""
    kind = frame["output_type"]
    if not (usable := kind.isin(NUMERIC_OUTPUTS)).any():
        raise InputError(
            f"This target has only {some(kind.unique())} output, and numbers need {some(NUMERIC_OUTPUTS)}. Choose "
            "another with --column, or for pmf output, add --quantity category."
        )
    if kind.isin(("mean", "median")).any():
        tasks = [frame[name] for name in frame if name not in ("output_type", "output_type_id", "value")]
        for single, fuller in (("mean", ("sample",)), ("median", ("quantile", "sample", "mean"))):
            usable &= ~((kind == single) & kind.isin(fuller).groupby(tasks, dropna=False).transform("any"))
    return usable
