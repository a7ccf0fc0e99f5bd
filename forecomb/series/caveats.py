"""What the user should know about a series with gaps, or a short one."""

import numpy as np

from forecomb.chaos.diagnostics import FEWEST_FOR_STATES
from forecomb.compute.arrays import Floats
from forecomb.core.errors import counted
from forecomb.core.notes import Kind, Note
from forecomb.series.seasonality.cycles import Cycle

_FEWEST_HORIZONS = 3  # in a series, for its record to say much about the longest lead


def gap_notes(values: Floats) -> list[Note]:
    gaps = counted(missing := int(np.isnan(values).sum()), "value")
    text = f"The series lacks {gaps}. Gaps are not filled: no state spans one, and no forecast starts in one."
    return [Note(Kind.METHOD, text)] if missing else []


def history_notes(count: int, cycles: tuple[Cycle, ...], horizon: int, needs_states: bool) -> list[Note]:
    """How little a short series can show."""
    few, texts = count < FEWEST_FOR_STATES, []
    if few:
        texts.append(
            f"Fewer than {FEWEST_FOR_STATES} values are little evidence: the weights and the range rest partly on what "
            "is usual for short series, and only partly on this one's record."
        )
    if count < _FEWEST_HORIZONS * horizon:
        texts.append(
            f"The series is under {_FEWEST_HORIZONS} times as long as the horizon, so the range at the longest leads "
            "is mostly extrapolated from the shorter ones."
        )
    if cycles and count < 2 * cycles[0].steps:
        texts.append(f"With under two turns of the {cycles[0].name} cycle, a season can hardly be told from noise.")
    if few and needs_states:
        texts.append(f"Predictors, smoothing and search ranges need {FEWEST_FOR_STATES} values, and were not used.")
    return [Note(Kind.HISTORY, " ".join(texts))] if texts else []
