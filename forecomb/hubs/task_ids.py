"""The task ids of a run's forecasts: what the hub calls each one's target, place and time."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from forecomb.core.column_names import role_of
from forecomb.core.errors import InputError, counted, some
from forecomb.core.spelling import as_seen
from forecomb.hubs.config import AllowedValues, Round, Target, Task, as_text
from forecomb.hubs.rounds import Horizons
from forecomb.hubs.rules import columns_of

BLANK = ""
_JOINED_BY = ", "  # as the reader makes one site of a location and an age group


@dataclass(frozen=True)
class Naming:
    round: Round
    target: Target
    horizons: Horizons
    chosen: Mapping[str, str]  # by the user
    examples: pd.DataFrame  # the teams' task ids

    def ids(self, run: pd.DataFrame, task: Task, notes: list[str]) -> pd.DataFrame:
        """As text, for each row of `run`, whether or not the task takes it."""
        ids = pd.DataFrame(BLANK, run.index, columns_of(self.round), dtype=object)
        known = self._known(run, task)
        free = [name for name, values in task.ids.items() if values.texts and name not in known]
        if "site" in run and run["site"].nunique() == 1:  # the user may give its name at the hub
            free = [name for name in free if name not in self.chosen]
        named = (
            _parts_of_sites(self._places(run, task), {name: task.ids[name] for name in free}) if "site" in run else {}
        )
        for name in (name for name, values in task.ids.items() if values.texts):
            ids[name] = known[name] if name in known else named[name] if name in named else self._one(name, task, notes)
        return ids

    def _places(self, run: pd.DataFrame, task: Task) -> pd.Series:
        """The sites, without the horizon that ends each name where a target's outcome depends on it."""
        horizons = self._known(run, task).get(task.horizon or "")
        parts = run["site"].astype(str).str.rpartition(_JOINED_BY)
        is_by_horizon = "category" in run and (parts[0] != "").all() and (parts[2] == horizons).all()
        return parts[0] if is_by_horizon else run["site"]

    def _known(self, run: pd.DataFrame, task: Task) -> dict[str, pd.Series | str]:
        ends, round_ = run["valid_time"].dt.normalize(), self.round
        known: dict[str, pd.Series | str] = dict(self.target.keys)
        if round_.column:
            known[round_.column] = f"{round_.date:%Y-%m-%d}"
        if task.horizon:
            known[task.horizon] = self.horizons.of(ends, round_.date).round(2).map(as_text)
        if end := task.end_date(round_.column):
            known[end] = ends.dt.strftime("%Y-%m-%d")
            if self.horizons.unit == "month":  # any of its days may name a month
                named = pd.Series(task.ids[end].texts, [day[: len("YYYY-MM")] for day in task.ids[end].texts])
                known[end] = (
                    ends.dt.strftime("%Y-%m").map(named[~named.index.duplicated(keep=False)]).fillna(known[end])
                )
        issued = f"{run['init_time'].max():%Y-%m-%d}"
        starts = [name for name in task.ids if role_of(name) == "init_time" and issued in task.ids[name].texts]
        return {name: issued for name in starts if name not in self.chosen} | known

    def _one(self, name: str, task: Task, notes: list[str]) -> str:
        """The value of a task id that the data does not name."""
        allowed = task.ids[name].texts
        if name in self.chosen or len(allowed) == 1:
            return as_text(self.chosen.get(name, allowed[0]))
        used = list(self.examples[name].unique()) if name in self.examples else []
        if len(used) == 1 and used[0] in allowed:
            notes.append(f"Took the {name} to be {used[0]}, as in the teams' files. If not, set --select {name}=VALUE.")
            return str(used[0])
        raise InputError(f"The hub asks for {name}. Choose with --select {name}=VALUE from: {some(allowed, 12)}.")


def _parts_of_sites(sites: pd.Series, columns: dict[str, AllowedValues]) -> dict[str, pd.Series]:
    """By column. A site that the hub does not know stays whole, and is refused later."""
    spellings = {name: _spellings(values.texts) for name, values in columns.items()}
    order = sorted(columns, key=lambda name: role_of(name) != "site")
    parsed = {site: _parsed(as_seen(str(site)).split(_JOINED_BY), order, spellings) or {} for site in sites.unique()}
    if usual := Counter(frozenset(parts) for parts in parsed.values() if parts).most_common(1):
        names = usual[0][0]
    else:  # then no row is taken, and no other task id needs asking about
        names = frozenset(order if len(parsed) > 1 or "site" in map(role_of, order) else ())
    return {name: sites.map({site: parsed[site].get(name, str(site)) for site in parsed}).astype(str) for name in names}


def _spellings(allowed: list[str]) -> dict[str, str]:
    unpadded = {each.lstrip("0"): each for each in allowed}  # a spreadsheet turns 01 into 1
    return unpadded | {as_seen(each): each for each in allowed}


def _parsed(words: list[str], names: list[str], spellings: dict[str, dict[str, str]]) -> dict[str, str] | None:
    """The words shared out among some of the columns. A value may hold a comma itself."""
    if not words:
        return {}
    for count in range(len(words), 0, -1):
        for name in (name for name in names if _JOINED_BY.join(words[:count]) in spellings[name]):
            if (rest := _parsed(words[count:], [each for each in names if each != name], spellings)) is not None:
                return {name: spellings[name][_JOINED_BY.join(words[:count])]} | rest
    return None


def takes(task: Task, ids: pd.DataFrame) -> pd.DataFrame:
    """Whether each cell holds a value that the task allows."""
    return pd.DataFrame({name: ids[name].isin(task.ids.get(name, AllowedValues()).texts or [BLANK]) for name in ids})


def tell_of_refused(by_task: dict[Task, pd.DataFrame], notes: list[str]) -> None:
    """Of the forecasts that none of the tasks takes. It is an error if that is all of them."""
    cells = pd.concat([takes(task, ids) for task, ids in by_task.items()])
    ids = pd.concat(by_task.values())
    nearest = cells.sum(axis=1).reset_index(drop=True).groupby(cells.index).idxmax()
    cells, ids = cells.iloc[nearest], ids.iloc[nearest]
    none_taken = not cells.all(axis=1).any()
    for name in cells:
        if not (refused := ~cells[name]).any():
            continue
        values = some(ids[name][refused].unique())
        if none_taken and refused.all():
            allowed = dict.fromkeys(text for task in by_task for text in task.ids.get(name, AllowedValues()).texts)
            raise InputError(
                f"The hub takes no {name} of the newest run: it has {values}, and the hub takes {some(allowed)}. "
                "Check that the data is this hub's."
            )
        notes.append(
            f"The submission leaves out {counted(int(refused.sum()), 'forecast')}: the hub takes no {name} {values}."
        )
        cells, ids = cells[~refused], ids[~refused]
