"""Folders, patterns, lists and zip files."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import forecomb
from forecomb import InputError
from forecomb.cli import app
from forecomb.compute.progress import listening
from forecomb.readers.options import Upload
from forecomb.readers.values.file_names import start_in
from tests import support

ROWS = support.archive(runs=4, leads=(1, 2), sites=2).round({"forecast": 3, "observed": 3})
TRUTH = ROWS[["site", "valid_time", "observed"]].drop_duplicates()
ONE_SITE = ROWS[ROWS["site"] == "s0"].drop(columns="site")


def scatter(folder, rows, pattern, dropped=()):
    """Write each row to the file that the pattern names."""
    for name, part in rows.groupby([pattern.format(**row) for row in rows.to_dict("records")]):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        part.drop(columns=list(dropped)).to_csv(folder / name, index=False)
    return folder


def equals(archive, rows=ROWS):
    support.same_archive(archive, forecomb.Archive.from_frame(rows))


@pytest.mark.parametrize(
    ("pattern", "dropped"),
    [
        ("{init_time:%Y%m%d}.csv", ""),
        ("{init_time:%Y-%m-%d}.csv.gz", "init_time observed"),
        ("{init_time:%Y/%m/%d}/t2m_{model}_v2.csv", "init_time model"),
        ("{model}/{init_time:%Y%m%d%H}.csv", "init_time model observed"),
        ("{model}/{site}.csv", "model site"),
        ("{site}/{model}.csv", "model site observed"),
        ("model={model}/site={site}/part-0.csv", "model site"),
    ],
)
def test_what_the_rows_lack_comes_from_the_names(tmp_path, pattern, dropped):
    scatter(tmp_path, ROWS, pattern, dropped.split())
    archive = forecomb.read(tmp_path, obs=TRUTH if "observed" in dropped else None)
    equals(archive)
    assert any("name" in note for note in archive.notes) == (bool(dropped) and "=" not in pattern)


def test_patterns_lists_uploads_and_zip_files(tmp_path, capsys):
    paths = sorted(scatter(tmp_path, ROWS, "{model}.csv", ["model"]).iterdir())
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as file:
        for path in paths:
            file.write(path, f"runs/{path.name}")
    uploads = [Upload(path.name, path.read_bytes()) for path in paths]
    for source in (f"{tmp_path}/m*.csv", paths, uploads, Upload("runs.zip", packed.getvalue())):
        equals(forecomb.read(source))
    app(["inspect", *map(str, paths)], standalone_mode=False)
    assert "2 models" in capsys.readouterr().out
    with pytest.raises(InputError, match="no files in"):
        forecomb.read(f"{tmp_path}/x*.csv")


@pytest.mark.parametrize("method", ["to_parquet", "to_json", "to_string"])
def test_many_files_of_one_format(tmp_path, method):
    options = {"orient": "records", "date_format": "iso"} if method == "to_json" else {"index": False}
    for number, (_, part) in enumerate(ROWS.groupby("init_time")):
        getattr(part, method)(tmp_path / f"{number}", **options)
    equals(forecomb.read(tmp_path))


def test_files_may_differ_in_format_and_column_order(tmp_path):
    days = [part for _, part in ROWS.groupby("init_time")]
    days[0].to_csv(tmp_path / "1.csv", index=False, sep=";", decimal=",")
    days[1].iloc[:, ::-1].to_parquet(tmp_path / "2.parquet")
    days[2].rename(columns={"site": "station"}).to_json(tmp_path / "3.json", orient="records", date_format="iso")
    (tmp_path / "4.csv").write_text("Exported today\n" + days[3].to_csv(index=False))
    equals(forecomb.read(tmp_path))


@pytest.mark.parametrize("name", ["obs.csv", "gauges.csv", "observations/{site}.csv"])
def test_observations_among_the_files(tmp_path, name):
    scatter(tmp_path, ROWS, "{init_time:%F}.csv", ["observed"])
    scatter(tmp_path, TRUTH, name, ["site"] * ("{" in name))
    (tmp_path / "README.md").write_text("Our runs")
    (tmp_path / "result.csv").write_text("init_time,valid_time,forecast,q05,q95,baseline\n1,2,3,2,4,3\n")
    archive = forecomb.read(tmp_path)
    equals(archive)
    assert all(word in " ".join(archive.notes) for word in ("README.md", "result.csv", "hold the observations"))
    equals(forecomb.read(tmp_path, obs=tmp_path / name.removesuffix("/{site}.csv")))


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: "",
        lambda text: "<html>404</html>",
        lambda text: text[:-25],
        lambda text: text.replace("2020-01-02,", "2020-13-02,", 1),
        lambda text: "other,columns\n1,2\n3,4\n",
    ],
)
def test_a_bad_file_is_named_and_can_be_skipped(tmp_path, damage):
    bad = scatter(tmp_path, ROWS, "{init_time:%F}.csv") / "2020-01-02.csv"
    bad.write_text(damage(bad.read_text()))
    with pytest.raises(InputError, match=r"Cannot read 2020-01-02\.csv.*skip_bad=True"):
        forecomb.read(tmp_path, kind="archive")
    archive = forecomb.read(tmp_path, kind="archive", skip_bad=True)
    equals(archive, ROWS[ROWS["init_time"] != "2020-01-02"])
    assert "2020-01-02.csv" in archive.notes[0]


def test_a_conflict_cites_both_files_and_is_never_skipped(tmp_path):
    scatter(tmp_path, ROWS, "{init_time:%F}.csv")
    ROWS[:1].assign(forecast=50).to_csv(tmp_path / "2020-02-01.csv", index=False)
    with pytest.raises(InputError, match=r"row 2 of 2020-01-01\.csv, 50 in row 2 of 2020-02-01\.csv"):
        forecomb.read(tmp_path, skip_bad=True)


def test_a_copy_is_no_second_model(tmp_path):
    rows = ONE_SITE[ONE_SITE["model"] == "m0"].drop(columns="model")
    for name in ("runs.csv", "runs copy.csv"):
        rows.to_csv(tmp_path / name, index=False)
    equals(forecomb.read(tmp_path), rows)


def test_the_user_can_say_what_the_names_are(tmp_path):
    scatter(tmp_path, ONE_SITE, "{model}.csv", ["model"])
    equals(forecomb.read(tmp_path, mapping={"member": "@file"}), ONE_SITE.rename(columns={"model": "member"}))


def test_each_file_keeps_its_own_units(tmp_path):
    for name, unit, shift in (("m0", "°C", 0), ("m1", "K", 273.15)):
        rows = ONE_SITE[ONE_SITE["model"] == name].drop(columns=["model", "observed"])
        header, body = rows.assign(forecast=rows["forecast"] + shift).to_csv(index=False).split("\n", 1)
        (tmp_path / f"{name}.csv").write_text(f"{header}\n,,{unit}\n{body}")
    equals(forecomb.read(tmp_path, obs=ONE_SITE[["valid_time", "observed"]]), ONE_SITE)


def test_a_series_in_yearly_files_reports_progress(tmp_path):
    for year in (2020, 2021):
        (tmp_path / f"{year}-01-01.csv").write_text(f"time,flow\n{year}-01-01,1\n{year}-07-01,2\n")
    heard = []
    with listening(lambda text, share: heard.append(text)):
        assert forecomb.read(tmp_path).values.tolist() == [1, 2, 1, 2]
    assert heard == ["Reading 2 files"]


def test_one_netcdf_file_a_run_or_a_map(tmp_path):
    days, values = pd.date_range("2020-01-01", periods=4), np.arange(8.0).reshape(4, 1, 2)
    maps = xr.DataArray(values, {"time": days, "lat": [50.0], "lon": [8.0, 9.0]}, name="t2m")
    for folder in ("runs", "maps"):
        (tmp_path / folder).mkdir()
    for day in range(4):
        maps[day : day + 1].to_netcdf(tmp_path / "maps" / f"{day}.nc")
    for day in range(2):
        (maps[day + 1 : day + 3] + 0.5).to_netcdf(tmp_path / "runs" / f"{days[day]:%Y%m%d}.nc")
    np.testing.assert_array_equal(forecomb.read(tmp_path / "maps").values, values)
    archive = forecomb.read(tmp_path / "runs", obs=tmp_path / "maps")
    assert (len(archive), set(archive.baseline - archive.observed)) == (8, {0.5})
    assert archive.grid.shape == (1, 2) and archive.coordinates.tolist() == [[50, 8], [50, 9]]


@pytest.mark.parametrize(
    ("path", "start"),
    [
        ("gfs.20240131/12/gfs.f024", "2024-01-31 12:00"),
        ("2024-01-31/gfs.t06z.csv", "2024-01-31 06:00"),
        ("run_20240131T0630Z.csv", "2024-01-31 06:30"),
        ("seas5_202403.nc", "2024-03-01"),
        ("station_10637.csv", None),
    ],
)
def test_start_times_in_names(path, start):
    assert start_in(path) == (start and pd.Timestamp(start))


def test_a_second_model_joins_as_a_second_column(tmp_path):
    rows = ONE_SITE[(ONE_SITE["model"] == "m0") | (ONE_SITE["init_time"] > "2020-01-02")]
    for start, run in rows.groupby("init_time"):
        run.pivot(index="valid_time", columns="model", values="forecast").to_csv(tmp_path / f"{start:%F}.csv")
    with pytest.raises(InputError, match="`obs`"):
        forecomb.read(tmp_path)
    equals(forecomb.read(tmp_path, obs=rows[["valid_time", "observed"]]), rows)


def test_a_station_number_may_look_like_a_date(tmp_path):
    rows = ROWS.replace({"s0": "10637", "s1": "200112"})
    equals(forecomb.read(scatter(tmp_path, rows, "{site}.csv", ["site"])), rows)


def test_series_of_different_names_stand_side_by_side(tmp_path):
    for name, value in (("nao", 1), ("pna", 2)):
        (tmp_path / f"{name}.csv").write_text(f"time,{name}\n2024-01-01,{value}\n2024-01-02,{value + 2}\n")
    table = forecomb.read(tmp_path)
    assert (table.names, table.values.tolist(), table.notes) == (("nao", "pna"), [[1, 2], [3, 4]], ())


def test_an_empty_name_is_not_the_working_folder():
    with pytest.raises(InputError, match="not the name of a file"):
        forecomb.read("")
