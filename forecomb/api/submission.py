"""Submitting to a hub."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations
from pathlib import Path
from typing import Any

import pyarrow as pa

from forecomb.core.errors import InputError
from forecomb.core.options.naming import as_keywords
from forecomb.core.result import Result
from forecomb.hubs import submission as building
from forecomb.hubs.files import save_submission
from forecomb.hubs.submission import checked_hub
from forecomb.readers.errors import SeveralTargets
from forecomb.readers.opening import plain_table

__all__ = ["checked_hub", "for_each_target", "save_submission", "submission", "write_submission"]


def write_submission(
    result: Result | Sequence[Result], folder: str | Path, *, hub: str | Path, **task_ids: str
) -> Path:
    """Write the newest run to `folder`, which is named TEAM-MODEL, in every output type that the hub takes.

    Give one result for each target. `task_ids`, such as `target=`, settle what the hub leaves open. Rows that it does
    not take get a warning, and a file that it would refuse is not written.
    """
    if "select" in task_ids:  # as the messages name it: select="age_group=18+"
        name, _, value = task_ids.pop("select").partition("=")
        task_ids[name] = value
    path, table, notes = submission(result, Path(folder), Path(hub), task_ids)
    save_submission(table, path)
    for note in notes:
        warnings.warn(as_keywords(note), stacklevel=2)
    return path


def submission(
    results: Result | Sequence[Result], folder: Path, hub: Path, task_ids: Mapping[str, str]
) -> tuple[Path, pa.Table, list[str]]:
    return building.submission(results, folder, hub, task_ids, lambda path: plain_table(path).frame)


def for_each_target(
    forecast: Callable[..., Result], settings: dict[str, Any], target: str | None
) -> tuple[list[Result], list[str]]:
    """Of a hub with several targets, `target` or else all that can be forecast; and warnings about the rest."""
    try:
        return [forecast(**settings)], []
    except SeveralTargets as error:
        if settings.get("column"):
            raise
        question = error
    if target:
        return [forecast(**settings | {"column": target})], []
    results, notes = [], []
    for name in question.choices:
        try:
            results.append(forecast(**settings | {"column": name}))
        except InputError as error:
            notes.append(f"Could not forecast {name}. {error.text}")
    if not results:
        raise InputError(f"None of the hub's targets can be forecast. {' '.join(notes)}", "column", question.choices)
    for first, second in combinations(results, 2):
        if _share_observations(first, second):
            raise InputError(
                f"The target data does not say whether it is of {first.name} or of {second.name}. Submit each target "
                "by itself, with --column and its own --obs; the file keeps the others."
            )
    if len(results) > 1:
        notes.append(f"What is printed, and any other file, is of {results[0].name}. Choose another with --column.")
    return results, notes


def _share_observations(first: Result, second: Result) -> bool:
    keys = [name for name in ("site", "valid_time") if name in first.table and name in second.table]
    own, other = (each.table[[*keys, "observed"]].dropna().drop_duplicates() for each in (first, second))
    both = own.merge(other, on=keys)
    return both["observed_x"].nunique() > 1 and bool((both["observed_x"] == both["observed_y"]).all())
