"""Scores of chances, of an event or of categories."""

import numpy as np

from forecomb.compute.arrays import Floats, Ints

_SUREST = 1e-4  # a chance of 0 for what then happens would have an endless log score


def chance_scores(chances: Floats, observed: Floats, rows: Ints | None, *, ordered: bool = False) -> dict[str, Floats]:
    """For each row. With the `rows` of categories, all the rows of one case hold that case's score.

    Brier (1950): (p - y)², summed over categories. Log score (Good 1952): -ln of the chance given to what happened.
    Ranked probability score (Epstein 1969): the sum of (P - Y)² over cumulative chances.
    """
    if rows is None:
        given = np.maximum(chances * observed + (1 - chances) * (1 - observed), _SUREST)
        return {"brier": (chances - observed) ** 2, "log": -np.log(given)}
    error, given = (chances - observed)[rows], np.maximum((chances * observed)[rows].sum(axis=1), _SUREST)
    by_case = {"brier": (error**2).sum(axis=1), "log": -np.log(given)}
    by_case |= {"rps": (error.cumsum(axis=1) ** 2).sum(axis=1)} if ordered else {}
    case = np.empty(len(chances), np.int64)
    case[rows] = np.arange(len(rows))[:, None]
    return {name: scores[case] for name, scores in by_case.items()}
