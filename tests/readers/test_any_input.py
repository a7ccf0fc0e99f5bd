"""Whatever it is given, the reader returns data or raises InputError."""

import contextlib
import json
import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from forecomb import InputError
from forecomb.api.data import suitability
from forecomb.readers import overview
from forecomb.readers.options import ReadOptions, Upload
from forecomb.readers.reading import examine
from tests.readers.saved_variants import VARIANTS
from tests.support import upload

NAMES = [
    "site",
    "model",
    "member",
    "init_time",
    "valid_time",
    "time",
    "date",
    "lead",
    "forecast",
    "observed",
    "value",
    "year",
    "month",
    "day",
    "hour",
    "lat",
    "quantile",
    "as_of",
    "units",
    "week",
    "q10",
    "q90",
    "f24",
    "f48",
    "",
    "x",
]
CELLS = [
    "",
    "1",
    "2",
    "12",
    "0",
    "-1",
    "2.5",
    "1,5",
    "1e400",
    "1e25",
    "-999",
    "1950",
    "1969.1",
    "20200101",
    "2020-01-01",
    "2020-01-02",
    "2020-02-01T06:00+01:00",
    "1/2/20",
    "0001-01-01",
    "9999-12-31",
    "24h",
    "12:30",
    "Jan",
    "a",
    "#",
    '"',
    "NA",
    "inf",
    "T",
    "<0.1",
    "K",
    "²",
    "٣",
    "9" * 25,
]
OPTIONS = {
    "column": st.sampled_from(NAMES),
    "lead": st.sampled_from(["1d", "1", "1mo", "0", "9999999d"]),
    "obs_delay": st.sampled_from(["1d", "1", "9999y"]),
    "resample": st.sampled_from(["1d", "2", "1mo", "0"]),
    "mapping": st.lists(
        st.tuples(st.sampled_from([*NAMES[:15], "leads", "members"]), st.sampled_from(NAMES)), max_size=2
    ),
    "time_format": st.sampled_from(["excel", "unix", "years", "steps", "%Y", "%"]),
    "timezone": st.sampled_from(["Europe/Berlin", "nowhere"]),
    "date_order": st.just("ymd"),
    "decimal": st.just("comma"),
}
EXAMPLES = int(os.environ.get("FORECOMB_FUZZ_EXAMPLES", "250"))


@st.composite
def tables(draw):
    names, rows = draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=6)), draw(st.integers(0, 5))
    columns = [
        draw(
            st.lists(
                st.sampled_from(draw(st.lists(st.sampled_from(CELLS), min_size=1, max_size=3))),
                min_size=rows,
                max_size=rows,
            )
        )
        for _ in names
    ]
    separator = draw(st.sampled_from(",;\t "))
    return "\n".join(separator.join(row) for row in [names, *zip(*columns, strict=True)][draw(st.integers(0, 1)) :])


def reads_or_refuses(content, kind=None, **options):
    with contextlib.suppress(InputError):
        reading = examine(upload(content), kind, ReadOptions.of(**options))
        assert overview.summary(reading) and overview.coverage(reading.data) and suitability(reading.data)
        assert len(overview.preview(reading.parts, 5)) > 0


@settings(max_examples=EXAMPLES)
@given(st.binary(max_size=200) | st.text(max_size=200).map(lambda text: text.encode(errors="replace")))
def test_arbitrary_bytes(content):
    reads_or_refuses(content)


@settings(max_examples=EXAMPLES)
@given(
    tables(),
    st.sampled_from([None, "archive", "series", "predictors"]),
    st.lists(st.sampled_from(list(OPTIONS)), max_size=2),
    st.none() | tables(),
    st.data(),
)
def test_arbitrary_tables_and_options(content, kind, chosen, obs, data):
    reads_or_refuses(content, kind, obs=obs and upload(obs), **{name: data.draw(OPTIONS[name]) for name in chosen})


@pytest.mark.parametrize(
    "variant", ["title", "aligned", "semicolons and commas", "month first", "gzip", "zip", "xlsx", "parquet"]
)
@settings(max_examples=EXAMPLES // 8)
@given(
    place=st.floats(0, 1),
    removed=st.integers(0, 30),
    added=st.binary(max_size=3) | st.sampled_from(CELLS).map(str.encode),
)
def test_damaged_files(variant, place, removed, added):
    content = upload(VARIANTS[variant]).content
    cut = int(place**2 * len(content))
    reads_or_refuses(content[:cut] + added + content[cut + removed :])


KEYS = st.sampled_from([*NAMES[:12], "data", "columns", "index", "schema", "1", "2", "error", "reason"])
DOCUMENTS = st.recursive(
    st.sampled_from([None, True, 1, 2.5, *CELLS[:18]]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=4),
    max_leaves=12,
)


@settings(max_examples=EXAMPLES // 2)
@given(DOCUMENTS)
def test_arbitrary_json(document):
    reads_or_refuses(json.dumps(document))


@settings(max_examples=EXAMPLES // 8)
@given(st.lists(tables(), min_size=2, max_size=3), st.booleans())
def test_arbitrary_folders(texts, skip_bad):
    names = ("a_20200101.csv", "b.csv", "obs.csv")
    with contextlib.suppress(InputError):
        files = [Upload(name, text.encode()) for name, text in zip(names, texts, strict=False)]
        assert overview.summary(examine(files, None, ReadOptions.of(skip_bad=skip_bad)))
