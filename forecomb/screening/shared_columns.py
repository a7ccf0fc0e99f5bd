"""A buddy check of the later models of a large panel, which come and go too often for a range check."""

from dataclasses import replace

import numpy as np

from forecomb.compute.arrays import Floats
from forecomb.core.archive import Archive
from forecomb.core.errors import counted
from forecomb.core.notes import Kind, Note
from forecomb.core.panel import OWN_COLUMNS

_FEWEST_MODELS = 8  # in a case, for its deciles to mean something
_OUTLIER = 15.0  # interdecile ranges from the median of the case's models


def without_shared_outliers(archive: Archive) -> tuple[Archive, list[Note]]:
    if archive.shared_models is None:
        return archive, []
    ordered, count = np.sort(archive.forecasts, axis=1), np.isfinite(archive.forecasts).sum(axis=1, keepdims=True)

    def quantile(level: float) -> Floats:
        return np.take_along_axis(ordered, np.round(level * (count - 1)).astype(np.int64), 1)

    # Where nearly all agree, as on a chance of zero, another answer is not an outlier for that.
    width = quantile(0.9) - quantile(0.1)
    width = np.maximum(width, np.fmax.accumulate(width) / 5)
    outlier = (np.abs(archive.forecasts - quantile(0.5)) > _OUTLIER * width) & (count >= _FEWEST_MODELS) & (width > 0)
    outlier[:, :OWN_COLUMNS] = False
    if not outlier.any():
        return archive, []
    (cases, _), models = np.nonzero(outlier), archive.model_of[outlier]
    notes = [_note(archive, int(model), cases[models == model]) for model in np.unique(models)]
    spread = archive.spread and replace(
        archive.spread, quantiles=np.where(outlier[..., None], np.nan, archive.spread.quantiles)
    )
    return replace(archive, forecasts=np.where(outlier, np.nan, archive.forecasts), spread=spread), notes


def _note(archive: Archive, model: int, cases: np.ndarray) -> Note:
    name, (first, last) = archive.models[model], (archive.clock.label(each) for each in archive.init[cases[[0, -1]]])
    runs = f"run of {first}" if first == last else f"runs from {first} to {last}"
    text = f"Model {name}, in the {runs}, was far from all the others. Set aside: {counted(len(cases), 'value')}."
    return Note(Kind.SCREENING, text, rows=tuple(cases.tolist()), model=name, first=first, last=last)
