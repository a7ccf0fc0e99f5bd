"""What agencies write for or beside a measurement: a trace, a detection limit, a quality flag, a unit."""

import pandas as pd

from forecomb.compute.arrays import Bools
from forecomb.core.errors import counted, some
from forecomb.readers.log import Log
from forecomb.readers.values.cells import FLAG, LIMIT, TRACE
from forecomb.readers.values.units import unit_named

_NUMBER = r"[+\-−]?[\d.,]*\d"
_NO_FLAGS = {"k", "m", "o", "l", "i"}  # straight after a digit, these are thousands, millions or mistyped digits
_MEANINGFUL = (set("nsew"), set("cfk"), set("hdwmy"))  # letters that change the number, if every cell has one


def without_marks(text: pd.Series, log: Log) -> tuple[pd.Series, Bools]:
    """Lower-case cells without their marks, and which of them lay below a limit. Anything unclear is left in."""
    if (trace := text.str.fullmatch(TRACE)).any() and not text.str.match(r"[\-−]0*[1-9]\d?(?:[.,]\d*)?$").any():
        log.warn(f"Took {counted(int(trace.sum()), 'trace')} in {text.name} as 0.")
        text = text.mask(trace, "0")
    limited = text.str.fullmatch(LIMIT + _NUMBER)
    below = limited & text.str.match("[<≤]")
    if limited.any():
        log.warn(
            f"Column {text.name} gives {counted(int(limited.sum()), 'value')} only as a limit, such as "
            f"{text[limited].iloc[0]}. Those below a positive limit were taken as half of it, others as the limit."
        )
        text = text.mask(limited, text.str.replace(f"^{LIMIT}", "", regex=True))
    return _without_suffixes(text.reset_index(drop=True), log).set_axis(text.index), below.to_numpy()


def _without_suffixes(text: pd.Series, log: Log) -> pd.Series:
    followed = text[text.str.fullmatch(rf"{_NUMBER}(?:{FLAG}| ?[a-z°][a-z°/²³23]*)")]
    suffixes = followed.str.replace(f"^{_NUMBER}", "", regex=True)
    distinct, on_all = set(suffixes.str.strip()), len(followed) == text.count()
    if on_all and len(distinct) == 1 and unit_named(*distinct) and not {"k", "m"} & set(suffixes):
        log.warn(f"Dropped the unit {some(distinct)} in {text.name}; the numbers are as written.")
    elif on_all and any(distinct <= letters for letters in _MEANINGFUL):
        return text
    elif len(followed := followed[suffixes.str.fullmatch(FLAG) & ~suffixes.isin(_NO_FLAGS)]):
        flags = some(sorted(set(suffixes[followed.index].str.strip().str.upper())))
        log.warn(f"Kept {counted(len(followed), 'flagged value')} in {text.name}, without the flags ({flags}).")
    return text.mask(text.index.isin(followed.index), text.str.replace(rf"^({_NUMBER}).*", r"\1", regex=True))
