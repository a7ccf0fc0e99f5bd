"""What would be lost by dropping each model: the combinations, made again without it."""

from dataclasses import dataclass, replace

import numpy as np

from forecomb.api.driver import RunOptions
from forecomb.api.site_pools import forecast_archive
from forecomb.best.forecast import Best
from forecomb.compute.arrays import Ints
from forecomb.compute.progress import report
from forecomb.core.archive import Archive
from forecomb.core.result import Result
from forecomb.core.spread import Values
from forecomb.replay.directions import unwrapped
from forecomb.verification.entrants import MOST_RANKED, Dropped, Entrant, longest_records, of_result, plain_mean


@dataclass(eq=False)
class Dropping:
    """Does its work when first called. `best` is None if only the plain mean is to be made again."""

    archive: Archive
    whole: Result
    best: Best | None
    options: RunOptions
    done: list[Dropped] | None = None

    def __call__(self) -> list[Dropped]:
        if self.done is None:
            numbers = longest_records(self.archive, MOST_RANKED) * (len(self.archive.models) > 1)
            self.done = [each for number in numbers for each in self._without(number)]
        return self.done

    def _without(self, number: int) -> list[Dropped]:
        archive, whole, model = self.archive, self.whole, self.archive.models[number]
        report(f"Trying without {model}", number / len(archive.models))
        rest, kept = without_model(archive, number)
        circular = replace(whole.distribution, circular=whole.distribution.circular[kept])
        remade = [plain_mean(unwrapped(rest), replace(whole, table=whole.table.iloc[kept], distribution=circular))]
        if self.best:
            remade.append(of_result(forecast_archive(rest, self.best, self.options).as_numbers))
        cases = np.isfinite(archive.of_model(number, archive.forecasts) + archive.observed)
        return [Dropped(model, cases, _placed(each, kept, len(archive))) for each in remade]


def without_model(archive: Archive, number: int) -> tuple[Archive, Ints]:
    """The archive as if that model had never been delivered, and the cases that are left."""
    values, others = archive.every_value(), np.isfinite(archive.forecasts) & (archive.model_of != number)
    kept = np.flatnonzero((others & (True if archive.age is None else archive.age == 0)).any(axis=1))
    stays, rest = others[values.case, values.model] & np.isin(values.case, kept), archive.subset(kept)
    case, column, value, level = (each[stays] for each in vars(values).values())
    if archive.shared_models is None:  # in a large panel the others keep their columns
        rest, column = _without_column(rest, number), column - (column > number)
    rest = rest.with_values(Values(np.searchsorted(kept, case), column, value, level))
    return replace(rest, revisions=archive.revisions), kept


def _without_column(archive: Archive, number: int) -> Archive:
    age, freshness = (
        None if each is None else np.delete(each, number, axis=1) for each in (archive.age, archive.freshness)
    )
    if age is None or not age.any():
        age = freshness = None
    models, forecasts = archive.models[:number] + archive.models[number + 1 :], np.delete(archive.forecasts, number, 1)
    return replace(archive, models=models, forecasts=forecasts, age=age, freshness=freshness)


def _placed(entrant: Entrant, kept: Ints, cases: int) -> Entrant:
    """Its scores in the rows of the whole archive."""
    error, crps, wis = scores = np.full((3, cases), np.nan)
    scores[:, kept] = entrant.error, entrant.crps, entrant.loss("wis")
    return Entrant(entrant.name, entrant.kind, error, crps, wis=wis)
