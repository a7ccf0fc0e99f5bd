"""What each model says in one run at one site, who disagrees, and what changed since the run before."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecomb.best.forecast import BestEvidence
from forecomb.compute.arrays import Floats, fill, row_mean
from forecomb.core import wording
from forecomb.core.archive import Archive
from forecomb.core.errors import some
from forecomb.core.layout import UNNAMED
from forecomb.core.notes import Kind, Note
from forecomb.core.result import Result
from forecomb.core.spread import GRID

_RANGE = np.searchsorted(GRID, np.array([0.05, 0.25, 0.75, 0.95]) - 1e-9)
_OTHER = "Screening and calibration"
_TURNOVER = "Models in or out"


@dataclass(frozen=True)
class ModelRun:
    """One model's part in a run. Directions lie within half a turn of the combined forecast."""

    name: str
    number: int  # in the archive, so that its colour never changes
    mean: pd.Series  # by row of the result's table
    members: pd.Series  # by row, which repeats; empty for a single number
    ranges: pd.DataFrame  # q05, q25, q75 and q95, for the rows where it stated quantiles
    screened: frozenset[int]  # the rows in which screening acted on it


def screening_of(result: Result, run: pd.DataFrame) -> list[Note]:
    rows = set(run.index)
    return [note for note in result.remarks if note.kind is Kind.SCREENING and not rows.isdisjoint(note.rows)]


def alerts_of(result: Result, run: pd.DataFrame) -> list[Note]:
    """What screening did to these rows, and the models that they lack."""
    absent = [note for note in result.remarks if note.kind is Kind.ABSENCE and run.index.isin(note.rows).any()]
    return [*absent, *screening_of(result, run)]


def models_of(result: Result, archive: Archive, run: pd.DataFrame) -> list[ModelRun]:
    """`archive` is the one that gave the result, and `run` holds rows of its table."""
    rows, near, notes = run.index.to_numpy(), result.distribution.near, screening_of(result, run)
    case, model, value = np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)
    if values := archive.values:
        own = np.flatnonzero((values.case >= rows[0]) & (values.case <= rows[-1]))
        own = own[np.isnan(values.level[own])]
        model = archive.model_of[values.case[own], values.model[own]]
        case, value = values.case[own], near(values.value[own], values.case[own])
    means, found, here = model_means(result, archive, rows), [], archive.subset(rows)
    for number in np.flatnonzero(np.isfinite(means).any(axis=0)).tolist():
        name, members = archive.models[number], pd.Series(value[model == number], case[model == number])
        gave = here.of_model(number, here.spread.stated, False) if here.spread else np.zeros(len(rows), bool)
        stated = rows[gave]
        ranges = here.of_model(number, here.spread.quantiles)[gave][:, _RANGE] if here.spread else np.zeros((0, 4))
        ranges = ranges + (near(ranges[:, 1], stated) - ranges[:, 1])[:, None]
        found.append(
            ModelRun(
                name,
                number,
                pd.Series(means[:, number], rows),
                members[members.index.duplicated(keep=False)],
                pd.DataFrame(ranges, stated, ["q05", "q25", "q75", "q95"]),
                frozenset(row for note in notes if note.model == name for row in set(rows).intersection(note.rows)),
            )
        )
    return found


def model_means(result: Result, archive: Archive, rows: np.ndarray) -> Floats:
    """(rows, models). The mean of directions is that of their members on one side of the circle."""
    means, near = np.full((len(rows), len(archive.models)), np.nan), result.distribution.near
    row, column = np.nonzero(np.isfinite(archive.forecasts[rows]))
    means[row, archive.subset(rows).model_of[row, column]] = archive.forecasts[rows[row], column]
    if (values := archive.values) and result.distribution.circular[rows].any():
        own = np.isin(values.case, rows) & np.isnan(values.level)
        cells = [values.case[own], archive.model_of[values.case[own], values.model[own]]]
        by_cell = result.kind.mean(pd.Series(values.value[own]), lambda each: each.groupby(cells).mean())
        for (case, model), mean in by_cell.items():
            means[rows == case, model] = result.kind.wrapped(mean)
    return np.column_stack([near(column, rows) for column in means.T])


def disagreement(result: Result, models: list[ModelRun], row: int) -> str:
    """Who stands apart from the others, if anyone does."""
    write, case = wording.amounts(result), result.table.loc[row]
    said = pd.Series({each.name: each.mean[row] for each in models if row not in each.screened}, dtype=float).dropna()
    if len(said) < 2:
        name = said.index[0] if len(said) and said.index[0] != UNNAMED["model"] else "The only model"
        return f"{name} says {write(said.iloc[0])}." if len(said) else ""
    low, high = said.idxmin(), said.idxmax()
    if write(said[low]) == write(said[high]):
        return f"The models agree on {write(said[low])}."
    span = f"{write(said[low], bare=True)} ({low}) to {write(said[high])} ({high})"
    return result.kind.disagreement(span, said, case, lambda names: some(names, 4))


@dataclass(frozen=True)
class Change:
    """Since the last run that forecast the same time. `parts` add up to `total`, and start with the models."""

    earlier: int  # its row
    total: float
    parts: pd.Series
    moves: pd.Series  # of each model that is in both runs, and was not screened
    missing: tuple[str, ...]  # the models that only the earlier run has


def change_of(result: Result, archive: Archive, row: int) -> Change | None:
    same = np.flatnonzero((archive.valid[:row] == archive.valid[row]) & (archive.site[:row] == archive.site[row]))
    if not len(same):
        return None
    pair = np.array([same[-1], row])

    def moved(values: Floats) -> Floats:
        return result.kind.difference(values[1], values[0])

    means = model_means(result, archive, pair)
    gone = np.isfinite(means[0]) & np.isnan(means[1])
    for note in screening_of(result, result.table.loc[pair]):
        if note.model in archive.models:
            means[np.isin(pair, note.rows), archive.models.index(note.model)] = np.nan
    total = float(moved(result.table["forecast"].to_numpy()[pair]))
    moves = pd.Series(moved(means), archive.models).dropna()
    parts = [(name, move / np.isfinite(means[1]).sum()) for name, move in moves.items()]
    if len(moves) and (np.isfinite(means[0]) != np.isfinite(means[1])).any():
        parts.append((_TURNOVER, moved(row_mean(means)) - sum(part for _, part in parts)))
    if isinstance(evidence := result.evidence, BestEvidence):
        parts += zip(evidence.steps, np.diff(fill(evidence.adjustments[pair].astype(float)), axis=0)[0], strict=True)
    parts.append((_OTHER, total - sum(part for _, part in parts)))
    missing = tuple(name for name, left in zip(archive.models, gone, strict=True) if left)
    names, sizes = zip(*parts, strict=True)
    return Change(int(pair[0]), total, pd.Series(sizes, names, dtype=float), moves, missing)


def change_in_words(result: Result, change: Change | None) -> str:
    if change is None:
        return "No earlier run reached this time."
    write, earlier = wording.amounts(result), result.table.loc[change.earlier]
    since = f"the run of {wording.issued_at(result, result.table['init_time'].loc[change.earlier])}"
    gone = f" Missing from this run: {some(change.missing, 4)}." if change.missing else ""
    if write(abs(change.total)) == write(0.0):
        return f"Unchanged since {since}.{gone}"
    place = int((change.parts * np.sign(change.total)).argmax())
    cause = change.parts.index[place]
    why = {_TURNOVER: "the change in which models are used"}.get(cause, cause.lower())
    if place < len(change.moves):
        why = f"{cause}, which moved by {write(change.moves.iloc[place], signed=True)}"
    size = write(change.total, signed=True).lstrip("+-")
    return (
        f"{result.kind.moves[change.total < 0]} {size} since {since}, which gave {write(earlier['forecast'])}. "
        f"The largest part comes from {why}.{gone}"
    )
