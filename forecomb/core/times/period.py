"""What a value stands for in time: an instant, or a statistic over a span."""

from dataclasses import dataclass

from forecomb.core.errors import InputError
from forecomb.core.times.clock import DAY, YEAR, Duration

INSTANT = "instant"
STATISTICS = ("total", "mean", "max", "min")
MONTH = YEAR // 12  # the length that stands for any month


@dataclass(frozen=True)
class Period:
    """As --period takes it: `instant`, `max` or `total:6h`. Without a span, the steps of the data give one."""

    statistic: str = INSTANT
    span: Duration | None = None

    @classmethod
    def parse(cls, text: str | None) -> "Period":
        statistic, has_span, span = str(text or INSTANT).partition(":")
        period = cls(statistic, Duration.parse(span, "period") if has_span and statistic in STATISTICS else None)
        if statistic not in (INSTANT, *STATISTICS) or (has_span and not period.length):
            raise InputError(
                f"--period cannot be {text!r}. Use one of: {', '.join((INSTANT, *STATISTICS))}. All but the first may "
                "have a span, as in total:6h.",
                "period",
            )
        return period

    def __str__(self) -> str:
        return f"{self.statistic}:{self.span}" if self.span else self.statistic

    @property
    def length(self) -> int:
        """Of the span, in ticks; 0 without one."""
        return self.span.amount * (MONTH if self.span.unit == "months" else 1) if self.span else 0


def span_of(length: int, *, dated: bool) -> Duration:
    if dated and length % MONTH == 0:
        return Duration(int(length // MONTH), "months")
    return Duration(int(length), "ticks" if dated else "steps")


def nests(part: int, whole: int) -> bool:
    """Whether a whole number of one length makes up the other. Any part of a day fits into months."""
    return whole % part == 0 or (whole % MONTH == 0 and DAY % part == 0)
