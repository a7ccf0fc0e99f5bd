"""What one cell of text looks like, before its column's meaning is known."""

import re
from functools import lru_cache

MISSING_WORDS = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "-nan", "nat", "<na>", "#n/a", "#na", "#nv", "null", "none", "nil", "missing"}
    | {"m", "mm", "nd", "-", "--", "---", "–", "—", ".", "..", "...", "?", "\\n", "***", "****", "*****"}
)

_LONGEST = 60  # characters; longer cells are prose, on which the patterns would be slow
_MONTH_NAMES = (
    "january januar jän janvier janv enero ene gennaio gen januari janeiro",
    "february februar février fevrier févr fév febrero febbraio februari fevereiro fev",
    "march märz mär mrz mars marzo maart mrt março",
    "april avril avr abril abr aprile",
    "may mai mayo maggio mag mei maio",
    "june juni juin junio giugno giu junho",
    "july juli juillet juil julio luglio lug julho",
    "august août aout agosto ago augustus",
    "september sept septembre septiembre settembre set setembro",
    "october oktober okt octobre octubre ottobre ott outubro out",
    "november novembre noviembre novembro",
    "december dezember dez décembre déc diciembre dic dicembre dezembro",
)
_RUNNING_SEASONS = "djf jfm fma mam amj mjj jja jas aso son ond ndj"  # each stands for its middle month
MONTHS = {
    word: number
    for number, (names, season) in enumerate(zip(_MONTH_NAMES, _RUNNING_SEASONS.split(), strict=True), 1)
    for word in (*names.split(), names[:3], season)
}

WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+"
_NUMBER = re.compile(
    r"[(+\-−–]?\s?[$€£]?\s?-?(?:\d[\d.,'’\u00a0\u202f]*(?: \d{3}[\d.,]*)*(?<!,)|[.,]\d+)"
    r"(?:[ed][+\-−]?\d+)?\s?[%$€£]?[)\-]?"
)
TRACE = r"(?:t|tr|trace|spur)\.?"
LIMIT = r"[<>≤≥]=? ?"
FLAG = r" ?(?:[a-z]|[*#†‡?!]{1,3}|\([a-z*]{1,3}\)|\[[a-z*]{1,3}\])"
_MARKED = re.compile(rf"{TRACE}|{LIMIT}[+-]?[\d.,]+|[+\-−]?[\d.,]*\d{FLAG}")
_MONTH = "(?:" + "|".join(MONTHS) + r")\.?"
_DAY = (
    r"\d{1,4}[-/.] ?\d{1,3}(?:[-/.] ?\d{1,4})?|\d{8}|\d{4}[-: ]?[qmw]?\d{1,2}|q\d[-/ ]?\d{4}|\d{4}年\d+月(?:\d+日)?"
    rf"|(?:\d{{1,4}}(?:st|nd|rd|th)?\.?[-/ ]?)?{_MONTH}[-/ ]?\d{{1,4}}(?:st|nd|rd|th)?(?:,?[-/ ]\d{{2,4}})?"
    rf"|\d{{4}}[- ]{_MONTH}|\d{{4}}[-_ ]?w\d\d?(?:-?[1-7])?"
)
TIME_OF_DAY = r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s?[ap]m)?"
_DATE = re.compile(
    rf"(?:{WEEKDAY})?(?:{_DAY})(?:(?:t|,? +|[_:])(?:{TIME_OF_DAY}|\d{{2,6}}(?=z)|(?<=t)\d{{2,6}})"
    r"(?: ?[a-z]{1,4})?(?: ?[+\-]\d\d?:?\d{0,2})?)?"
)


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING_WORDS


def is_number(cell: str) -> bool:
    return len(cell) < _LONGEST and _NUMBER.fullmatch(cell.lower()) is not None


def is_date(cell: str) -> bool:
    """A date in any spelling that is not also a plain number."""
    plain = re.fullmatch(r"[\d ]*[.,]?\d*", cell)
    return len(cell) < _LONGEST and not plain and _DATE.fullmatch(cell.lower()) is not None


def is_marked(cell: str) -> bool:
    """A trace, a limit such as <0.1, or a number with a flag after it."""
    return len(cell) < _LONGEST and _MARKED.fullmatch(cell.lower()) is not None


@lru_cache(maxsize=4096)
def is_value(cell: str) -> bool:
    """A number, a date or a time of day, as opposed to a name or prose."""
    return is_number(cell) or is_date(cell) or re.fullmatch(TIME_OF_DAY, cell.lower()) is not None
