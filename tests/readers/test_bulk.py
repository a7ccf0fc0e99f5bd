import pandas as pd
import pytest

from forecomb.readers.formats import bulk
from forecomb.readers.formats.finding import find_table
from forecomb.readers.formats.text import split_text
from forecomb.readers.log import Log
from forecomb.readers.options import ReadOptions
from tests import support

LINES = (
    support.archive()
    .assign(observed=lambda rows: rows["observed"].mask(rows.index % 7 == 0))
    .to_csv(index=False)
    .split("\n")
)


@pytest.fixture(autouse=True)
def short_ends(monkeypatch):
    monkeypatch.setattr(bulk, "_END", 3000)


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_the_short_cut_gives_the_same_table(separator):
    text, logs = "\n".join(LINES).replace(",", separator), (Log(), Log())
    expected = find_table(*split_text(text, None, logs[0]), None, logs[0])[0]
    pd.testing.assert_frame_equal(bulk.in_bulk(text, ReadOptions(), logs[1])[0].frame, expected.frame)
    assert logs[0] == logs[1]


@pytest.mark.parametrize("place", [0, 200, len(LINES) - 1])
@pytest.mark.parametrize("line", ["", "A title", LINES[0], "s0,m0,2020-01-01", "Total,,,,1,2"])
def test_anything_but_records_takes_the_long_way(place, line):
    assert bulk.in_bulk("\n".join([*LINES[:place], line, *LINES[place:]]), ReadOptions(), Log()) is None
