"""The checks of a distribution, in plain words."""

import math

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats
from forecomb.core.errors import counted

_FEWEST_CASES = 50  # five to a bar of the histogram
_FEW_EVENTS = 10
_TAILS = (0.14, 0.26)  # around the fifth that belongs in the outer bars; a user would not notice less
_LEAN = 0.08  # of the share above the median
_CHANCE_GAP = 0.1  # between a stated chance and its frequency
_ALARM = 0.3  # chances from here up are the ones that people act on


def pit_sentence(shares: Floats, cases: int) -> str:
    """`shares` is a PIT histogram of ten bars."""
    outside, above = shares[0] + shares[-1], shares[5:].sum()
    facts = (
        f"{outside:.0%} of {counted(cases, 'outcome')} fell outside the 80% range, where 20% should, and {above:.0%} "
        "above the median, where 50% should."
    )
    if cases < _FEWEST_CASES:
        return f"There are too few outcomes to judge the ranges: {facts}"
    faults = [
        *["too narrow"] * bool(outside > _TAILS[1]),
        *["too wide"] * bool(outside < _TAILS[0]),
        *["too low" if above > 0.5 else "too high"] * bool(abs(above - 0.5) > _LEAN),
    ]
    return f"The ranges were {' and '.join(faults) or 'about right'}: {facts}"


def brier_sentence(brier: dict[str, float], event: str) -> str:
    events, cases, skill = int(brier["events"]), int(brier["cases"]), brier["skill"]
    if not math.isfinite(skill):
        return f"{'Every' if events else 'No'} past outcome was {event}, so these chances cannot be checked."
    return (
        f"The outcome was {event} in {events:,} of {counted(cases, 'case')}. The chances' squared error (Brier score) "
        f"was {brier['brier']:.3g}, which is {abs(skill):.0%} {'better' if skill >= 0 else 'worse'} than always "
        f"quoting that frequency.{' So few events say little.' * (min(events, cases - events) < _FEW_EVENTS)}"
    )


def reliability_sentence(groups: pd.DataFrame) -> str | None:
    """On the high chances only: the many chances near zero would hide a fault in them."""
    high = groups[groups["chance"] >= _ALARM]
    if (cases := int(high["cases"].sum())) < 2 * _FEW_EVENTS:
        return None
    said, seen = (np.average(high[name], weights=high["cases"]) for name in ("chance", "happened"))
    lean = (
        "can be taken at face value" if abs(said - seen) <= _CHANCE_GAP else f"ran {'high' if said > seen else 'low'}"
    )
    return (
        f"In the {cases:,} cases with a chance of {_ALARM:.0%} or more, it averaged {said:.0%} and {seen:.0%} came "
        f"true, so such chances {lean}."
    )


def calibration_sentence(groups: pd.DataFrame) -> str:
    """Of a whole reliability diagram, with the early chances that were issued while it learned."""
    gap = ((groups["chance"] - groups["happened"]).abs() * groups["cases"]).sum() / groups["cases"].sum()
    return f"On average, past chances were {100 * gap:.0f} points from how often it then happened."
