import socket

import numpy as np
import pandas as pd
import pytest

import forecomb
from forecomb.cli import app
from forecomb.sources.open_meteo import gaps, runs, service
from tests.sources import stand_in
from tests.sources.stand_in import EPOCH, HOUR, refusal, weather
from tests.ui.support import said, visit

TWO = ["gfs_seamless", "icon_seamless"]
SAVED = """variable,latitude,longitude,model,init_time,valid_time,forecast (°C),observed,as_of
"temperature_2m (Open-Meteo.com, against ERA5 reanalysis)",52.52,13.41,gfs_seamless,2025-02-10,2025-02-10T12:00,3.5,,
"temperature_2m (Open-Meteo.com, against ERA5 reanalysis)",52.52,13.41,gfs_seamless,2025-02-10,2025-02-11T00:00,1.5,,
"""


@pytest.fixture(autouse=True)
def server(monkeypatch):
    with stand_in.running(pd.Timestamp("2025-03-01 00:30")) as server:
        server.pauses = []
        monkeypatch.setenv(service.SERVER_VARIABLE, server.address)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(service, "sleep", server.pauses.append)
        monkeypatch.setattr(runs, "today", lambda: server.now.normalize())
        yield server


@pytest.fixture
def out(tmp_path):
    return tmp_path / "berlin.csv"


def fetch(out=None, variable="temperature_2m", at="52.52,13.41", **more):
    return forecomb.fetch_open_meteo(at, variable, out, **{"models": TWO, "start": "2025-02-10", "step": 12} | more)


def test_a_run_holds_the_newest_model_runs_that_had_arrived(server):
    rows = fetch(variable="run", step=1).to_frame()
    age = (rows["init_time"] - EPOCH) / HOUR - rows["forecast"]
    assert (age.min(), age.max()) == (12, 36)
    today = rows[rows["init_time"] == "2025-03-01"]
    assert len(today) == 156 + 132 and today["observed"].isna().all()


def test_no_hour_of_a_six_hourly_model_draws_on_a_later_run():
    rows = fetch(variable="run", step=1, models=["jma_seamless"], start="2025-02-22").to_frame()
    assert ((rows["init_time"] - EPOCH) / HOUR - rows["forecast"]).min() == 12


@pytest.mark.parametrize("ending", [".csv", ".parquet"])
def test_the_file_carries_its_labels_and_its_delay(out, ending):
    fetched = fetch(out := out.with_suffix(ending))
    assert "ERA5 reanalysis" in fetched.notes[0] and "non-commercial" in fetched.notes[1]
    archive = forecomb.read(out)
    labels = " ".join([archive.name, *archive.notes])
    assert "Open-Meteo.com" in labels and "ERA5 reanalysis" in labels
    assert (archive.units, archive.models, archive.coordinates.tolist()) == ("°C", tuple(TWO), [[52.52, 13.41]])
    known = archive.revisions.to_frame(archive.sites, archive.clock)
    assert (known["as_of"] - known["valid_time"].dt.normalize() == pd.Timedelta("6D")).all()
    np.testing.assert_array_equal(known["observed"], weather(known["valid_time"]))


@pytest.mark.parametrize("ending", [".csv", ".parquet"])
def test_a_second_call_asks_only_for_what_is_new(server, out, ending):
    fetch(out := out.with_suffix(ending))
    server.now, server.asked = server.now + pd.Timedelta("3D"), []
    forecomb.fetch_open_meteo((52.52, 13.41), "temperature_2m", out)
    assert [(each["models"], each["start_date"]) for each in server.asked] == [
        *((model, "2025-03-02") for model in TWO),
        ("era5", "2025-02-24"),
    ]
    fetch(fresh := out.with_stem("fresh"))
    assert out.read_bytes() == fresh.read_bytes()
    server.asked = []
    fetch(out)
    assert [each["models"] for each in server.asked] == ["era5"]


def test_an_earlier_start_and_another_model_are_added(out):
    fetch(out, models=TWO[:1])
    fetch(out, models=TWO[1:], start="2025-02-01")
    fetch(fresh := out.with_stem("fresh"), start="2025-02-01")
    assert out.read_bytes() == fresh.read_bytes()


def test_a_late_reanalysis_is_not_backdated(server, out):
    server.reanalysis_days = 8
    fetch(out)
    server.now, server.reanalysis_days = server.now + pd.Timedelta("1D"), 5
    fetch(out)
    as_of = pd.read_csv(out).groupby("valid_time")["as_of"].first()
    assert (as_of["2025-02-20T12:00"], as_of["2025-02-21T12:00"]) == ("2025-02-26", "2025-03-02")


def hours(first, last):
    return pd.date_range(first, last, freq="h")


def test_gaps_are_named_and_filled_later(server, out):
    server.gaps = {"era5": hours("2025-02-14", "2025-02-16"), "gfs_seamless": hours("2025-02-10", "2025-02-18")}
    notes = " ".join(fetch(out).notes)
    assert "reanalysis lacks 5 times from 2025-02-14 to 2025-02-16" in notes and "gfs_seamless lacks" in notes
    first, server.gaps = pd.read_csv(out).assign(**{"forecast (°C)": -1.0}), {}
    first.to_csv(out, index=False)
    assert "lacks" not in " ".join(fetch(out).notes)
    fetch(fresh := out.with_stem("fresh"))
    filled, whole = pd.read_csv(out), pd.read_csv(fresh)
    assert filled["observed"].equals(whole["observed"]) and (filled["forecast (°C)"] == -1).sum() == len(first)
    assert set(filled["as_of"][filled["as_of"].fillna("") != whole["as_of"].fillna("")]) == {"2025-03-02"}


def test_lasting_gaps_cost_few_calls_and_never_the_new_runs(server, out, monkeypatch):
    monkeypatch.setattr(gaps, "MOST_CALLS", 2)
    server.gaps = dict.fromkeys(TWO, hours("2025-01-10", "2025-01-11").union(hours("2025-02-15", "2025-02-16")))
    fetch(out, start="2025-01-05")
    server.asked = []
    fetch(out)
    assert len([each for each in server.asked if each["models"] != "era5"]) == 2
    server.failures = [(429, refusal("Hourly API request limit exceeded."))]
    assert "older gaps could not be asked for again" in " ".join(fetch(out).notes)


def station(first, last):
    times = pd.date_range(first, last, freq="h")
    local = times.tz_localize("UTC").tz_convert("Europe/Berlin").tz_localize(None)
    return pd.DataFrame({"time": local, "observed": weather(times) + 1})


def test_own_observations(server, out):
    reading = {"timezone": "Europe/Berlin", "obs_delay": "2d"}
    fetch(out, obs=station("2025-02-01", "2025-02-20"), **reading)
    assert "none were added" in " ".join(fetch(out).notes)
    archive = fetch(out, obs=station("2025-02-19", "2025-02-27"), **reading)
    assert "era5" not in [each["models"] for each in server.asked]
    assert "ERA5" not in out.read_text() + " ".join(archive.notes)
    known = pd.read_csv(out, parse_dates=["valid_time", "as_of"]).dropna().drop_duplicates("valid_time")
    assert list(known["valid_time"]) == list(pd.date_range("2025-02-10 12:00", "2025-02-27", freq="12h"))
    np.testing.assert_allclose(known["observed"], weather(known["valid_time"]) + 1)
    assert (known["as_of"] - known["valid_time"] == pd.Timedelta("2D")).all()


def test_own_observations_are_never_mixed_with_the_reanalysis(out):
    fetch(out)
    archive = fetch(out, obs=station("2025-02-20", "2025-02-22"), timezone="Europe/Berlin")
    assert "replace the reanalysis" in " ".join(archive.notes)
    assert pd.read_csv(out).dropna()["valid_time"].nunique() == 5


def test_empty_models_are_named():
    archive = fetch(models=["empty", "regional", *TWO])
    assert (archive.models, archive.units) == (tuple(TWO), "°C")
    assert [note.split()[0] for note in archive.notes if "left out" in note] == ["empty", "regional"]


def test_passing_failures_are_tried_again(server):
    server.failures = [
        (502, "<html>"),
        (429, refusal("Minutely API request limit exceeded. Please try again in one minute.")),
        (200, "Unexpected error while streaming data"),
    ]
    assert fetch().models == tuple(TWO)
    assert server.pauses == [2, 61, 30]


@pytest.mark.parametrize(
    ("failures", "message"),
    [
        ([(429, refusal("Daily API request limit exceeded. Please try again tomorrow."))], "try again tomorrow"),
        ([(429, refusal("Hourly API request limit exceeded. Please try again in the next hour."))], "next hour"),
        ([(500, "")] * 4, "4 tries"),
        ([(302, "")], "HTTP 302"),
        ([(400, refusal("The supplied API key is invalid."))], "Set FORECOMB_OPEN_METEO_KEY to a valid key"),
        ([(403, refusal("This API endpoint requires the API Professional or Enterprise plan"))], "or .* unset it"),
        ([(401, refusal("The key secret is invalid"))], "The key KEY is invalid"),
    ],
)
def test_a_failure_leaves_the_file_as_it_was(server, out, monkeypatch, failures, message):
    monkeypatch.setenv(service.KEY_VARIABLE, "secret")
    out.write_text(SAVED)
    server.failures = list(failures)
    with pytest.raises(forecomb.InputError, match=message):
        fetch(out)
    assert out.read_text() == SAVED and len(server.asked) == len(failures)
    assert "apikey" not in server.asked[0]


def test_a_server_that_is_down():
    with socket.socket() as unused, pytest.raises(forecomb.InputError, match="Check the connection"):
        unused.bind(("127.0.0.1", 0))
        fetch(server=f"http://127.0.0.1:{unused.getsockname()[1]}")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"variable": "nonsense"}, "invalid String"),
        ({"models": ["empty"]}, "no previous runs"),
        ({"variable": "showers"}, "obs=FILE"),
    ],
)
def test_what_the_service_lacks(out, settings, message):
    with pytest.raises(forecomb.InputError, match=message):
        fetch(out, **settings)
    assert not out.exists()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"at": "95,13"}, "^at cannot"),
        ({"at": "Berlin"}, "^at cannot"),
        ({"at": "48.1,11.6"}, "holds temperature_2m at 52.52,13.41"),
        ({"variable": "precipitation"}, "holds temperature_2m"),
        ({"models": ["a&b"]}, "^models cannot"),
        ({"start": "01/02/2025"}, "^start cannot"),
        ({"start": "2026-01-01"}, "^start cannot"),
        ({"step": 6}, "every 12 hours"),
        ({"obs": "absent.csv"}, "no file"),
        ({"obs_delay": "2d"}, "`obs`"),
        ({"server": "127.0.0.1"}, "^server cannot"),
    ],
)
def test_bad_settings_send_nothing(server, out, settings, message):
    out.write_text(SAVED)
    with pytest.raises(forecomb.InputError, match=message):
        fetch(out, **settings)
    assert server.asked == []


def test_another_file_is_not_overwritten(server, out):
    out.write_text("time,value\n1,2\n")
    with pytest.raises(forecomb.InputError, match="Choose another name"):
        fetch(out)
    assert server.asked == []


def test_the_published_addresses(monkeypatch):
    """Only built, never opened."""
    monkeypatch.delenv(service.SERVER_VARIABLE)
    monkeypatch.delenv(service.KEY_VARIABLE, raising=False)
    address = service.Service(1.0, 2.0).address
    assert address(service.PREVIOUS_RUNS, {}).startswith("https://previous-runs-api.open-meteo.com/v1/forecast?")
    monkeypatch.setenv(service.KEY_VARIABLE, "k")
    paid = "https://customer-archive-api.open-meteo.com/v1/archive?latitude=1.0&longitude=2.0&apikey=k"
    assert address(service.REANALYSIS, {}) == paid


def test_the_command(server, out, capsys):
    words = ["--at", "-33.9,341.5", "--variable", "temperature_2m", "--start", "2025-02-20", "--out", str(out)]
    app(["fetch", "open-meteo", *words], standalone_mode=False)
    printed = capsys.readouterr()
    assert "Added 2,710 forecasts and 31 observations" in printed.out and "Open-Meteo.com" in printed.err
    assert server.asked[0]["longitude"] == "-18.5"


def test_the_page_asks_only_when_its_button_is_pressed(server):
    page = visit("data", at="52.52,13.41", variable="temperature_2m", fetch="true")
    assert page.run() and server.asked == []
    next(each for each in page.text_input if each.label.startswith("Latitude")).set_value("52.52,13.41")
    page.date_input[0].set_value(pd.Timestamp.now().date() - pd.Timedelta("20D"))
    server.now = pd.Timestamp.now()
    next(each for each in page.button if each.label == "Fetch").click().run()
    assert not page.exception and "6 models" in said(page.success) and "ERA5" in said(page.markdown)
    assert page.run() and len(server.asked) == 7


def test_a_later_fetch_leaves_past_forecasts_as_they_were(server, out):
    fetch(out, start="2025-01-01")
    before = forecomb.corrected_forecast(out).latest
    server.now += pd.Timedelta("4D")
    fetch(out)
    after = forecomb.corrected_forecast(out).table.loc[before.index]
    assert (before["forecast"] != before["baseline"]).any()
    pd.testing.assert_frame_equal(after.drop(columns="observed"), before.drop(columns="observed"))
