"""JSON, spreadsheets, GRIB, Zarr and legacy encodings."""

import datetime
import io
import json
import shutil
import sys
import zipfile

import eccodes
import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
import xlwt

import forecomb
from forecomb import InputError
from tests import support
from tests.support import read_text

ROWS = support.archive(runs=4, leads=(1, 2), sites=2).round({"forecast": 2, "observed": 2}).replace({"s0": "007"})
RECORDS = json.loads(ROWS.to_json(orient="records", date_format="iso"))
NESTED = [
    {
        "station": {"id": site, "lat": 1, "lon": 2},
        "values": [dict(list(row.items())[1:]) for row in RECORDS if row["site"] == site],
    }
    for site in ("007", "s1")
]
DOCUMENTS = {
    **{
        name: ROWS.to_json(orient=name, date_format="iso") for name in ("records", "columns", "index", "split", "table")
    },
    "lines": ROWS.to_json(orient="records", lines=True, date_format="iso"),
    "pasted": f"```json\n// runs\n{json.dumps(RECORDS)}\n```\n",
    "lists": json.dumps(pd.DataFrame(RECORDS).to_dict("list")),
    "rows": json.dumps([list(RECORDS[0]), *(list(row.values()) for row in RECORDS)]),
    "wrapped": json.dumps({"status": "ok", "result": {"data": RECORDS}}, indent=1),
    "nested": json.dumps(NESTED),
    "milliseconds": ROWS.astype({"init_time": "datetime64[ms]", "valid_time": "datetime64[ms]"})
    .astype({"init_time": "int64", "valid_time": "int64"})
    .to_json(orient="records"),
}


@pytest.mark.parametrize("layout", DOCUMENTS)
def test_json(layout):
    support.same_archive(read_text(DOCUMENTS[layout]), forecomb.read(ROWS))


def test_json_series_and_faults():
    for text in ('{"2024-01-01": 1.5, "2024-01-02": null, "2024-01-03": 2}', "[1.5, null, 2]"):
        assert read_text(text).values.tolist() == [1.5, 2]
    with pytest.raises(InputError, match="cut short"):
        read_text(DOCUMENTS["records"][:-9])
    with pytest.raises(InputError, match="`table`"):
        read_text(two := json.dumps({"old": RECORDS[:2], "new": RECORDS}))
    assert len(read_text(two, table="new").to_frame()) == len(ROWS)


def xlsx(rows, merged=(), epoch=None):
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(content := io.BytesIO())
    return content.getvalue()


def xls(rows, in_1904=False):
    book = xlwt.Workbook()
    book.dates_1904, sheet = in_1904, book.add_sheet("data")
    for (row, column), value in np.ndenumerate(np.array(rows, dtype=object)):
        sheet.write(
            row, column, value, xlwt.easyxf(num_format_str="yyyy-mm-dd" if hasattr(value, "day") else "General")
        )
    book.save(content := io.BytesIO())
    return content.getvalue()


def ods(rows):
    def cell(value):
        kind, key = ("date", "date-value") if hasattr(value, "day") else ("float", "value")
        kind, key = ("string", "string-value") if isinstance(value, str) else (kind, key)
        return f'<table:table-cell office:value-type="{kind}" office:{key}="{value}"/>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    with zipfile.ZipFile(content := io.BytesIO(), "w") as file:
        file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        file.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        file.writestr(
            "content.xml", f'<office:spreadsheet><table:table table:name="a">{body}</table:table></office:spreadsheet>'
        )
    return content.getvalue()


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_spreadsheets(save):
    series = read_text(save([["date", "flow"], *([datetime.date(2024, 1, day), day / 2] for day in (1, 2, 3))]))
    assert series.to_frame().astype(str).to_numpy().tolist()[-1] == ["2024-01-03", "1.5"]


@pytest.mark.parametrize(
    "save", [lambda rows: xlsx(rows, epoch=datetime.datetime(1904, 1, 1)), lambda rows: xls(rows, True)]
)
def test_day_numbers_follow_the_workbooks_date_system(save):
    assert read_text(save([["time", "v"], [43830, 1], [43831, 2]])).to_frame()["time"][0] == pd.Timestamp("2024-01-01")


HEADER, DATA = (
    ["site", "init_time", "valid_time", "forecast", None, "observed"],
    [["a", 1, 2, 3, 4, 5], [None, 2, 3, 6, 7, 8]],
)


@pytest.mark.parametrize(
    ("content", "models"),
    [
        (xlsx([HEADER, *DATA], ["D1:E1", "A2:A3"]), ("forecast 1", "forecast 2")),
        (xlsx([HEADER, [None] * 3 + ["A", "B"], *DATA], ["D1:E1", "A1:A2", "F1:F2", "A3:A4"]), ("A", "B")),
        (xlsx([[None] * 3 + ["forecast"], [*HEADER[:3], "A", "B", "observed"], *DATA], ["D1:E1", "A3:A4"]), ("A", "B")),
        ("site,init_time,valid_time,forecast,,observed\n,,,A,B,\na,1,2,3,4,5\na,2,3,6,7,8\n", ("A", "B")),
    ],
    ids=["alone", "above names", "above the header", "saved as text"],
)
def test_a_merged_heading_over_two_models(content, models):
    archive = read_text(content)
    assert (archive.models, archive.sites, archive.forecasts.tolist()) == (models, ("a",), [[3, 4], [6, 7]])


def test_a_stray_cell_far_away_is_refused_unread():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(content := io.BytesIO())
    with pytest.raises(InputError, match="stray cells"):
        read_text(content.getvalue())


def grib(edition=2, value=280.0, **keys):
    message = eccodes.codes_grib_new_from_samples(f"regular_ll_sfc_grib{edition}")
    corners = {"latitudeOfFirstGridPointInDegrees": 51, "latitudeOfLastGridPointInDegrees": 50}
    corners |= {"longitudeOfFirstGridPointInDegrees": 8, "longitudeOfLastGridPointInDegrees": 9}
    steps = {"Ni": 2, "Nj": 2, "iDirectionIncrementInDegrees": 1, "jDirectionIncrementInDegrees": 1}
    eccodes.codes_set_key_vals(message, corners | steps | {"dataDate": 20240101, "dataTime": 0} | keys)
    eccodes.codes_set_values(message, value + np.arange(4.0))
    return eccodes.codes_get_message(message)


@pytest.mark.parametrize("edition", [1, 2])
def test_grib_with_several_variables_against_a_station_in_other_units(edition):
    content = b"".join(
        grib(edition, 280 + step, shortName=name, step=step) for name in ("2t", "10u") for step in (6, 12)
    )
    truth = pd.DataFrame({"time": ["2024-01-01T06:00", "2024-01-01T12:00"], "T (°C)": [14, 20]})
    with pytest.raises(InputError, match="t2m, u10"):
        read_text(content, obs=truth)
    archive = read_text(content, obs=truth, column="t2m", at="50.1,8.2")
    assert archive.baseline == pytest.approx([14.85, 20.85]) and archive.observed.tolist() == [14, 20]
    with pytest.raises(InputError, match="cut short"):
        read_text(content[:-9])


def test_grib_rain_is_summed_from_the_start_and_a_control_run_is_a_member():
    ensemble = {"productDefinitionTemplateNumber": 11, "shortName": "tp"}
    content = b"".join(
        grib(2, total, **ensemble, typeOfProcessedData=3 + number, number=number, stepRange=f"0-{step}")
        for number in (0, 1)
        for step, total in ((6, 1), (12, 4), (18, 4))
    )
    table = read_text(content, at=(51, 8)).to_frame()
    assert table["forecast"].tolist() == [1, 3, 0] * 2 and table["member"].nunique() == 2


@pytest.mark.parametrize("version", [2, 3])
def test_zarr_as_a_folder_or_zipped(tmp_path, version):
    series = xr.DataArray([1.0, np.nan, 3.0], {"time": pd.date_range("2024-01-01", periods=3)}, name="flow")
    series.to_zarr(store := tmp_path / "a.zarr", zarr_format=version, consolidated=False)
    for source in (store, shutil.make_archive(tmp_path / "a", "zip", tmp_path, "a.zarr")):
        assert forecomb.read(source).to_frame()["value"].dropna().tolist() == [1, 3]


def test_zarr_with_pickles_is_refused(tmp_path):
    (tmp_path / "x").mkdir()
    (tmp_path / ".zgroup").write_text('{"zarr_format": 2}')
    (tmp_path / "x/.zarray").write_text('{"filters": [{"id": "pickle"}]}')
    with pytest.raises(InputError, match="pickled"):
        forecomb.read(tmp_path)


def test_a_missing_extra_gives_its_install_command(tmp_path, monkeypatch):
    (tmp_path / ".zgroup").write_text("{}")
    for module, extra, source in (("cfgrib", "grib", support.upload(grib())), ("zarr", "zarr", tmp_path)):
        monkeypatch.setitem(sys.modules, module, None)
        with pytest.raises(InputError, match=rf'pip install "forecomb\[{extra}\]"'):
            forecomb.read(source)


@pytest.mark.parametrize(
    ("encoding", "sites"),
    [
        ("cp1251", "Москва Казань"),
        ("cp1251", "Уфа"),
        ("cp1251", "Москва Тверь".upper()),
        ("cp1251", "Київ Львів"),
        ("koi8_r", "Москва Новосибирск"),
        ("cp866", "Москва Казань"),
        ("cp1253", "Αθήνα Θεσσαλονίκη"),
        ("gbk", "北京"),
        ("gbk", "北京 上海 广州"),
        ("gbk", "乌鲁木齐 哈尔滨 深圳"),
        ("big5", "台北 高雄"),
        ("shift_jis", "東京 大阪 さいたま"),
        ("euc_kr", "서울 부산"),
        ("cp1250", "Łódź Gdańsk Wrocław"),
        ("cp1252", "Zürich Århus Besançon Lærdal"),
        ("cp1252", "São Açores Östersund"),
        ("cp1252", "Évora"),
    ],
)
def test_legacy_encodings(encoding, sites):
    rows = "".join(f"{site},1,2,3,4\n" for site in sites.split())
    archive = read_text(f"site,init_time,valid_time,forecast,observed\n{rows}".encode(encoding))
    assert set(archive.sites) == set(sites.split()) and "`encoding`" in archive.notes[0]
