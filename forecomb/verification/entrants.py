"""Everything that a scorecard ranks, each reduced to its scores case by case."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from forecomb.compute.arrays import Bools, Floats, Ints, ratio
from forecomb.core.archive import Archive
from forecomb.core.distribution import Distribution
from forecomb.core.errors import InputError, some
from forecomb.core.result import Result
from forecomb.core.spread import MIDDLE, Values
from forecomb.verification.baselines import BIAS_CORRECTED_MEAN, CLIMATOLOGY, MODEL_PREFIX, PERSISTENCE, PLAIN_MEAN
from forecomb.verification.probabilistic import case_scores

METHOD, MODEL, REFERENCE = "method", "model", "reference"
REFERENCES = (PLAIN_MEAN, BIAS_CORRECTED_MEAN, PERSISTENCE, CLIMATOLOGY)
_TINY = 1e-9  # keeps the log-odds of a certainty finite
MOST_RANKED = 100  # models


@dataclass(frozen=True, eq=False)
class Entrant:
    """Its arrays follow the archive's cases, and are NaN where it gave nothing or nothing was observed."""

    name: str
    kind: str
    error: Floats
    crps: Floats  # of a single number, this is its absolute error
    cover90: Floats | None = None  # these three only if it gives more than a single number
    distribution: Distribution | None = None
    wis: Floats | None = None

    @property
    def scored(self) -> Bools:
        return np.isfinite(self.error)

    def loss(self, score: str) -> Floats:
        if score == "wis" and self.wis is not None:
            return self.wis
        return self.crps if score in ("crps", "wis") else np.abs(self.error) if score == "mae" else self.error**2


@dataclass(frozen=True, eq=False)
class Dropped:
    """A combination made again without one model, and the observed cases that the model had forecast."""

    model: str
    cases: Bools
    combination: Entrant


def of_result(result: Result) -> Entrant:
    error = result.errors(result.table["forecast"].to_numpy())
    if not result.kind.has_range:
        return Entrant(result.title, METHOD, error, error**2, None, result.distribution)
    scores = case_scores(result.distribution, result.table["observed"].to_numpy())
    return Entrant(result.title, METHOD, error, scores["crps"], scores["cover90"], result.distribution, scores["wis"])


def entrants(archive: Archive, results: Sequence[Result], also: str = "") -> Iterator[Entrant]:
    """The methods, the models unscreened, and the references. Directions must be unwrapped.

    Of a large panel, only the models with the longest records enter, and the one named `also`.
    """
    yield from map(of_result, results)
    first, values, spread = results[0], archive.every_value(), archive.spread
    taken = {name.casefold() for name in (*REFERENCES, *(result.title for result in results))}
    whose = archive.model_of[values.case, values.model]
    for number in longest_records(archive, MOST_RANKED, also):
        name = MODEL_PREFIX * (archive.models[number].casefold() in taken) + archive.models[number]
        own = Values(*(each[whose == number] for each in vars(values).values()))
        knots = archive.of_model(number, spread.quantiles) if spread else None
        stated = archive.of_model(number, spread.stated, False) if spread else None
        yield _raw(name, MODEL, first, archive.of_model(number, archive.forecasts), own, knots, stated)
    if len(archive.models) > 1:
        yield plain_mean(archive, first)
    for name in REFERENCES[1:]:
        error = first.errors(first.comparisons[name].to_numpy())
        yield Entrant(name, REFERENCE, error, np.abs(error) ** first.kind.loss_power)


def plain_mean(archive: Archive, result: Result) -> Entrant:
    """Its distribution is all members together, or the median of the models' quantiles."""
    knots, stated = archive.raw_quantiles(), archive.has_quantiles
    return _raw(PLAIN_MEAN, REFERENCE, result, archive.baseline, archive.every_value(), knots, stated)


def longest_records(archive: Archive, most: int, also: str = "") -> list[int]:
    """The numbers of the models with the most cases, and of the one named `also`, in the order in which they joined."""
    chosen = set(np.argsort(-archive.cases_by_model(), kind="stable")[:most].tolist())
    return [number for number, name in enumerate(archive.models) if number in chosen or name == also]


def _raw(
    name: str, kind: str, result: Result, mean: Floats, values: Values, knots: Floats | None, stated: Bools | None
) -> Entrant:
    error = result.errors(mean)
    if not result.kind.has_range:
        chances = Distribution.of_chances(np.clip(np.nan_to_num(mean), _TINY, 1 - _TINY))
        return Entrant(name, kind, error, error**2, None, chances)
    if knots is None or stated is None or not (knots[:, -1] > knots[:, 0]).any():
        return Entrant(name, kind, error, np.abs(error))
    # A tail must not run on below zero for a forecast that never went there.
    floor = np.full(len(knots), result.kind.floor if np.nanmin(knots) >= 0 else -np.inf)
    centre = np.nan_to_num(knots[:, MIDDLE])
    distribution = replace(
        Distribution.of(np.nan_to_num(knots) - centre[:, None]),
        centre=centre,
        low=floor,
        circular=result.distribution.circular,
    )
    scores = case_scores(distribution, np.where(np.isfinite(error), result.table["observed"], np.nan))
    member = np.isnan(values.level)
    case = values.case[member]
    departure = distribution.near(values.value[member], case) - distribution.near(mean)[case]
    crps = np.where(stated, scores["crps"], ensemble_crps(case, error[case] + departure, len(error)))
    return Entrant(name, kind, error, crps, scores["cover90"], distribution, scores["wis"])


def ensemble_crps(case: Ints, errors: Floats, cases: int) -> Floats:
    """Exact, from each member's error: twice the mean pinball loss of the sorted members at levels (i - 1/2) / m."""
    order, counts = np.lexsort((errors, case)), np.bincount(case, minlength=cases)
    case, errors = case[order], errors[order]
    level = (np.arange(len(case)) - (np.cumsum(counts) - counts)[case] + 0.5) / counts[case]
    return ratio(np.bincount(case, 2 * errors * ((errors > 0) - level), cases), counts)


def find_name(wanted: str, kinds: dict[str, str]) -> str:
    """An exact name, or else the one that matches apart from case. A lone model is its own plain mean."""
    if wanted in kinds:
        return wanted
    if len(found := [name for name in kinds if _loosely(name) == _loosely(wanted)]) == 1:
        return found[0]
    if _loosely(wanted) == _loosely(PLAIN_MEAN):
        return PLAIN_MEAN if PLAIN_MEAN in kinds else next(name for name, kind in kinds.items() if kind == MODEL)
    raise InputError(f"The baseline cannot be {wanted!r}. Use one of: {some(kinds, 40)}.")


def _loosely(name: str) -> str:
    return str(name).removeprefix(MODEL_PREFIX).casefold().replace("_", " ").replace("-", " ").strip()
