"""Models that fit much better when moved by a step, as when one dates an hour by its start and the rest by its end."""

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, group_ids
from forecomb.core.archive import Archive
from forecomb.core.errors import some
from forecomb.core.notes import Kind, Note
from forecomb.core.times.clock import month_number
from forecomb.core.times.steps import commonest

_FEWEST_CASES = 50
_MOST_CASES = 20_000
_MUCH_BETTER = 0.7  # of the standard deviation of its errors
_SHIFTS = (0, 1, -1, -2)  # steps


def shift_notes(archive: Archive) -> list[Note]:
    """A forecast that merely repeats the last observation also fits the past better.

    So a move back counts only for leads of three steps or more, and only if two steps back is worse again.
    """
    init, valid = (month_number(each) if archive.clock.monthly else each for each in (archive.init, archive.valid))
    if not (step := commonest(np.diff(np.unique(valid)))):
        return []
    target = np.unique(group_ids(archive.site, valid), return_index=True)[1]
    observed = pd.Series(archive.observed[target], [archive.site[target], valid[target]])
    cases = np.flatnonzero(np.isfinite(archive.observed))[:_MOST_CASES]
    shifted = np.column_stack(
        [
            observed.reindex(pd.MultiIndex.from_arrays([archive.site[cases], valid[cases] + each * step]))
            for each in _SHIFTS
        ]
    )
    far, early, late = (valid - init)[cases] > 2 * step, [], []
    for name, forecasts in zip(archive.own_models, archive.forecasts[cases].T, strict=False):
        errors = forecasts[:, None] - shifted
        near, back = _deviations(errors[:, :2]), _deviations(errors[far][:, [0, 2, 3]])
        early += [name] * bool(near[1] < _MUCH_BETTER * near[0])
        late += [name] * bool(back[1] < _MUCH_BETTER * min(back[0], back[2]))
    notes = []
    for names, way, own, rest in ((early, "next", "start", []), (late, "previous", "end", ["start"])):
        if names:
            flags = " ".join(f"--labels {each}" for each in (*rest, *(f"{name}={own}" for name in names[:6])))
            subject = f"The forecasts of {some(names)}" if len(archive.models) > 1 else "The forecasts"
            text = f"{subject} fit the {way} step's observations much better than their own. Nothing was moved."
            notes.append(Note(Kind.READING, f"{text} If their times name the {own} of a period, set {flags}."))
    return notes


def _deviations(errors: Floats) -> Floats:
    """Of each column, on the rows that all have."""
    whole = errors[np.isfinite(errors).all(axis=1)]
    return whole.std(axis=0) if len(whole) >= _FEWEST_CASES else np.full(errors.shape[1], np.nan)
