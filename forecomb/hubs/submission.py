"""The newest run as a hubverse submission."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa

from forecomb.core.errors import InputError, some
from forecomb.core.result import Result
from forecomb.hubs.checking import require_valid, rows_of
from forecomb.hubs.config import Hub, Round, Target
from forecomb.hubs.examples import ReadFrame, example_tasks
from forecomb.hubs.files import saved_rows, typed
from forecomb.hubs.rounds import horizons_of, round_for
from forecomb.hubs.rows import blocks_of
from forecomb.hubs.rules import FORMATS, OUTPUT_COLUMNS, columns_of, file_format, rules_of, schema_of
from forecomb.hubs.task_ids import Naming


def checked_hub(folder: Path, hub: Path) -> Path:
    """What can be checked before there is a result."""
    rules_of(hub)
    if not re.fullmatch(r"[\w+]+-[\w+]+", folder.resolve().name, re.ASCII):
        raise InputError(f"A hub names each folder TEAM-MODEL, so {folder} will not do. Try --submit myteam-forecomb.")
    return hub


def submission(
    results: Result | Sequence[Result], folder: Path, hub: Path, chosen: Mapping[str, str], read: ReadFrame
) -> tuple[Path, pa.Table, list[str]]:
    """The file's path, its rows, and warnings about what was left out. `read` opens the teams' files."""
    rules, model, notes = rules_of(checked_hub(folder, hub)), folder.resolve().name, list[str]()
    runs = [(each, _newest_run(each, notes)) for each in ([results] if isinstance(results, Result) else results)]
    named = []
    for result, run in runs:
        target = _target(rules, chosen, result.name)
        examples = example_tasks(hub, target, model, read)
        horizons = horizons_of(rules, target, examples, hub)
        named.append((result, run, Naming(round_for(rules, target, horizons, run), target, horizons, chosen, examples)))
    if not named or len({naming.target.name for *_, naming in named}) < len(named):
        raise InputError("A submission needs one result for each target. Name each result after its own target.")
    round_ = max((naming.round for *_, naming in named), key=lambda each: each.date)
    blocks: list[pd.DataFrame] = []
    for result, run, naming in named:
        if naming.round is not round_:
            notes.append(f"The newest run of {naming.target.name} is for an earlier round, {naming.round.name}.")
        else:
            blocks += blocks_of(result, run, naming, notes)
            if run["init_time"].iloc[0].normalize() > round_.due:
                notes.append(f"The run is dated after {round_.due:%Y-%m-%d}, when the round {round_.name} was due.")
    if not blocks:
        raise InputError(f"The newest run gives nothing that the hub takes. {' '.join(notes)} Check the data.")
    path = folder / f"{round_.name}-{model}.{file_format(hub, round_)}"
    kept = _other_targets(path, round_, pd.concat(blocks), notes)
    table = _joined([*kept, *blocks])
    remedy = f", or remove {path}, whose other targets were kept" * bool(kept)
    require_valid(table, round_, f"Add what is missing to the data{remedy}.")
    notes += _still_to_do(table, round_, hub, path, model)
    return path, typed(table, schema_of(rules, round_)), list(dict.fromkeys(notes))


def _newest_run(result: Result, notes: list[str]) -> pd.DataFrame:
    """One row for each case."""
    issued = result.latest["init_time"].max()
    if not isinstance(issued, pd.Timestamp):
        raise InputError("A hub submission needs dates, and this data has numbered steps. Give it dates.")
    run = result.latest[result.latest["init_time"] == issued]
    if len(run) < len(result.latest):
        stale = result.latest["site"].drop(run.index).unique()
        notes.append(f"The submission leaves out {some(stale)}, which the newest run does not cover.")
    return run[run["category"] == run["category"].iloc[0]] if result.categories else run


def _target(rules: Hub, chosen: Mapping[str, str], quantity: str) -> Target:
    """Unless the user chose one, the name of the `quantity` may identify it."""
    dated = {
        target.name: target
        for round_ in rules.rounds
        for task in round_.tasks
        for target in task.targets
        if (target.time_unit if task.horizon else task.end_date(round_.column))
    }
    if not dated:
        raise InputError("The hub has no target by horizon or date in dated rounds, and forecomb writes nothing else.")
    fitting = [
        name
        for name, each in dated.items()
        if all(chosen.get(key, own) == own for key, own in each.keys.items() if key != "target")
    ]
    name = rules.name_of(chosen.get("target") or quantity)
    if name not in dated and name not in rules.targets and not chosen.get("target") and len(fitting) == 1:
        name = fitting[0]
    if name not in dated:
        raise InputError(f"Cannot tell which of the hub's targets this is. Give --target as one of: {some(dated, 12)}.")
    return dated[name]


def _targets_in(table: pd.DataFrame, round_: Round) -> dict[str, pd.Series]:
    found = {target.name: rows_of(target, table) for task in round_.tasks for target in task.targets}
    return {name: rows for name, rows in found.items() if rows.any()}


def _other_targets(path: Path, round_: Round, new: pd.DataFrame, notes: list[str]) -> list[pd.DataFrame]:
    """A round has one file, so the rows that it already holds of other targets stay."""
    if not path.is_file() or (old := saved_rows(path, columns_of(round_) + OUTPUT_COLUMNS)) is None:
        return []
    others = {name: rows for name, rows in _targets_in(old, round_).items() if name not in _targets_in(new, round_)}
    notes += [f"Kept the rows of {some(others)} that {path.name} already had."] * bool(others)
    return [old[pd.concat(others.values(), axis=1).any(axis=1)]] if others else []


def _joined(blocks: list[pd.DataFrame]) -> pd.DataFrame:
    """Sample ids that are ours to choose run on through the file, since two tasks may not share one."""
    last, numbered = 0, []
    for block in blocks:
        labels = block["output_type_id"]
        numbered.append(
            block.assign(output_type_id=(labels + last if labels.dtype.kind == "i" else labels).astype(str))
        )
        samples = pd.to_numeric(numbered[-1]["output_type_id"][block["output_type"] == "sample"], errors="coerce")
        last = int(max([last, *samples.dropna()]))
    return pd.concat(numbered, ignore_index=True)


def _still_to_do(table: pd.DataFrame, round_: Round, hub: Path, path: Path, model: str) -> list[str]:
    notes = []
    held = _targets_in(table, round_)
    if absent := dict.fromkeys(each.name for task in round_.tasks for each in task.targets if each.name not in held):
        notes.append(f"The hub also takes {some(absent)}, which the submission lacks.")
    if other_formats := [
        each.name for name in FORMATS if (each := path.with_suffix(f".{name}")) != path and each.exists()
    ]:
        notes.append(f"The hub takes one file a round. Remove {some(other_formats)}.")
    if (about := hub / "model-metadata").is_dir() and not any(about.glob(f"{model}.y*ml")):
        notes.append(
            f"The hub needs a description of the model before its first submission: model-metadata/{model}.yml."
        )
    return notes
