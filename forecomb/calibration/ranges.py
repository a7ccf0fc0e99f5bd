"""The calibration stage: a method's outcome, held within bounds and given its range."""

from dataclasses import dataclass, replace

import numpy as np

from forecomb.calibration import intervals
from forecomb.calibration.bounds import bounds
from forecomb.core.archive import Archive
from forecomb.core.arrays import Bools, Floats, fill
from forecomb.core.errors import counted
from forecomb.core.notes import Kind, Note, Severity
from forecomb.replay.method import Outcome
from forecomb.replay.walk import Walk


@dataclass
class Calibrated:
    outcome: Outcome
    quantiles: Floats
    learned: Bools  # false where the plain mean stands in
    has_errors: Bools


def calibrate(walk: Walk, outcome: Outcome) -> Calibrated:
    low, high = bounds(walk)
    forecast = np.clip(fill(outcome.forecast, walk.archive.baseline), low, high)
    quantiles = np.clip(intervals.quantiles(walk, forecast, outcome.size_hint), low[:, None], high[:, None])
    learned = np.isfinite(outcome.forecast)
    return Calibrated(replace(outcome, forecast=forecast), quantiles, learned, walk.latest("all") >= 0)


def history_notes(archive: Archive, issued: Calibrated) -> list[Note]:
    newest, waiting = archive.init == archive.init[-1], ~issued.learned
    notes = []

    def note(text: str, cases: Bools, severity: Severity = Severity.WARNING) -> None:
        notes.append(Note(Kind.HISTORY, text, severity, tuple(np.flatnonzero(cases).tolist())))

    if waiting.all():
        note("Too little history to learn from, so every forecast is the plain mean. Add more observed runs.", waiting)
    elif count := int((waiting & newest).sum()):
        text = f"Too little history for {counted(count, 'case')} of the newest run; they get the plain mean."
        note(text, waiting & newest)
    elif waiting.any():
        early = counted(int(waiting.sum()), "early case")
        text = f"The plain mean stands in for {early} with too little history; the scores include them."
        note(text, waiting, Severity.ROUTINE)
    if (guessed := newest & ~issued.has_errors).any():
        note("No past error is known yet, so the range is only a guess from the spread of the forecasts.", guessed)
    return notes
