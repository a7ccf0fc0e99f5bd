"""One site or model written in more than one way."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Ints
from forecomb.core.errors import some
from forecomb.core.spelling import as_seen, loosely
from forecomb.readers.log import Log

_KEYS = ("site", "model", "member", "init_time", "valid_time")


def with_one_spelling(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Names that look the same are one. Those that differ in case, spacing or a final full stop take their commonest
    spelling, unless two of them forecast the same case: then they are different things, and stay apart.
    """
    for role in (role for role in ("site", "model") if role in rows):
        for names in _alike(_commonest_first(rows[role]), as_seen):
            rows = _as_one(rows, role, sorted(names, key=lambda name: name != as_seen(name)), log)
        for names in _alike(_commonest_first(rows[role]), loosely):
            cases = rows.loc[rows[role].isin(names), [key for key in _KEYS if key in rows]].drop_duplicates()
            if cases.drop(columns=role).duplicated().any():
                look = f"The {role}s {some(map(repr, names))} look alike"
                log.warn(f"{look} but cover the same cases, so they were kept apart.")
            else:
                rows = _as_one(rows, role, names, log)
    return rows


def spelled_once(sites: pd.Categorical) -> pd.Categorical:
    """Each name that looks like an earlier one takes its spelling."""
    first = {name: names[0] for names in _alike(sites.categories, as_seen) for name in names}
    return pd.Categorical([first.get(name, name) for name in sites.categories])[sites.codes] if first else sites


def places_among(sites: pd.Index, others: pd.Index, log: Log) -> Ints:
    """For each of another file's names, its place in `sites`, or -1. Each site takes the closest spelling alone."""
    places = sites.get_indexer(others)
    for spelled in (as_seen, loosely):
        lacking, spare = np.setdiff1d(np.arange(len(sites)), places), np.flatnonzero(places < 0)
        if not len(lacking) or not len(spare):
            break
        wanted = pd.Series(lacking, [spelled(str(name)) for name in sites[lacking]])
        found = wanted[~wanted.index.duplicated(keep=False)].reindex([spelled(str(name)) for name in others[spare]])
        found = found.mask(found.index.duplicated(keep=False)).fillna(-1).to_numpy(np.int64)
        places[spare] = found
        if len(taken := spare[found >= 0]):
            pairs = (f"{others[place]!r} for {sites[places[place]]!r}" for place in taken)
            log.warn(f"Took the observations of {some(pairs, 3)}.")
    return places


def _commonest_first(names: pd.Series) -> list[str]:
    counts = names.value_counts()
    return list(counts.index[counts > 0])


def _alike(names: Iterable[str], spelled: Callable[[str], str]) -> Iterator[list[str]]:
    groups: dict[str, list[str]] = {}
    for name in names:
        groups.setdefault(spelled(name), []).append(name)
    return (group for group in groups.values() if len(group) > 1)


def _as_one(rows: pd.DataFrame, role: str, names: list[str], log: Log) -> pd.DataFrame:
    log.warn(f"Took {some(map(repr, names[1:]))} to be the {role} {names[0]!r}.")
    one = rows[role].mask(rows[role].isin(names), names[0])
    return rows.assign(**{role: one.cat.remove_unused_categories() if one.dtype == "category" else one})
