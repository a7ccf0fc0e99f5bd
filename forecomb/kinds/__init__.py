"""The kinds of forecast. Each knows its error, mean, scores, limits and wording, and which features it serves.

They work on plain arrays and tables, so that an archive and a result can ask their own kind.
"""

from forecomb.kinds.categories import Categories
from forecomb.kinds.direction import Direction
from forecomb.kinds.event import Event
from forecomb.kinds.features import Feature
from forecomb.kinds.quantity import Amount, Count, ForecastKind, RunningTotal

__all__ = ["Categories", "Direction", "Event", "Feature", "ForecastKind", "kind_named"]

_PLAIN = ForecastKind()
_BY_NAME = {
    "amount": Amount(),
    "count": Count(),
    "running-total": RunningTotal(),
    "direction": Direction(),
    "event": Event(),
    "category": Event(),  # where their names are not known, as in a series
}


def kind_named(name: str, categories: Categories | None = None) -> ForecastKind:
    """By a choice of `--quantity`. A share and a skewed quantity differ from a plain one only in their calibration."""
    return categories or _BY_NAME.get(name, _PLAIN)
