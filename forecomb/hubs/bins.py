"""The ids of a `pmf` or `cdf` as ranges of numbers."""

import itertools
import math
import re
from typing import NamedTuple

_NUMBER = r"([+-]?(?:inf(?:inity)?|\d+\.?\d*(?:e[+-]?\d+)?|\.\d+))"
_INTERVAL = re.compile(rf"([\[(]){_NUMBER}[,;]{_NUMBER}([\])])")
_RANGE = re.compile(rf"{_NUMBER}(?:-|–|to|_){_NUMBER}")
_OPEN_ENDED = re.compile(rf"(<=?|>=?|≤|≥){_NUMBER}|{_NUMBER}\+")


class Bin(NamedTuple):
    low: float
    high: float
    has_low: bool = True
    has_high: bool = True


class Edge(NamedTuple):
    """Between two bins."""

    value: float
    belongs_below: bool


def number_in(label: str) -> float | None:
    return float(label) if re.fullmatch(_NUMBER, label.strip().lower()) else None


def edges_of(labels: list[str], *, whole: bool) -> tuple[list[str], list[Edge]] | None:
    """The labels in rising order, and the edges between them; None unless they are ranges that follow one another.

    Plain numbers are the lower edges of their bins. Of a `whole` quantity, a number may also be a bin by itself.
    """
    bins = {label: found for label in labels if (found := _bin(label))}
    if len(bins) < len(labels):
        return None
    order = sorted(bins, key=lambda label: bins[label][:2])
    pairs = list(itertools.pairwise(bins[label] for label in order))
    if all(each.low == each.high for each in bins.values()):
        return order, [Edge(above.low - 0.5 * (whole and above.low % 1 == 0), False) for _, above in pairs]
    edges = [edge for below, above in pairs if (edge := _edge(below, above))]
    return (order, edges) if len(edges) == len(pairs) else None


def _bin(label: str) -> Bin | None:
    text = re.sub(r"\s", "", label.lower())
    if (number := number_in(text)) is not None:
        return Bin(number, number)
    if match := _INTERVAL.fullmatch(text):
        return Bin(float(match[2]), float(match[3]), match[1] == "[", match[4] == "]")
    if match := _RANGE.fullmatch(text):
        return Bin(float(match[1]), float(match[2])) if float(match[1]) <= float(match[2]) else None
    if not (match := _OPEN_ENDED.fullmatch(text)):
        return None
    sign, limit = match[1] or "≥", float(match[2] or match[3])
    is_closed = sign not in "<>"
    return Bin(-math.inf, limit, True, is_closed) if sign[0] in "<≤" else Bin(limit, math.inf, is_closed)


def _edge(below: Bin, above: Bin) -> Edge | None:
    """0-9 and 10-19 meet halfway, as rounded values do. Of 0-10 and 10-20, the second has 10."""
    gap = above.low - below.high
    if gap == 0:
        return Edge(above.low, not above.has_low or below.low == below.high)
    digits = max(len(f"{each:f}".rstrip("0").partition(".")[2]) for each in (below.high, above.low))
    is_next = below.has_high and above.has_low and math.isclose(gap, 10**-digits)
    return Edge(below.high + gap / 2, False) if is_next else None
