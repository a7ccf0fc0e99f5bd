"""What kind of thing is forecast. The kind decides which outcomes are possible, and how they are worded."""

from dataclasses import dataclass

CHOICES = ("auto", "plain", "amount", "count", "share", "skewed", "direction")
FULL_TURN = 360.0

_MEANINGS = {
    "plain": "a plain quantity",
    "amount": "an amount that can be exactly zero",
    "count": "a count",
    "share": "a share between bounds",
    "skewed": "a positive quantity whose errors grow with its size",
    "direction": "a direction in degrees",
}


@dataclass(frozen=True)
class Quantity:
    """As known at the newest run."""

    kind: str = "plain"
    reason: str = ""

    @property
    def sentence(self) -> str:
        return f"Taken as {_MEANINGS[self.kind]}, {self.reason}."
