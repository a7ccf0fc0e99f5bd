"""A hubverse hub's tasks.json, in any version of its schema."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from forecomb.core.column_names import role_of
from forecomb.core.errors import InputError

DAYS_IN = {"day": 1, "week": 7}
NUMERIC_OUTPUTS = ("quantile", "sample", "mean", "median")
_ID_KEYS = ("output_type_id", "type_id")  # the latter before version 2


def as_text(value: Any) -> str:
    """A value as a hub compares it: 1.0 is 1."""
    if isinstance(value, bool):
        return str(value).upper()
    return f"{value:.0f}" if isinstance(value, float) and value.is_integer() else str(value)


def dates_in(values: Any) -> pd.DatetimeIndex:
    """NaT for any that is no ISO date."""
    return pd.DatetimeIndex(pd.to_datetime([str(each)[:10] for each in values], format="%Y-%m-%d", errors="coerce"))


@dataclass(frozen=True)
class AllowedValues:
    """Those that a column may hold, as the file writes them. With none, it stays blank."""

    required: tuple[Any, ...] = ()
    optional: tuple[Any, ...] = ()

    @classmethod
    def of(cls, listed: dict[str, Any]) -> "AllowedValues":
        groups = (listed.get(name) for name in ("required", "optional"))
        return cls(*(tuple(each for each in group or () if each not in (None, "NA")) for group in groups))

    @cached_property
    def texts(self) -> list[str]:
        return list(dict.fromkeys(map(as_text, self.required + self.optional)))

    @cached_property
    def required_texts(self) -> list[str]:
        return list(map(as_text, self.required))

    @cached_property
    def are_dates(self) -> bool:
        return bool(self.texts) and bool(dates_in(self.texts).notna().all())


@dataclass(frozen=True)
class OutputType:
    ids: AllowedValues
    is_required: bool
    value: dict[str, Any]  # its type, minimum and maximum
    samples: dict[str, Any]  # output_type_id_params

    @classmethod
    def of(cls, rules: dict[str, Any]) -> "OutputType":
        """Before version 4, an output type is required if any of its ids is."""
        ids: dict[str, Any] = next((rules[key] for key in _ID_KEYS if key in rules), {})
        samples = rules.get("output_type_id_params", {})
        is_required = rules.get("is_required", samples.get("is_required", bool(ids.get("required"))))
        return cls(AllowedValues.of(ids), is_required, rules["value"], samples)


@dataclass(frozen=True)
class Target:
    name: str  # as the rows have it
    identifier: str
    keys: dict[str, str]  # its value in each column that names targets
    time_unit: str = ""
    units: str = ""
    kind: str = ""

    @classmethod
    def of(cls, about: dict[str, Any]) -> "Target":
        keys = {name: as_text(value) for name, value in (about.get("target_keys") or {}).items()}
        name = next(iter(keys.values())) if len(keys) == 1 else about["target_id"]
        details = (about.get(key) or "" for key in ("time_unit", "target_units", "target_type"))
        return cls(name, about["target_id"], keys, *details)


@dataclass(frozen=True, eq=False)
class Task:
    """One of a round's `model_tasks`."""

    ids: dict[str, AllowedValues]
    outputs: dict[str, OutputType]
    targets: tuple[Target, ...]

    @classmethod
    def of(cls, rules: dict[str, Any]) -> "Task":
        return cls(
            {name: AllowedValues.of(listed) for name, listed in rules["task_ids"].items()},
            {kind: OutputType.of(each) for kind, each in rules.get("output_type", {}).items()},
            tuple(map(Target.of, rules.get("target_metadata", ()))),
        )

    @cached_property
    def horizon(self) -> str | None:
        return next((name for name, values in self.ids.items() if values.texts and role_of(name) == "lead"), None)

    def end_date(self, round_column: str | None) -> str | None:
        """The column of the dates that are forecast: by its name, or else the only other one of dates."""
        dated = [name for name, values in self.ids.items() if name != round_column and values.are_dates]
        dated = [name for name in dated if role_of(name) not in ("init_time", "as_of")]
        named = [name for name in dated if role_of(name) == "valid_time"] or dated
        return named[0] if len(named) == 1 else None


@dataclass(frozen=True, eq=False)
class Round:
    name: str  # which the files begin with
    column: str | None  # that holds its date
    date: pd.Timestamp
    opens: pd.Timestamp
    due: pd.Timestamp
    tasks: tuple[Task, ...]
    formats: tuple[str, ...] = ()  # where they are not the hub's

    @property
    def start(self) -> pd.Timestamp:
        """The last day on which every team's forecast could still change, or the round's date if that is earlier."""
        return min(self.date, self.due)

    def tasks_of(self, target: str) -> list[Task]:
        """Those that ask for it at given times."""
        timed = (task for task in self.tasks if task.horizon or task.end_date(self.column))
        return [task for task in timed if any(each.name == target for each in task.targets)]

    def horizons(self, target: str, *, required: bool = False) -> list[int]:
        listed = [task.ids[task.horizon] for task in self.tasks_of(target) if task.horizon]
        texts = {text for values in listed for text in (values.required_texts if required else values.texts)}
        return sorted(int(text) for text in texts if text.lstrip("-").isdecimal())


@dataclass(frozen=True)
class Hub:
    """Without a tasks.json, all of it is empty."""

    rounds: tuple[Round, ...] = ()  # those that have a date, in its order
    tasks: tuple[Task, ...] = ()  # of all rounds
    due_offset: pd.Timedelta | None = None  # from a round's date to its deadline, where the hub has a rule for it
    id_type: str = "auto"
    targets: dict[str, Target] = field(default_factory=dict)  # by name
    sites_by_horizon: bool = False  # where the target data has another outcome for each horizon

    @classmethod
    def from_config(cls, content: bytes) -> "Hub":
        try:
            config = json.loads(content)
            listed = [(each, tuple(map(Task.of, each["model_tasks"]))) for each in config["rounds"]]
            rounds = sorted((found for each in listed for found in _rounds(*each)), key=lambda each: each.date)
            tasks = tuple(task for _, own in listed for task in own)
            windows = [each.get("submissions_due") or {} for each, _ in listed]
            due_offset = next((pd.Timedelta(days=each["end"]) for each in windows[::-1] if "relative_to" in each), None)
            targets = {target.name: target for task in tasks for target in task.targets}
            return cls(tuple(rounds), tasks, due_offset, config.get("output_type_id_datatype", "auto"), targets)
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(f"Cannot read the hub's rules in tasks.json ({error!r}). Get a fresh copy.") from None

    def categories_of(self, target: str, *, as_asked: bool = False) -> tuple[str, ...]:
        """The ids of its `pmf`. Unless they are asked for, numbers come first where the teams can give those."""
        tasks = dict.fromkeys(task for each in self.rounds for task in each.tasks_of(target))
        kinds = {kind for task in tasks for kind in task.outputs}
        if "pmf" not in kinds:
            return ()
        if kinds & set(NUMERIC_OUTPUTS) and self.targets[target].kind not in ("nominal", "ordinal") and not as_asked:
            return ()
        listed = (task.outputs["pmf"].ids.texts for task in tasks if "pmf" in task.outputs)
        return tuple(dict.fromkeys(text for texts in listed for text in texts))

    def name_of(self, target: str) -> str:
        """A target may be given by its id too."""
        by_id = (each.name for each in self.targets.values() if each.identifier == target)
        return target if target in self.targets else next(by_id, target)


def _rounds(rules: dict[str, Any], tasks: tuple[Task, ...]) -> Iterator[Round]:
    name, window = rules["round_id"], rules.get("submissions_due") or {}
    formats = tuple(pd.Series(rules.get("file_format"), dtype=object))
    if any(name in task.ids for task in tasks):
        days = list(dict.fromkeys(day for task in tasks for day in task.ids.get(name, AllowedValues()).texts))
        for day, date in zip(days, dates_in(days), strict=True):
            if not pd.isna(date):
                own = tuple(task for task in tasks if day in task.ids.get(name, AllowedValues()).texts)
                yield Round(day, name, date, *_window(window, date, own), own, formats)
        return
    # A round with a name of its own takes its date from its tasks, from that name, or from its deadline.
    starts = [column for task in tasks for column in task.ids if role_of(column) == "init_time"]
    column = next((each for each in (window.get("relative_to"), *starts) if _only_date(tasks, each)), None)
    if len(dates := dates_in([_only_date(tasks, column), name, window.get("end")]).dropna()):
        yield Round(name, column, dates[0], *_window(window, dates[0], tasks), tasks, formats)


def _only_date(tasks: tuple[Task, ...], column: str | None) -> str | None:
    days = {
        day for task in tasks if column in task.ids and task.ids[column].are_dates for day in task.ids[column].texts
    }
    return days.pop() if len(days) == 1 else None


def _window(window: dict[str, Any], date: pd.Timestamp, tasks: tuple[Task, ...]) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The first and last day for submissions."""
    edges = [window.get(edge, window.get("end")) for edge in ("start", "end")]
    if "relative_to" in window:
        anchor = pd.Timestamp(_only_date(tasks, window["relative_to"]) or date)
        return anchor + pd.Timedelta(days=edges[0]), anchor + pd.Timedelta(days=edges[1])
    return pd.Timestamp(edges[0] or date).normalize(), pd.Timestamp(edges[1] or date).normalize()
