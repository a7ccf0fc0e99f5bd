"""When two names of a site or model are the same."""

import re
import unicodedata

import pandas as pd

_INVISIBLE = re.compile("[\u00ad\u200b\u2060\ufeff]")  # joiners are left, since they change words in some scripts
_OTHER_WIDTHS = re.compile("[\uff01-\uffee]+")


def as_seen(name: str) -> str:
    """Without what a reader cannot tell apart: kinds of space, widths of letters, and ways to code an accent."""
    narrow = _OTHER_WIDTHS.sub(lambda match: unicodedata.normalize("NFKC", match[0]), _INVISIBLE.sub("", name))
    return re.sub(r"\s", " ", unicodedata.normalize("NFC", narrow))


def is_named(column: pd.Series, name: str) -> pd.Series:
    wanted = as_seen(name)
    return column.isin([each for each in column.dropna().unique() if as_seen(each) == wanted])


def loosely(name: str) -> str:
    """Also without case, spacing or a final full stop, which usually make no other name, but may."""
    return " ".join(unicodedata.normalize("NFKC", as_seen(name)).casefold().split()).rstrip(".")
