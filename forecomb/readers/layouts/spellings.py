"""One site or model written in more than one way."""

import unicodedata

import pandas as pd

from forecomb.core.errors import some
from forecomb.readers.options import Log

_KEYS = ("site", "model", "member", "init_time", "valid_time")


def with_one_spelling(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Names that differ only in case, spacing or a final full stop take their commonest spelling.

    If two of them forecast the same case they are different things, and stay apart.
    """
    for role in (role for role in ("site", "model") if role in rows):
        alike: dict[str, list[str]] = {}
        for name in rows[role].value_counts().index:
            alike.setdefault(" ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip("."), []).append(
                name
            )
        for names in (names for names in alike.values() if len(names) > 1):
            affected = rows[role].isin(names)
            cases = rows.loc[affected, [key for key in _KEYS if key in rows]].drop_duplicates()
            if cases.drop(columns=role).duplicated().any():
                log.warn(
                    f"The {role}s {some(map(repr, names))} look alike but cover the same cases, so they were kept "
                    "apart."
                )
            else:
                rows = rows.assign(**{role: rows[role].mask(affected, names[0])})
                log.warn(f"Took {some(map(repr, names[1:]))} to be the {role} {names[0]!r}.")
    return rows
