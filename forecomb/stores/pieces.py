"""A store is read once, a few sites at a time, and each piece is kept as the arrays that the methods use.

A pool may hold far more members than could be read at once, and its sites are not known until all have been seen.
"""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Bools, Floats, Ints, fill, group_ids
from forecomb.core.archive import Archive
from forecomb.core.errors import InputError, NoForecasts
from forecomb.core.notes import Note
from forecomb.core.serving import require_served
from forecomb.kinds import Feature
from forecomb.readers.errors import NoObservations
from forecomb.readers.layouts.roles import canonical_role
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions
from forecomb.readers.reading import examine
from forecomb.replay.directions import clues, named_kind
from forecomb.stores.packing import pack, unpack
from forecomb.stores.workspace import Workspace

PIECE_VALUES = 1_000_000  # the readers take some 400 bytes a value
PIECE_SITES = 600  # each pool loads the pieces that its sites are in, so a piece should serve only a few
FEWEST_SITES = 3  # split evenly, this leaves no site alone in a piece, where the readers would not name it
KIND = "kind of forecast"  # a trait


class Piece(Protocol):
    @property
    def first_point(self) -> int | None:
        """Its place on the store's grid, if there is one."""

    def load(self, options: ReadOptions, log: Log, *, observed: bool) -> tuple[Any, ReadOptions]:
        """What to hand to the reader."""


@dataclass(frozen=True)
class Outline:
    """What the plan needs to know of a piece."""

    sites: tuple[str, ...]
    joined: Ints  # each site's first run
    points: Ints | None  # each site's place on the grid
    models: dict[str, int]  # and their first runs
    init: Ints  # with `valid`, the distinct pairs
    valid: Ints
    clues: Floats  # for each pair, how many cases hint that the values are directions
    traits: dict[str, Any]  # on which all pieces must agree
    has_spread: bool
    remarks: tuple[Note, ...]
    digest: str
    unobserved: str | None  # the reader's error message, if it found no observations for these sites
    is_binary: bool  # whether no outcome is other than 0 or 1


def piece_file(folder: Path, number: int) -> Path:
    return folder / f"{number:06}.npz"


def stage(workspace: Workspace, options: ReadOptions, limited: bool, numbered: tuple[int, Piece]) -> None:
    """A worker's task: read one piece and keep it. A blank one keeps the reader's error in place of an outline.

    `limited` says whether some site's values have limits.
    """
    workspace.require_shared()
    number, piece = numbered
    try:
        archive, log, unobserved = _read(piece, options)
    except NoForecasts as error:  # a piece may well be all sea
        parts: dict[str, Any] = {"outline": error.text}
    except InputError as error:
        raise InputError(error.text.replace("The xarray file", "The Zarr store"), error.option) from None
    else:
        # The members are needed only to clip them, or to average them round the circle.
        values = archive.values if limited or named_kind(archive) == "direction" else None
        kept = replace(archive, rows=pd.DataFrame(), grid=None, values=values, remarks=())
        parts = {"outline": _outline(archive, piece, log, unobserved), "archive": kept}
    with workspace.writing(piece_file(workspace.pieces, number)) as stream:
        pack(stream, **parts)


def _read(piece: Piece, options: ReadOptions, unobserved: str | None = None) -> tuple[Archive, Log, str | None]:
    """A piece without observations is read again with blank ones. `unobserved` is then the error of the first try."""
    try:
        source, own = piece.load(options, log := Log(), observed=unobserved is None)
        archive = examine(source, "archive", own, log).data
    except NoObservations as error:
        if unobserved:
            raise
        return _read(piece, options, error.text)
    assert isinstance(archive, Archive)
    require_served(archive.kind, Feature.FOLDERS)
    return archive, log, unobserved


def of_one_kind(files: list[Path], options: ReadOptions) -> ReadOptions | None:
    """If only some pieces were taken for an event, removes those that are wrong, and says how to read them again.

    A rare event may never happen in one piece, and a count may never pass 1 in another.
    """
    outlines = ((file, unpack(file, "outline")) for file in files)
    found = {
        file: (each.traits[KIND] == "event", each.is_binary) for file, each in outlines if isinstance(each, Outline)
    }
    if len({taken for taken, _ in found.values()}) < 2:
        return None
    is_event = all(is_binary for _, is_binary in found.values())
    for file in (file for file, (taken, _) in found.items() if taken != is_event):
        file.unlink()
    return replace(options, quantity="event") if is_event else replace(options, no_event=True)


def without_observations(options: ReadOptions) -> ReadOptions:
    """For a piece that was given a blank `observed` in place of its own."""
    mapping = tuple(pair for pair in options.mapping if canonical_role(pair[0]) != "observed")
    return replace(options, obs=None, mapping=mapping, at=None)


def summed_by_times(init: Ints, valid: Ints, counts: Bools | Floats) -> tuple[Ints, Ints, Floats]:
    """The distinct pairs of start and valid time, in order, and the sums of the rows of each."""
    pair = group_ids(init, valid)
    first = np.unique(pair, return_index=True)[1]
    return init[first], valid[first], np.column_stack([np.bincount(pair, each) for each in counts.T])


def _outline(archive: Archive, piece: Piece, log: Log, unobserved: str | None) -> Outline:
    points = None
    if piece.first_point is not None and archive.grid:
        points = piece.first_point + pd.Index(archive.grid.sites).get_indexer(archive.sites)
    case, column = np.nonzero(np.isfinite(archive.forecasts))
    first_cases = case[np.unique(archive.model_of[case, column], return_index=True)[1]]
    return Outline(
        archive.sites,
        archive.init[np.unique(archive.site, return_index=True)[1]],
        points,
        dict(zip(archive.models, archive.init[first_cases].tolist(), strict=True)),
        *summed_by_times(archive.init, archive.valid, clues(archive)),
        _traits(archive, log, observed=unobserved is None),
        archive.spread is not None,
        archive.remarks,
        archive.digest,
        unobserved,
        bool(np.isin(fill(archive.observed), (0, 1)).all()),
    )


def _traits(archive: Archive, log: Log, *, observed: bool) -> dict[str, Any]:
    traits: dict[str, Any] = {"dated": archive.clock.dated, KIND: archive.quantity}
    traits |= {"units": archive.units} if archive.units else {}
    if observed:  # observations may give the name and the units
        traits |= {"name": archive.name, "units": archive.units}
        traits |= {f"role of {column}": role for column, role in log.roles.items()}
        traits |= {"period": " ".join(log.pins.get("period", ["instant"]) + log.pins.get("labels", []))}
    traits["naming of models"] = "none" if archive.models == ("forecast",) else "by name"
    if np.nanmax(archive.forecasts) > 0:  # all zeros are the same whether or not they are sums
        traits["accumulation"] = "yes" if log.took_sums else "no"
    for model, in_percent in log.in_percent.items():
        traits[f"scale of the chances ({model})"] = "percentages" if in_percent else "fractions"
    return traits
