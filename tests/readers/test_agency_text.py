"""Text as agencies publish it: marks beside numbers, loose headers, footers and several tables."""

import numpy as np
import pytest

from forecomb import InputError
from forecomb.core import limits
from tests.support import read_text


def column(*cells):
    return read_text("time;rain\n" + "".join(f"{time};{cell}\n" for time, cell in enumerate(cells)))


@pytest.mark.parametrize(
    ("cells", "values", "warned"),
    [
        (["T", "tr", "Trace", "1.5"], [0, 0, 0, 1.5], "3 traces"),
        (["<0.1", "< 0.2", ">50", "3"], [0.05, 0.1, 50, 3], "half"),
        (["<0,1", "2,5"], [0.05, 2.5], "half"),
        (["1.5*", "2.5 E", "3.5A", "4.5 (p)", "-5"], [1.5, 2.5, 3.5, 4.5, -5], r"(P), *, A, E"),
        (["1.5 A", "2.5 P"], [1.5, 2.5], "flagged"),
        (["1.5 mm", "2 mm"], [1.5, 2], "unit mm"),
    ],
)
def test_marks_are_read_with_a_warning(cells, values, warned):
    series = column(*cells)
    assert series.values.tolist() == values and warned in series.notes[0]


@pytest.mark.parametrize(
    "cells", [["1.5k", "2", "3"], ["1O", "2", "3"], ["1 mm", "2 in", "3", "4", "5"], ["12 C", "54 F"]]
)
def test_letters_that_may_change_a_number_are_refused(cells):
    with pytest.raises(InputError, match="number"):
        column(*cells)


def test_a_mark_in_the_first_row_does_not_make_it_a_header():
    assert read_text("2024-01-01,T\n2024-01-02,1.5\n2024-01-03,2\n").values.tolist() == [0, 1.5, 2]


@pytest.mark.parametrize(
    ("header", "name"),
    [
        ("year, month, day, first, second.  Missing Value= 1.E36 or 999", "second"),
        ("year month day first (mm) second (m s-1)", "second (m s-1)"),
        ("  year month day    Max temp   Min temp", "Min temp"),
        ("  year month day   Mean max Mean min", "Mean min"),
    ],
)
def test_headers_with_more_words_than_columns(header, name):
    rows = "".join(f"  2001     1   {day}      {day:.2f}     {-day:.2f}\n" for day in (1, 2, 3))
    assert read_text(f"{header}\n{rows}", column=name).values.tolist() == [-1, -2, -3]


@pytest.mark.parametrize(
    ("cells", "values"),
    [("1012.31013.4", [1012.3, 1013.4]), ("-12.25-13.50", [-12.25, -13.5]), ("998.51001.0", [998.5, 1001])],
)
def test_numbers_that_run_together_in_every_row(cells, values):
    assert read_text(f"time a b\n1 {cells}\n2 {cells}\n").values.tolist() == [values] * 2


FIRST = "time,value\n" + "".join(f"2024-01-0{day},{day}\n" for day in range(1, 7))


@pytest.mark.parametrize(
    "footer",
    ["Total,21", "Source: the agency, 2024", "2024 figures are provisional", "-999.9", "\nMean,3.5\nNotes,see web"],
)
def test_the_footer_is_the_last_rows_without_a_time(footer):
    series = read_text(FIRST + footer)
    assert len(series) == 6 and "footer" in series.notes[0]


@pytest.mark.parametrize("fault", ["2024-01-7x,7", "Total,21\n2024-01-07,7", "\nnew gauge\n\n2024-01-07,7"])
def test_a_faulty_row_is_no_footer(fault):
    with pytest.raises(InputError, match="where a time is needed"):
        read_text(FIRST + fault)


@pytest.mark.parametrize(
    ("second", "wanted"),
    [
        ("\nSmoothed\ntime,value\n2024-01-01,8\n2024-01-02,9\n", "smoothed"),
        ("\nSmoothed\ntime,value\n2023-12-31,8\n2024-01-02,9\n", "2"),
        ("\n# Smoothed\ntime,value\n2024-01-01,8\n2024-01-02,9\n", "2"),
        ("date,smoothed\n2024-01-01,8\n2024-01-02,9\n", "2"),
        ("\nSmoothed\n2024-01-01,8\n2024-01-02,9\n", "2"),
        ("\nmonth,smoothed\n2024-02,8\n2024-03,9\n", "2"),
        (
            "\nSmoothed\nstation,date,level\n"
            + "".join(f"A,20{year}-01-01,{year % 2 + 8}\n" for year in range(10, 40)),
            "2",
        ),
    ],
)
def test_the_first_table_is_read_and_the_others_named(second, wanted):
    series = read_text(FIRST + second)
    assert series.values.tolist() == [1, 2, 3, 4, 5, 6] and "smoothed" in series.notes[0].lower()
    assert read_text(FIRST + second, table=wanted).values[:2].tolist() == [8, 9]


def test_a_page_heading_does_not_end_the_table():
    series = read_text(f"Page 1\n{FIRST}\nPage 2\ntime,value\n2024-01-07,7\n")
    assert len(series) == 7 and "Page 2" in series.notes[0]


def archive(*sites):
    rows = "".join(f"{site},{start},{start + 1},3,4\n" for start, site in enumerate(sites))
    return read_text(f"site,init_time,valid_time,forecast,observed\n{rows}")


@pytest.mark.parametrize(
    "sites", [("# 3", "Weir", "Dam"), ("1", "2", "# 3", "4"), ("01", "1", "NA", "1E5"), ("#1", "#2")]
)
def test_names_stay_as_written(sites):
    assert archive(*sites).sites == sites


def test_a_record_that_is_commented_out_is_a_warning():
    assert "row 3" in archive("Weir", "# Weir", "Weir").notes[0]
    assert "row 8" in read_text(FIRST + "# 2024-01-07,7\n").notes[0]


def test_a_quoted_cell_may_have_many_lines():
    note = '"' + "gauge 3 moved, see log\n" * 7 + '"'
    series = read_text("time,value,note\n" + "".join(f"{time},{time / 2},{note}\n" for time in (1, 2, 3)))
    np.testing.assert_array_equal(series.values, [0.5, 1, 1.5])


def test_the_advice_over_the_row_limit_is_not_to_select(monkeypatch):
    monkeypatch.setitem(limits.LIMITS, "rows", 3)
    with pytest.raises(InputError, match="Split it by site or period, and read each part on its own"):
        read_text(FIRST)


def test_a_short_table_above_a_wider_one():
    wider = "".join(f"2024-01-{day},5,6\n" for day in range(10, 30))
    assert read_text(f"date,value\n2024-01-01,1\n2024-01-02,2\n\ndate,a,b\n{wider}").values.tolist() == [1, 2]


def test_whole_numbers_that_touch_are_cut_under_their_names():
    assert read_text("time   a   b\n   1  12-115\n   2  13-116\n").values.tolist() == [[12, -115], [13, -116]]


@pytest.mark.parametrize("every", [2, 9])
def test_flags_that_stand_apart_in_spaced_text(every):
    table = read_text("time a b\n" + "".join(f"{time} 1.5{' E' * (time % every == 0)} 2.5\n" for time in range(1, 10)))
    assert table.values.tolist() == [[1.5, 2.5]] * 9 and "flagged" in table.notes[0]


def test_a_station_file_with_prose_units_flags_and_a_remark():
    top = (
        "Northfield\nStation Location 507800E 176700N, Lat 51.479 Lon -0.449, 25m amsl\n"
        "A star marks an estimate (more than 2 days missing in month), and a gap is  ---.\n"
        "   yyyy  mm   tmax    rain\n              degC      mm\n"
    )
    rows = "".join(f"   1948  {month:2}    8.9    85.0\n" for month in range(1, 11))
    series = read_text(
        f"{top}{rows}   1948  11    7.5*    ---\n   1948  12    6.5    80.0  Provisional\n", column="tmax"
    )
    assert (series.values[-3:].tolist(), series.units, len(series)) == ([8.9, 7.5, 6.5], "degC", 12)


def test_a_trace_at_the_top_of_one_column():
    assert read_text("rain\nT\n1.0\nT\n2.0\n").values.tolist() == [0, 1, 0, 2]


def test_dates_without_separators_under_any_name():
    series = read_text("STATIONS_ID;MESS_DATUM;TT_TU\n44;2024010100;1.5\n44;2024010101;2.5\n")
    assert series.to_frame()["time"].dt.hour.tolist() == [0, 1]
