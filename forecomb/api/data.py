"""Reading and describing data, for the front ends."""

from forecomb.core.archive import Archive
from forecomb.core.notes import Note
from forecomb.core.series import Series
from forecomb.readers import overview, read_predictors
from forecomb.readers.bands import with_bands
from forecomb.readers.layouts.points import written_points
from forecomb.readers.layouts.roles import ROLES, SHARED_ROLES
from forecomb.readers.log import Log
from forecomb.readers.matching import telling as matching
from forecomb.readers.options import ReadOptions, Upload
from forecomb.readers.reading import Reading, examine
from forecomb.replay.preparing import prepared
from forecomb.screening.screen import screening_notes
from forecomb.sources.examples import EXAMPLES, SIMULATED, Example, find_example


def suspect_values(data: object) -> list[Note]:
    """What screening would do, on the values that the methods would learn from."""
    if isinstance(data, Archive):
        return [] if data.holds_chances else screening_notes(prepared(data))
    return screening_notes(data) if isinstance(data, Series) else []
