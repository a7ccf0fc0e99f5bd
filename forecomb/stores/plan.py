"""From the outlines of the pieces to what reading the archive whole would have settled: its times, models and pools."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, Ints, digest
from forecomb.core.archive import Archive
from forecomb.core.errors import InputError, counted, some
from forecomb.core.layout import natural_key
from forecomb.core.limits import require_within
from forecomb.core.notes import Kind, Note
from forecomb.core.spelling import loosely
from forecomb.core.times.clock import Clock
from forecomb.kinds import kind_named
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions
from forecomb.readers.site_table import for_sites, served_columns
from forecomb.replay.cutting import cut, moment_of
from forecomb.replay.directions import named_kind, shown_to_be_directions
from forecomb.replay.pools import pool_sizes
from forecomb.replay.walk import Walk
from forecomb.screening.plausibility import NOTHING_OBSERVED
from forecomb.stores.notes import MergedNotes
from forecomb.stores.pieces import KIND, Outline, summed_by_times

_REMEDIES = {
    "accumulation": "Say whether the forecasts are sums since the start of their run, with --accumulated yes or no.",
    "name": "If a model's column is blank at some sites, name the columns of all, as in --map forecast=gfs,icon.",
    "naming of models": "If folders or files name the models, say so with --map model=@folder or model=@file.",
    "period": "Say what the values stand for, with --period and --labels.",
    "scale of the chances": "Store all chances as fractions, or give percentages the unit %, as in a units column.",
    "units": "Convert the store to one unit.",
}
_OTHER_REMEDY = "Name the columns with --map, and their times with --time-format."


@dataclass(frozen=True)
class Plan:
    """What every pool must know of the others."""

    times: Archive  # a case for each start and valid time that any site has, and the notes on reading
    models: tuple[str, ...]
    has_spread: bool
    as_of: int | None
    digest: str


@dataclass(frozen=True)
class Pool:
    number: int
    piece: Ints  # for each of its sites, in order: the piece that holds it,
    place: Ints  # and its number there
    site_table: pd.DataFrame | None  # the rows of its sites


def planned(
    outlines: Iterable[Outline | str], options: ReadOptions, site_table: pd.DataFrame | None, as_of: Any
) -> tuple[Plan, list[Pool]]:
    """Keeps a few numbers for each site, and nothing for a case. A blank piece has the reader's error message."""
    merged, error = _MergedOutlines(), "The store holds no data."
    for number, outline in enumerate(outlines):
        if isinstance(outline, str):
            error = outline
        else:
            merged.add(number, outline)
    if merged.clues is None:
        raise InputError(error)
    if len(merged.unobserved) == len(merged.sites):
        raise InputError(merged.unobserved[0])
    uncut = merged.times(options)
    times = replace(cut(uncut, as_of), rows=pd.DataFrame())
    # The members of directions are averaged round the circle, so the pieces must know of it when they are read.
    observed = replace(times, observed=np.zeros(len(times)))
    if not named_kind(times) and shown_to_be_directions(Walk(observed), merged.clues[: len(times)]).any():
        raise InputError("The values look like directions. Say so with --quantity direction, or give --quantity plain.")
    moment = None if as_of is None else moment_of(as_of, uncut.clock, uncut.init)
    sites, log = pd.concat(merged.sites), Log()
    site_table = served_columns(site_table, kind_named(named_kind(times) or "plain"), log)
    if site_table is not None:
        site_table = for_sites(site_table, sites["name"].tolist(), log)
    times = times.noting(Note(Kind.READING, text) for text in log.warnings)
    stated = [] if site_table is None else [site_table.to_csv()]
    models = merged.models_until(times.init[-1])
    plan = Plan(times, models, merged.has_spread, moment, digest(merged.digest, moment, *stated))
    return plan, list(_pools(sites, times.init[-1], site_table))


class _MergedOutlines:
    def __init__(self) -> None:
        self.sites: list[pd.DataFrame] = []
        self.models: dict[str, int] = {}
        self.traits: dict[str, Any] = {}
        self.init = self.valid = np.zeros(0, np.int64)
        self.has_spread, self.digest, self.notes = False, "", MergedNotes("piece")
        self.unobserved: list[str] = []
        self.clues: Floats | None = None

    def add(self, number: int, outline: Outline) -> None:
        self._require_agreement(outline)
        sites = {"name": outline.sites, "joined": outline.joined, "piece": number, "place": range(len(outline.sites))}
        self.sites.append(pd.DataFrame(sites | ({} if outline.points is None else {"point": outline.points})))
        self.models |= {name: min(first, self.models.get(name, first)) for name, first in outline.models.items()}
        require_within("models", len(self.models))
        init, valid = np.append(self.init, outline.init), np.append(self.valid, outline.valid)
        clues = outline.clues if self.clues is None else np.vstack([self.clues, outline.clues])
        self.init, self.valid, self.clues = summed_by_times(init, valid, clues)
        self.has_spread, self.digest = self.has_spread or outline.has_spread, digest(self.digest, outline.digest)
        self.notes.add(note for note in outline.remarks if not (outline.unobserved and note == NOTHING_OBSERVED))
        self.unobserved += [outline.unobserved] if outline.unobserved else []

    def _require_agreement(self, outline: Outline) -> None:
        """The reader decides some things from the values, and must not decide them one way here and another there."""
        for trait, value in outline.traits.items():
            if (before := self.traits.setdefault(trait, value)) != value:
                remedy = _REMEDIES.get(trait.partition(" (")[0], _OTHER_REMEDY)
                raise InputError(
                    f"The store's sites do not read alike: the {trait} is {before!r} at some, and {value!r} at "
                    f"{some(outline.sites, 2)}. {remedy}"
                )
        elsewhere = {loosely(name): name for name in self.models if name not in outline.models}
        for name in outline.models:
            if name not in self.models and (other := elsewhere.get(loosely(name))):
                raise InputError(f"A model is {other!r} at some sites and {name!r} at others. Spell it one way.")

    def times(self, options: ReadOptions) -> Archive:
        clock = Clock(self.traits["dated"])
        columns = {"init_time": clock.times(self.init), "valid_time": clock.times(self.valid)}
        times = Archive.from_frame(
            pd.DataFrame(columns).assign(forecast=0.0, observed=np.nan), obs_delay=options.obs_delay
        )
        lacking = f"There are no observations for any site in {counted(len(self.unobserved), 'piece')} of the store."
        remarks = (*self.notes.notes(), *[Note(Kind.READING, lacking)] * bool(self.unobserved))
        stated: dict[str, Any] = {"bounds": options.bounds, "quantity": self.traits[KIND]}
        return replace(times, name=self.traits["name"], units=self.traits["units"], remarks=remarks, **stated)

    def models_until(self, last_run: int) -> tuple[str, ...]:
        joined = sorted(self.models, key=lambda name: (self.models[name], natural_key(name)))
        return tuple(name for name in joined if self.models[name] <= last_run)


def _pools(sites: pd.DataFrame, last_run: int, site_table: pd.DataFrame | None) -> Iterator[Pool]:
    """Sites are numbered as in memory: by first run, then by their place on the grid or else by name."""
    names = sites["name"]
    if len(sites) > 1 and (unclear := names.duplicated() | (names == "")).any():
        raise InputError(
            f"Cannot tell the sites apart ({some(map(repr, names[unclear]), 3)}). Give each point or station its own "
            "name, or name their column with --map site=COLUMN."
        )
    if "point" in sites and sites["point"].notna().all():
        order = np.argsort(sites["point"].to_numpy())
    else:
        order = np.array(sorted(range(len(sites)), key=list(map(natural_key, names)).__getitem__))
    sites = sites.iloc[order].sort_values("joined", kind="stable")
    joined, piece, place = (sites[name].to_numpy() for name in ("joined", "piece", "place"))
    ends = np.cumsum([0, *pool_sizes(joined[joined <= last_run])])
    for number, (first, last) in enumerate(pairwise(ends)):
        own = None if site_table is None else site_table.reindex(sites["name"].iloc[first:last])
        yield Pool(number, piece[first:last], place[first:last], own)
