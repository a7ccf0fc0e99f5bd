import pytest

from forecomb import InputError
from forecomb.core.times.clock import DAY, HOUR
from forecomb.core.times.period import MONTH, Period, span_of


@pytest.mark.parametrize(
    ("text", "length"),
    [("instant", 0), ("max", 0), ("total:6h", 6 * HOUR), ("min:2d", 2 * DAY), ("mean:3mo", 3 * MONTH), ("total:4", 4)],
)
def test_a_period_is_written_as_it_is_read(text, length):
    period = Period.parse(text)
    assert (str(period), period.length) == (text, length)
    assert period.span is None or span_of(length, dated=period.span.unit != "steps") == period.span


@pytest.mark.parametrize("text", ["sum", "sum:soon", "instant:1h", "total:0h"])
def test_what_is_no_period(text):
    with pytest.raises(InputError, match="Use one of: instant, total, mean, max, min"):
        Period.parse(text)
