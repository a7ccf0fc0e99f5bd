"""The hindcasts of many series as one archive, and their notes without repeats."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from forecomb.compute.arrays import Ints
from forecomb.core.archive import Archive
from forecomb.core.errors import counted, some
from forecomb.core.notes import Kind, Note, Severity
from forecomb.core.times.clock import Clock

_BY_CASE = ("init", "valid", "lead", "known_until", "forecasts", "observed")
_MOST_TEXTS = 8  # different notes that are given in full
_MOST_LEFT_OUT = 30  # names for each reason, since a user must be able to find these


def joined_archive(parts: dict[str, Archive]) -> tuple[Archive, list[Ints]]:
    """Also where each part's cases went."""
    names, archives = list(parts), list(parts.values())
    order = np.argsort([each.init[0] for each in archives], kind="stable")  # sites are numbered as they join
    sizes = [len(each) for each in archives]
    arrays: dict[str, Any] = {name: np.concatenate([getattr(each, name) for each in archives]) for name in _BY_CASE}
    arrays["site"] = np.repeat(np.argsort(order), sizes)
    cases = np.lexsort((arrays["valid"], arrays["site"], arrays["init"]))
    archive = replace(
        archives[0],
        sites=tuple(names[index] for index in order),
        clock=Clock(archives[0].clock.dated, all(each.clock.monthly for each in archives)),
        lead_unit="month" if all(each.lead_unit == "month" for each in archives) else "step",
        remarks=(),
        **{name: values[cases] for name, values in arrays.items()},
    )
    return archive, np.split(np.argsort(cases), np.cumsum(sizes)[:-1])


def shared_notes(notes: Iterable[tuple[str, Note]], sites: int) -> list[Note]:
    """Each text once, with the series that it is about. The commonest come first."""
    groups = defaultdict(list)
    for site, note in notes:
        groups[note].append(site)
    ranked = sorted(groups.items(), key=lambda group: -len(group[1]))
    told = [
        replace(note, text=f"{'Every series' if len(names) == sites else some(names, 4)}: {note.text}")
        for note, names in ranked[:_MOST_TEXTS]
    ]
    if rest := list(dict.fromkeys(name for _, names in ranked[_MOST_TEXTS:] for name in names)):
        text = f"There are more notes, on {some(rest)}. To see a series' own, run it alone with --select or --column."
        told.append(Note(Kind.METHOD, text, Severity.ROUTINE))
    return told


def left_out(reasons: dict[str, str]) -> list[Note]:
    """A warning for each reason, naming the series that got no forecast."""
    groups = defaultdict(list)
    for site, reason in reasons.items():
        groups[reason].append(site)
    full, rest = list(groups.items())[:_MOST_LEFT_OUT], list(groups.values())[_MOST_LEFT_OUT:]
    texts = [f"No forecast for {some(names, _MOST_LEFT_OUT)}. {reason}" for reason, names in full]
    if others := [name for names in rest for name in names]:
        texts.append(f"No forecast for {counted(len(others), 'other')} either: {some(others, _MOST_LEFT_OUT)}.")
    return [Note(Kind.HISTORY, text) for text in texts]
