import numpy as np
import pandas as pd
import pytest

from forecomb import Archive, InputError
from forecomb.core.times.clock import DAY, HOUR, Duration, add_months, to_ticks
from tests import support


def frame(*rows, columns="init_time valid_time forecast observed"):
    return pd.DataFrame(rows, columns=columns.split())


def test_members_are_averaged_within_a_model_before_the_plain_mean():
    rows = [("A", 1, 1, 2, 0.0, 5), ("A", 2, 1, 2, 2.0, 5), ("A", 3, 1, 2, 4.0, 5), ("B", 1, 1, 2, 10.0, 5)]
    archive = Archive.from_frame(frame(*rows, columns="model member init_time valid_time forecast observed"))
    assert archive.forecasts.tolist() == [[2, 10]]
    assert archive.baseline.tolist() == [6]


def test_row_order_changes_nothing():
    rows = support.archive(sites=3)
    assert Archive.from_frame(rows).digest == Archive.from_frame(rows.sample(frac=1, random_state=0)).digest


def test_one_changed_cell_changes_the_digest():
    rows = support.archive()
    edited = rows.copy()
    edited.loc[17, "forecast"] += 1e-9
    assert Archive.from_frame(rows).digest != Archive.from_frame(edited).digest


@pytest.mark.parametrize("frequency", ["MS", "ME"])
def test_calendar_months_of_unequal_length_are_one_lead(frequency):
    months = pd.date_range("2019-11-01", periods=9, freq=frequency)
    archive = Archive.from_frame(
        pd.DataFrame({"init_time": months[:-2], "valid_time": months[2:], "forecast": 1, "observed": 1})
    )
    assert set(archive.lead) == {2}
    assert archive.clock.lead_unit(archive.lead) == (1, "month")


def test_runs_stamped_with_their_arrival_time_share_a_lead():
    rows = [("2020-01-01T04:07", "2020-01-01T09:00", 1, 1), ("2020-01-01T10:41", "2020-01-01T15:00", 1, 1)]
    assert Archive.from_frame(frame(*rows)).lead.tolist() == [5 * HOUR] * 2


def test_the_observation_at_issue_is_known_unless_there_are_lead_zero_forecasts():
    assert Archive.from_frame(frame((5, 6, 1, 1))).known_until.tolist() == [5]
    assert Archive.from_frame(frame((5, 5, 1, 1), (5, 6, 1, 1))).known_until.tolist() == [4, 4]
    assert Archive.from_frame(frame((5, 6, 1, 1)), obs_delay="2").known_until.tolist() == [3]


def test_a_nowcast_of_the_running_quarter_does_not_know_its_outcome():
    rows = [("2020-02-10", "2020-01-01", 1, 1), ("2020-02-10", "2020-04-01", 1, 2)]
    archive = Archive.from_frame(frame(*rows))
    assert (archive.known_until < archive.valid.min()).all()


def test_identical_duplicates_collapse_with_a_note():
    archive = Archive.from_frame(frame((1, 2, 3.0, 4.0), (1, 2, 3.0, 4.0)))
    assert len(archive) == 1
    assert "1 identical duplicate row" in archive.notes[0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([(1, 2, 3.0, 4.0), (1, 2, 3.5, 4.0)], r"conflicting forecasts .* 3 in row 0, 3\.5 in row 1"),
        ([(1, 3, 3.0, 4.0), (2, 3, 3.5, 9.0)], r"Conflicting observations .* 4 in row 0, 9 in row 1"),
        ([(3, 2, 3.0, 4.0)], "not swapped"),
        ([(1, 2, "abc", 4.0)], "'abc' where a usable number is needed"),
        ([(1, 2, np.inf, 4.0)], "usable number"),
        ([(1, 2, None, 4.0)], "No row holds a forecast"),
        ([("2020-01-01", 2, 1, 4.0)], "dates and the other numbers"),
    ],
)
def test_bad_rows_are_refused_with_their_cause(rows, message):
    with pytest.raises(InputError, match=message):
        Archive.from_frame(frame(*rows))


def test_month_arithmetic_matches_pandas():
    days = pd.date_range("2019-12-01", "2020-04-27")
    days = days[~days.is_month_end]
    assert (add_months(to_ticks(days)[0], 13) == to_ticks(days + pd.DateOffset(months=13))[0]).all()


@pytest.mark.parametrize(
    ("text", "span"),
    [("24h", (DAY, "ticks")), ("1.5 days", (36 * HOUR, "ticks")), ("2Q", (6, "months")), ("3", (3, "steps"))],
)
def test_spans(text, span):
    assert Duration.parse(text, "lead") == Duration(*span)


@pytest.mark.parametrize("text", ["", "-1d", "1m", "soon", "1.5mo"])
def test_unclear_spans_are_refused(text):
    with pytest.raises(InputError, match="`obs_delay`"):
        Duration.parse(text, "obs_delay")
