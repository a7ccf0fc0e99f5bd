"""Text files: their variants, numbers, dates and missing values."""

import gzip
import re

import numpy as np
import pytest

import forecomb
from forecomb import InputError
from forecomb.core import limits
from tests import support
from tests.readers.saved_variants import CLEAN, HEADER, LINES, ROWS, VARIANTS, workbook, zipped
from tests.support import read_text


@pytest.mark.parametrize("variant", VARIANTS)
def test_an_ordinary_file_reads_like_the_clean_one(variant):
    support.same_archive(read_text(VARIANTS[variant]), forecomb.read(ROWS))


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234.5", "987"], [1234.5, 987]),
        (["1.234,5", "2.000"], [1234.5, 2000]),
        (["1 234,5", "1'000"], [1234.5, 1000]),
        (["(1.5)", "2.5-", "1.0D+02"], [-1.5, -2.5, 100]),
        (["5%", "7.5%"], [5, 7.5]),
        (["0,123", "1,234"], [0.123, 1.234]),
    ],
)
def test_number_spellings(cells, values):
    assert (
        read_text("time\tvalue\n" + "".join(f"{time}\t{cell}\n" for time, cell in enumerate(cells))).values.tolist()
        == values
    )


@pytest.mark.parametrize("code", ["-99.99", "-999.9", "-9999", "1e36", "9.96921e36", "9999"])
def test_missing_value_codes_are_named(code):
    series = read_text("value\n" + "\n".join([*map(str, range(20)), code, "3"]))
    assert series.values.max() == 19 and series.time[-1] == 22
    assert f"{float(code):g}" in series.notes[0]


def test_a_code_among_real_values_is_kept_and_the_user_can_overrule():
    prices = "value\n-130\n-99.99\n20\n999\n1200\n"
    assert len(read_text(prices)) == 5
    assert len(read_text(prices, missing="-99.99")) == 4
    assert len(read_text("value\n1\n2\n-999\n", missing="none")) == 3


def test_one_column_keeps_its_blank_rows_as_gaps_and_its_decimal_commas():
    series = read_text("flow\n1,5\n\n2,25\n")
    assert (series.time.tolist(), series.values.tolist()) == ([1, 3], [1.5, 2.25])


@pytest.mark.parametrize(
    ("content", "option", "answer"),
    [
        ("time,value\n01/02/2024,1\n01/03/2024,2\n", "date_order", "dmy"),
        ('time,value\n1,"1,234"\n2,"2,345"\n', "decimal", "point"),
        ("time,forecast,observed\n2024-01-01,1,2\n2024-01-02,2,3\n", "lead", "24h"),
        ("time,value\n2024-01-01T01:00+01:00,1\n2024-01-01T01:00,2\n", "timezone", "UTC"),
        (workbook(First=ROWS, Second=ROWS), "sheet", "Second"),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(content, option, answer):
    with pytest.raises(InputError, match=f"`{option}`|{option}=") as refusal:
        read_text(content)
    assert refusal.value.option == option
    assert len(read_text(content, **{option: answer})) >= 2


def edited(line, old, new):
    lines = [HEADER, *LINES]
    lines[line - 1] = re.sub(old, new, lines[line - 1], count=1)
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (edited(2, r"[^,]*$", "abc"), r"observed holds 'abc' .*row 2\)"),
        (edited(161, r"[^,]*$", "1.2.3"), r"'1.2.3' .*row 161"),
        (edited(161, "2020-01", "2020-13"), r"init_time holds '2020-13-20' .*row 161"),
        (edited(161, r",2020-01-22.*", ""), r"valid_time holds nothing .*row 161"),
        (edited(9, r"[^,]*$", "inf"), "finite number"),
        (edited(9, "m0", "m\x000"), "Row 9 holds the control"),
        (edited(9, "$", ",5"), "Row 9 has 7 cells"),
        (edited(9, "^", '"'), "row 9"),
        (edited(9, "^[^,]*", ""), "site is blank in row 9"),
        (edited(9, "01-08", "02-30"), "360-day"),
        (ROWS.drop(columns="observed").to_csv(index=False), "no observed column"),
        (ROWS.drop(columns="forecast").to_csv(index=False), "no forecast column"),
        (ROWS.drop(columns="valid_time").to_csv(index=False), "no valid_time or lead column"),
        (ROWS.drop(columns="site").to_csv(index=False), 'mapping="site=COLUMN"'),
        ("time,value\n1,2\n1,3\n", "different values in rows 2, 3"),
        (HEADER, "no rows"),
        ("", "empty"),
        ('{"a": 1}', "JSON"),
        (b"GRIB\x00\x01", "GRIB"),
        (b"\x89PNG\r\n\x1a\n\x00\x00", "not a text"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-20], "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 45 else "",
)
def test_bad_input_names_its_cause(content, message):
    with pytest.raises(InputError, match=message):
        read_text(content)


def test_names_that_look_alike_but_share_cases_stay_apart():
    archive = read_text(CLEAN.replace("m1", "M0"))
    assert sorted(archive.models) == ["M0", "m0"] and "kept apart" in archive.notes[0]


def test_a_model_in_other_units_gets_a_warning():
    kelvin = ROWS.assign(forecast=np.where(ROWS["model"] == "m1", ROWS["forecast"] + 273.15, ROWS["forecast"]))
    assert [note[:32] for note in forecomb.read(kelvin).notes] == ["Model m1 seems to be in other un"]
    assert forecomb.read(ROWS).notes == ()


@pytest.mark.parametrize(
    ("what", "limit", "content"),
    [
        ("bytes", 5000, gzip.compress(b"1\n" * 10**5, mtime=0)),
        ("bytes", 5000, zipped("1\n" * 10**5)),
        ("rows", 100, CLEAN),
        ("columns", 5, CLEAN),
        ("sites", 1, CLEAN),
        ("models", 1, CLEAN),
    ],
    ids=lambda value: str(value)[:8],
)
def test_limits(monkeypatch, what, limit, content):
    monkeypatch.setitem(limits.LIMITS, what, limit)
    with pytest.raises(InputError, match=f"limit of {limit:,} {what}"):
        read_text(content)
