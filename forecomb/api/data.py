"""Reading and describing data, for the front ends."""

from typing import Any

import numpy as np

from forecomb.api.register import METHODS, Traits
from forecomb.compute.arrays import group_ids
from forecomb.core.archive import Archive
from forecomb.core.notes import Note
from forecomb.core.series import Series
from forecomb.readers import overview
from forecomb.readers.bands import as_judged, with_bands
from forecomb.readers.layouts.points import written_points
from forecomb.readers.layouts.roles import ROLES, SHARED_ROLES
from forecomb.readers.log import Log
from forecomb.readers.matching import telling as matching
from forecomb.readers.options import ReadOptions, Upload
from forecomb.readers.reading import KINDS, Reading, examine
from forecomb.replay.cutting import cut
from forecomb.replay.preparing import prepared
from forecomb.screening.screen import screening_notes
from forecomb.sources.examples import EXAMPLES, SIMULATED, Example, find_example


def suspect_values(data: object) -> list[Note]:
    """What screening would do, on the values that the methods would learn from."""
    if isinstance(data, Archive):
        return screening_notes(prepared(data))
    return screening_notes(data) if isinstance(data, Series) else []


def suitability(data: Any) -> dict[str, tuple[bool, str]]:
    """For each method that has a use for this kind of data: whether it suits, and why."""
    kind = KINDS[type(data)]
    if isinstance(data, Archive):
        overlap = bool(group_ids(data.site, data.valid).max() + 1 < len(data))
        data = Traits(len(data.models), len(np.unique(data.init[np.isfinite(data.observed)])), overlap)
    return {name: method.suits[kind](data) for name, method in METHODS.items() if kind in method.suits}
