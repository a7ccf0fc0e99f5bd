"""One small archive, saved in the ways that people and spreadsheets save it."""

import bz2
import gzip
import io
import re
import zipfile

import pandas as pd

from tests import support

ROWS = (
    support.archive(runs=20, leads=(1, 2), sites=2)
    .round({"forecast": 2, "observed": 2})
    .replace({"s0": "Zürich", "s1": "007"})
)
ROWS[["forecast", "observed"]] -= 8  # so that some have a minus sign
ROWS = ROWS.round({"forecast": 2, "observed": 2})
CLEAN = ROWS.to_csv(index=False)
HEADER, *LINES = CLEAN.splitlines()


def zipped(text):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as file:
        file.writestr("data.csv", text)
    return content.getvalue()


def workbook(**sheets):
    with pd.ExcelWriter(content := io.BytesIO()) as book:
        for name, frame in sheets.items():
            frame.to_excel(book, sheet_name=name, index=False, startrow=2, startcol=1)
    return content.getvalue()


def dated(pattern):
    return ROWS.to_csv(index=False, date_format=pattern)


VARIANTS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "tabs": ROWS.to_csv(index=False, sep="\t"),
    "semicolons and commas": ROWS.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal commas": ROWS.to_csv(index=False, decimal=","),
    "declared separator": "sep=|\n" + ROWS.to_csv(index=False, sep="|"),
    "aligned": ROWS.to_string(index=False),
    "spaces with a time of day": ROWS.to_csv(index=False, sep=" ", date_format="%Y-%m-%d_%H:%M").replace("_00", " 00"),
    "all quoted": ROWS.to_csv(index=False, quoting=1),
    "padded": CLEAN.replace(",", " , "),
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "title": "Forecasts of 2020,,,,,\nExported:,2024-05-01,,,,\n,,,,,\n" + CLEAN,
    "comments": '# made by "us\n# 1, 2, 3\n' + "\n".join([HEADER, *LINES[:9], "# checked", *LINES[9:]]),
    "commented header": "# " + CLEAN,
    "units row": "\n".join([HEADER, ",,UTC,UTC,°C,°C", *LINES]),
    "footer": CLEAN + "\nTotal,,,,12.5,13.5\nSource: somewhere, 2024\n",
    "blank rows": CLEAN.replace("\n", "\n\n,,,,,\n"),
    "repeated header": "\n".join([HEADER, *LINES[:30], HEADER, *LINES[30:]]),
    "index column": ROWS.to_csv(),
    "r row names": ROWS.to_csv(index_label=False),
    "other names": "\n".join(["Station ID,MODEL,Issue Date,validTime,Prediction,Actual (°C)", *LINES]),
    "typographic minus": re.sub(r",-", ",−", CLEAN),
    "day first": dated("%d/%m/%Y"),
    "month first": dated("%m/%d/%Y %I:%M %p"),
    "dotted": dated("%d.%m.%y"),
    "month names": dated("%a, %d %b %Y"),
    "long month names": dated("%B %d, %Y"),
    "packed": dated("%Y%m%d%H"),
    "zulu": dated("%Y-%m-%dT%H:%M:%S.000Z"),
    "offset": dated("%Y-%m-%dT05:30+05:30"),
    "a name in other spellings": CLEAN.replace("Zürich", "ZÜRICH", 3).replace("m1", "M1.", 1),
    "a damaged byte": (CLEAN + "# ").encode() + b"\xff",
    "duplicates": CLEAN + "\n".join(LINES[:5]),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "bzip2": bz2.compress(CLEAN.encode()),
    "zip": zipped(CLEAN),
    "xlsx": workbook(Notes=pd.DataFrame({"About": ["Forecasts"]}), Data=ROWS),
    "parquet": ROWS.set_index(["site", "init_time"]).to_parquet(),
}
