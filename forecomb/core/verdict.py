"""The answer to "did it beat the baseline?"."""

from dataclasses import dataclass
from math import isfinite

BETTER = "better"
NO_DIFFERENCE = "no clear difference"
WORSE = "worse"
TOO_LITTLE_DATA = "too little data"
TOO_SMALL = "too small to matter"  # only of a headline
CHANCE_SCORES = ("brier", "rps")
_OPENINGS = {
    BETTER: "Better than",
    NO_DIFFERENCE: "No clear difference from",
    WORSE: "Worse than",
    TOO_SMALL: "Much the same as",
}


@dataclass(frozen=True)
class Verdict:
    """A gain over a named baseline. `gain` is the share by which the RMSE fell, or the interval score of a
    distribution; `low` and `high` bound it at 95%."""

    label: str
    baseline: str
    gain: float
    low: float
    high: float
    p_value: float  # two-sided Diebold-Mariano
    cases: int
    runs: int
    runs_needed: int
    measure: str = "errors"  # what `gain` is about
    score: str = "rmse"  # the same, by the scorecard's name for it

    def __str__(self) -> str:
        return self.sentence

    @property
    def baseline_title(self) -> str:
        """As a heading: "Plain mean" for "the plain mean". A model's own name stays as it is."""
        name = self.baseline.removeprefix("the ")
        return name if name == self.baseline else name[0].upper() + name[1:]

    @property
    def sentence(self) -> str:
        if self.label == TOO_LITTLE_DATA:
            return (
                f"Too little data to judge against {self.baseline}: {self.runs:,} of the runs can be checked against "
                f"observations, and a verdict needs {self.runs_needed:,}."
            )
        opening = _OPENINGS[self.label]
        if self.gain == self.low == self.high == 0:
            return f"{opening} {self.baseline}: the {self.measure} were the same over {self.cases:,} past forecasts."
        if not isfinite(self.gain):
            return f"{opening} {self.baseline}, which made no error over {self.cases:,} past forecasts."
        sign, direction = (1, "smaller") if self.gain >= 0 else (-1, "larger")
        low, high = sorted((sign * self.low, sign * self.high))
        doubt = ", but that could still be chance" if self.label == NO_DIFFERENCE and low > 0 else ""
        doubt = ", which is too small to matter" if self.label == TOO_SMALL else doubt
        return (
            f"{opening} {self.baseline}: {self.measure} were {abs(self.gain):.1%} {direction} over {self.cases:,} past "
            f"forecasts (95% interval {low:.1%} to {high:.1%}){doubt}."
        )
