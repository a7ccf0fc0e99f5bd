"""What a hub's `hub-config` asks of a submission."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from forecomb.core.errors import InputError, some

_LONGEST_NOTICE = pd.Timedelta(days=7)  # an older run is no forecast for that round


@dataclass(frozen=True)
class Task:
    """The quantiles of one target in one round."""

    target: str
    target_keys: dict[str, str]
    round_column: str
    round: pd.Timestamp
    due: pd.Timestamp
    allowed: dict[str, list[Any]]  # by column; empty where the column stays blank
    required: dict[str, list[Any]]
    levels: list[float]
    time_unit: str
    lowest: float | None
    highest: float | None
    whole: bool

    @property
    def columns(self) -> list[str]:
        return list(self.allowed)


def config_of(hub: Path) -> Path:
    if not (path := hub / "hub-config" / "tasks.json").is_file():
        raise InputError(f"{hub} is no hub: it has no hub-config/tasks.json. Name the hub's folder with --hub.")
    return path


def file_ending(hub: Path) -> str:
    try:
        formats = json.loads((hub / "hub-config" / "admin.json").read_bytes())["file_format"]
    except (OSError, ValueError, KeyError, TypeError):
        return ".csv"
    return ".parquet" if "parquet" in formats and "csv" not in formats else ".csv"


def find_task(hub: Path, issued: pd.Timestamp, target: str | None, quantity: str) -> Task:
    """The first round still open on the day `issued`. Without a `target`, the name of the `quantity` may settle it."""
    path = config_of(hub)
    try:
        tasks = [task for each in json.loads(path.read_bytes())["rounds"] for task in _tasks(each)]
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"Cannot read the hub's rules in {path} ({error!r}). Get a fresh copy of it.") from None
    if not (targets := list(dict.fromkeys(task.target for task in tasks))):
        raise InputError("The hub takes no quantiles by horizon in dated rounds, and forecomb writes nothing else.")
    target = target or (quantity if quantity in targets or len(targets) > 1 else targets[0])
    if target not in targets:
        raise InputError(
            f"Cannot tell which of the hub's targets this is. Give --target as one of: {some(targets, 12)}."
        )
    # A run may be dated by its round or by the day on which it was due, and either can be the later.
    still_open = [task for task in tasks if task.target == target and max(task.round, task.due) >= issued]
    task = min(still_open, key=lambda task: task.round, default=None)
    if task is None or min(task.round, task.due) - issued > _LONGEST_NOTICE:
        raise InputError(f"The hub has no round for a run of {issued:%Y-%m-%d}. Bring the data or the hub up to date.")
    return task


def _tasks(rounds: dict[str, Any]) -> Iterator[Task]:
    column, window = rounds["round_id"], rounds.get("submissions_due", {})
    for model_task in rounds["model_tasks"] if rounds.get("round_id_from_variable") else []:
        quantile = model_task["output_type"].get("quantile")
        allowed = {name: _listed(values) for name, values in model_task["task_ids"].items()}
        required = {name: values.get("required") or [] for name, values in model_task["task_ids"].items()}
        for about in model_task["target_metadata"] if quantile else []:
            if about.get("time_unit") not in ("day", "week", "month"):
                continue
            keys, value = about.get("target_keys") or {}, quantile["value"]
            for day in pd.to_datetime(allowed[column]):
                yield Task(
                    about["target_id"],
                    keys,
                    column,
                    day,
                    day + pd.Timedelta(days=window["end"] if window.get("relative_to") == column else 0),
                    allowed,
                    required | {name: [] for name in (column, *keys)},
                    sorted(map(float, _listed(quantile["output_type_id"]))),
                    about["time_unit"],
                    value.get("minimum"),
                    value.get("maximum"),
                    value.get("type") == "integer",
                )


def _listed(values: dict[str, Any]) -> list[Any]:
    return list(dict.fromkeys([*(values.get("required") or []), *(values.get("optional") or [])]))
