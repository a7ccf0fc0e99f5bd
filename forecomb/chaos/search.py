"""The GCV search over dimension, delay, neighbourhood and degree.

Every combination is first scored on a sample of the rows. Those that could still make the ensemble are scored on
more, and the finalists on all. Each fit is exact and uses all rows as neighbours.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from forecomb.chaos.embedding import lags_of, usable_times
from forecomb.chaos.local_fit import basis
from forecomb.chaos.polynomial import Combination, Library, gcv, neighbours
from forecomb.compute.arrays import Floats, Ints, ratio
from forecomb.compute.threads import in_threads
from forecomb.core.errors import InputError

ALPHAS = (0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
MOST_COMBINATIONS = 20_000
FEWEST_MEMBERS = 15
WITHIN = 1.05
GCV_FLOOR = 1e-16  # for standardised values; anything less is round-off
_FIRST_SAMPLE = 48
_STANDARD_ERRORS = 3.5  # by which a combination must trail to be dropped
_WORK_LIMIT = 1e11  # neighbours times monomials in a round; about ten seconds
_POINTS_PER_TASK = 256


@dataclass(frozen=True)
class Ranges:
    dimensions: Sequence[int] = range(1, 6)
    delays: Sequence[int] = range(1, 11)
    alphas: Sequence[float] = ALPHAS
    degrees: Sequence[int] = (1, 2)

    def combinations(self) -> list[Combination]:
        axes = (self.dimensions, self.delays, self.alphas, self.degrees)
        if not 0 < (size := np.prod([len(axis) for axis in axes], dtype=float)) <= MOST_COMBINATIONS:
            raise InputError(
                f"The search has {size:,.0f} combinations. Set ranges that give 1 to {MOST_COMBINATIONS:,}."
            )
        grid = (Combination(d, delay, float(alpha), degree) for d, delay, alpha, degree in product(*axes))
        return sorted({each._replace(delay=1) if each.dimension == 1 else each for each in grid})


def affordable_delays(known: Floats, delays: list[int], dimension: int) -> list[int]:
    """The delays whose longest state still leaves half of the rows."""
    present, whole = np.isfinite(known), np.isfinite(known)
    kept: list[int] = []
    for delay in delays:
        for lag in range(delay, dimension * delay, delay):
            whole = whole & np.append(np.zeros(lag, dtype=bool), present)[: len(known)]
        if kept and whole.sum() < present.sum() / 2:
            break
        kept.append(delay)
    return kept


def search(
    values: Floats, ranges: Ranges, *, exhaustive: bool = False, fewest: int = FEWEST_MEMBERS, precision: float = np.inf
) -> pd.DataFrame:
    """One row for each combination, best first: its `gcv`, the `rows` that was scored on, and whether `chosen`.

    `values` should be standardised. All combinations share the same target rows. The search ends early once
    `precision` rows are scored.
    """
    combinations = ranges.combinations()
    times = usable_times(values, np.unique(np.concatenate([lags_of(*each[:2]) for each in combinations])))
    combinations = [each for each in combinations if neighbours(each.alpha, len(times)) >= 1.5 * each.terms + 2]
    if not combinations:
        raise InputError(
            f"Only {len(times)} stretches without a gap are long enough for these dimensions and delays. Give a longer "
            "series, lower --dimensions and --delays, or use --resample to close small gaps."
        )
    order = np.random.default_rng(0).permutation(len(times))
    scores, rows = np.full(len(combinations), np.inf), np.zeros(len(combinations), dtype=np.int64)
    kept, fits, done = np.arange(len(combinations)), np.zeros((len(combinations), 0, 2)), 0
    while done < len(times):
        remaining = [combinations[index] for index in kept]
        affordable = int(_WORK_LIMIT / _work_per_row(remaining, len(times)))
        wanted = len(times) if exhaustive else min(max(_FIRST_SAMPLE, 3 * done), done + max(affordable, 8), len(times))
        fits = np.concatenate([fits, _score(values, times, remaining, order[done:wanted])], axis=1)
        out_of_time, done = done + affordable <= wanted, wanted
        scores[kept], rows[kept] = np.maximum(gcv(*fits.mean(axis=1).T), GCV_FLOOR), done
        if out_of_time or done >= precision:
            break
        keep = _contenders(remaining, scores[kept], fits[:, :, 0], done / len(times), fewest)
        kept, fits = kept[keep], fits[keep]
    return _ranked(combinations, scores, rows, fewest)


def _ranked(combinations: list[Combination], scores: Floats, rows: Ints, fewest: int) -> pd.DataFrame:
    table = pd.DataFrame(combinations).assign(gcv=scores, rows=rows, terms=[each.terms for each in combinations])
    table = table.sort_values(["rows", "gcv", "terms", "delay"], ascending=[False, True, True, True], ignore_index=True)
    best = table["gcv"].iloc[0]
    close = (table["gcv"] <= WITHIN * best) & (best > GCV_FLOOR)  # among exact fits, the simplest suffice
    return table.drop(columns="terms").assign(chosen=(table["rows"] == rows.max()) & (close | (table.index < fewest)))


def _contenders(
    combinations: list[Combination], scores: Floats, squares: Floats, share: float, fewest: int
) -> np.ndarray:
    """Those not clearly beyond both the last guaranteed place and 5% of the best, judged on the same rows."""
    ranking = np.lexsort((np.array([each.terms for each in combinations]), scores))
    relative = ratio(squares, squares.mean(axis=1, keepdims=True), 1.0)
    keep = np.isin(np.arange(len(combinations)), ranking[:fewest])
    for reference, allowance in ((ranking[0], WITHIN), (ranking[min(fewest, len(ranking)) - 1], 1.0)):
        error = (relative - relative[reference]).std(axis=1) * np.sqrt((1 - share) / squares.shape[1])
        keep |= scores <= allowance * scores[reference] * np.exp(_STANDARD_ERRORS * error)
    return keep


def _by_embedding(combinations: list[Combination]) -> dict[tuple[int, int], list[int]]:
    groups: dict[tuple[int, int], list[int]] = {}
    for index, each in enumerate(combinations):
        groups.setdefault(each[:2], []).append(index)
    return groups


def _work_per_row(combinations: list[Combination], rows: int) -> float:
    groups = ([combinations[index] for index in group] for group in _by_embedding(combinations).values())
    return rows * sum(
        20 + max(m.alpha for m in group) * len(basis(group[0].dimension, max(m.degree for m in group)).recipe)
        for group in groups
    )


def _score(values: Floats, times: Ints, combinations: list[Combination], points: Ints) -> Floats:
    """(members, points, 2): squared error and leverage."""
    scored = np.zeros((len(combinations), len(points), 2))
    groups = _by_embedding(combinations)
    libraries = {embedding: Library.of(values, lags_of(*embedding), times) for embedding in groups}

    def task(job: tuple[tuple[int, int], slice]) -> None:
        embedding, part = job
        library, group = libraries[embedding], groups[embedding]
        _, _, alphas, degrees = zip(*(combinations[index] for index in group), strict=True)
        distinct, shell = np.unique(alphas, return_inverse=True)
        fits = library.fits(library.columns[:, points[part]].T, distinct, max(degrees))[:, shell, degrees]
        fits[:, :, 0] = (fits[:, :, 0] - library.targets[points[part], None]) ** 2
        scored[group, part] = fits.swapaxes(0, 1)

    parts = [slice(first, first + _POINTS_PER_TASK) for first in range(0, len(points), _POINTS_PER_TASK)]
    in_threads(task, product(sorted(groups, reverse=True), parts), f"Scoring {len(combinations):,} combinations")
    return scored


def chosen_members(table: pd.DataFrame) -> list[Combination]:
    return [Combination(*row) for row in table.loc[table["chosen"], list(Combination._fields)].itertuples(index=False)]
