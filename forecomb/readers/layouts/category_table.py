"""Finding categories in a table: in a column that names them, or with a column for each."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats
from forecomb.core.column_names import words
from forecomb.core.errors import some
from forecomb.core.layout import refuse
from forecomb.readers.layouts.roles import Roles
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions
from forecomb.readers.values.cells import MISSING_WORDS, is_number
from forecomb.readers.values.numbers import YES_NO, is_numeric, plain_numbers, sample

_COLUMN_NAMES = {"category", "categories", "class", "tercile", "quintile", "bin", "band"}
_CHANCE_WORD = re.compile(r"(?i)^(p|pr|prob|probability|chance)[ _.-]+|[ _.-]+(p|prob|probability|chance|pct|%)$")
_NEAR_ONE, _MOSTLY = 0.05, 0.8  # so many of the forecasts must sum to 1, or to 100, within so much
_KEYS = ("site", "model", "member", "init_time", "valid_time", "time", "lead", "year", "month", "day", "variable")


def with_categories(roles: Roles, options: ReadOptions, log: Log) -> Roles:
    """The same roles if there are none. Otherwise the table is long, and one column has the role "category"."""
    if "category" in roles or options.quantity not in (None, "auto", "category") or "quantile" in roles:
        return roles
    told = options.quantity == "category" or names_categories(options.categories) or _observed_in_words(roles)
    named = [name for name in roles.free() if _COLUMN_NAMES & set(words(name)[-1:])]
    if named and (told or _sums_to_one(roles, options, named[0])):
        roles.give("category", named[:1])
    elif columns := _a_column_each(roles, options, told):
        log.tell(f"One column for each category: {', '.join(columns)}.")
        log.roles |= dict.fromkeys(columns, "forecast")
        return _lengthened(roles, columns)
    return roles


def names_categories(given: tuple[str, ...] | None) -> bool:
    """As opposed to asking for bands of a number."""
    return given is not None and len(given) > 1 and not any(map(is_number, given))


def as_text(column: pd.Series) -> pd.Series:
    """A category may be a number, which a column with blanks holds as 1.0."""
    return column.astype("str").fillna("").str.strip().str.replace(r"^(-?\d+)\.0+$", r"\1", regex=True)


def category_numbers(texts: pd.Series, names: tuple[str, ...]) -> Floats:
    """The place of each in `names`; NaN for a blank."""
    folded = texts.str.casefold()
    numbers = pd.Index([name.casefold() for name in names]).get_indexer(folded)
    remedy = f"Use one of: {some(names, 12)}."
    refuse(texts, (numbers < 0) & ~folded.isin(MISSING_WORDS).to_numpy(), "a known category", remedy)
    return np.where(numbers < 0, np.nan, numbers)


def _observed_in_words(roles: Roles) -> bool:
    if "observed" not in roles or is_numeric(column := roles.table.frame[roles["observed"]]):
        return False
    cells = {cell.lower() for cell in sample(column)}
    return bool(cells) and not cells <= set(YES_NO)


def _is_one(totals: np.ndarray) -> bool:
    near = (np.abs(totals[totals > 0] / whole - 1) < _NEAR_ONE for whole in (1, 100))
    return bool((totals > 0).any() and sum(each.mean() for each in near) >= _MOSTLY)


def _sums_to_one(roles: Roles, options: ReadOptions, column: str) -> bool:
    values = roles.of("forecast") or roles.of("value") or [name for name in roles.spare if name != column]
    keys = [roles.table.frame[name].to_numpy() for role in _KEYS for name in roles.of(role)]
    if not (values and keys):
        return False
    groups = pd.Series(plain_numbers(roles.table, values[0], options, Log())).groupby(keys, dropna=False)
    return groups.size().median() > 1 and _is_one(groups.sum().to_numpy())


def _a_column_each(roles: Roles, options: ReadOptions, told: bool) -> list[str]:
    frame = roles.table.frame
    came = (
        {cell.casefold() for cell in sample(as_text(frame[roles["observed"]][:1000]))} if "observed" in roles else set()
    )
    listed = [each.casefold() for each in options.categories or ()]
    # L and M are the usual names of a lead and a member too.
    letters = [name for name in frame if len(name) == 1 and name.casefold() in (*came, *listed) and told]
    spare = [name for name in frame if name in (*roles.spare, *letters)]
    by_name = {_CHANCE_WORD.sub("", name).casefold(): name for name in spare}
    if len(listed) > 1 and set(listed) <= set(by_name):
        return [by_name[each] for each in listed]
    named = [name for key, name in by_name.items() if key in came]
    if len(spare) < 2 or "forecast" in roles or options.column or not (told or named or options.obs is not None):
        return []
    head = replace(roles.table, frame=frame.iloc[:: len(frame) // 500 + 1])
    if _is_one(np.nansum([plain_numbers(head, name, options, Log()) for name in spare], axis=0)):
        return spare
    return named if told and len(named) > 1 else []


def _lengthened(roles: Roles, columns: list[str]) -> Roles:
    frame = roles.table.frame
    names = {"category of the chance": np.tile([_CHANCE_WORD.sub("", name) for name in columns], len(frame))}
    long = frame.drop(columns=columns).iloc[np.arange(len(frame)).repeat(len(columns))]
    long = long.assign(**names, chance=pd.Series(frame[columns].to_numpy().ravel()).infer_objects().array)
    roles = replace(roles, table=replace(roles.table, frame=long), spare=[])
    roles.give("ignore", columns)
    roles.columns["ignore"] = [name for name in roles.of("ignore") if name not in columns]
    roles.give("category", list(names))
    roles.give("forecast", ["chance"])
    return roles
