"""A message names an option as its reader meets it."""

import ast
import pickle
import re

import pytest
import typer

import forecomb
from forecomb.cli import app
from forecomb.core.options.declared import FETCH
from forecomb.core.options.naming import as_keywords, as_labels
from tests import support

PACKAGE = support.ROOT / "forecomb"
FLAG = r"(?<![\w-])--[a-z][a-z-]*"


def texts(path):
    """The strings in a file, without docstrings, and with 1 for each field."""
    tree = ast.parse(path.read_text())
    inner = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    inner |= {id(part) for node in ast.walk(tree) if isinstance(node, ast.JoinedStr) for part in node.values}
    for node in ast.walk(tree):
        if isinstance(node, ast.JoinedStr):
            yield "".join(part.value if isinstance(part, ast.Constant) else "1" for part in node.values)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and id(node) not in inner:
            yield node.value


def test_every_flag_in_the_source_is_one_that_a_command_has():
    group = typer.main.get_command(app)
    known = {flag for command in (group, *group.commands.values()) for each in command.params for flag in each.opts}
    for path in PACKAGE.rglob("*.py"):
        assert {flag for text in texts(path) for flag in re.findall(FLAG, text)} - {"--no-"} <= known, path


def test_every_flag_in_a_sentence_is_reworded():
    """If this fails for a new message, add its words to those in core/options/naming.py."""
    for path in PACKAGE.rglob("*.py"):
        for text in texts(path) if path.relative_to(PACKAGE).parts[0] not in ("cli", "ui") else ():
            left = re.sub(r"`?forecomb \w+ [A-Z]+ --out", "", as_keywords(text))  # a whole command stays as it is
            assert not re.search(FLAG, left) or re.fullmatch(rf"{FLAG}( \S+)?", text), (path, text)


@pytest.mark.parametrize(
    ("written", "keywords", "labels"),
    [
        ("Set --obs-delay 2d.", 'Set obs_delay="2d".', "Set “Observations arrive after” to 2d."),
        ("Add --paper.", "Add paper=True.", "Turn on “As published”."),
        ("Or leave out --paper.", "Or leave out paper=True.", "Or turn off “As published”."),
        ("--lags cannot be 1.", "lags cannot be 1.", "“Most runs to combine” cannot be 1."),
        ("Choose with --sheet from: a.", "Choose with `sheet` from: a.", "Choose with “Sheet” from: a."),
        ("Use fewer --jobs.", "Use fewer `jobs`.", "Use fewer --jobs (on the command line)."),
        ("Give them with --obs FILE.", "Give them with obs=FILE.", "Give them with “Observations in a second file”."),
        (
            "Say it with --lead, as in --lead 1d or --lead 6h.",
            'Say it with `lead`, as in lead="1d" or "6h".',
            "Say it with “Lead”, as in 1d or 6h.",
        ),
        (
            "Name it with --map model=COLUMN or site=COLUMN.",
            'Name it with mapping="model=COLUMN" or "site=COLUMN".',
            "Name it with “Column roles” (model or site).",
        ),
        (
            "If not, add --quantity plain.",
            'If not, add quantity="plain".',
            "If not, set “Kind of quantity” to “Plain, such as temperature”.",
        ),
        (
            "Then set --labels start --labels gfs=end.",
            'Then set labels="start; gfs=end".',
            "Then set “A time names the period's” to start; gfs=end.",
        ),
        (
            "--as-of 2020-01-01 06:00 is before the data starts.",
            'as_of="2020-01-01 06:00" is before the data starts.',
            "“Issued” (2020-01-01 06:00) is before the data starts.",
        ),
    ],
)
def test_wording(written, keywords, labels):
    assert (as_keywords(written), as_labels(written)) == (keywords, labels)


def test_a_form_has_labels_of_its_own():
    assert as_labels("--start cannot be 'x'.", FETCH) == "“First run” cannot be 'x'."
    assert as_labels("--start cannot be 'x'.") == "“Starting values” cannot be 'x'."


@pytest.mark.parametrize(
    "text",
    [
        "--lead",
        "There is no file --lead.",
        "There is no column 'use --lead'.",
        "Cannot start with --lead.csv.",
        "Column --lead is out of range.",
        "--lead is missing from the newest run.",
        "The models are: --lead, --paper and --seed.",
        "Use one of: --lead, --paper.",
        "The forecasts of a and --lead were set aside.",
        "Run `forecomb best x --out y` with --unknown.",
    ],
)
def test_the_users_own_names_stay(text):
    assert as_keywords(text) == as_labels(text) == text


def test_an_input_error_is_quoted_by_its_text():
    """Its `str` has keywords, which the command line and the pages could not reword."""
    for path in PACKAGE.rglob("*.py"):
        if path.name == "packing.py":  # `damaged` is given the errors of libraries
            continue
        handlers = (node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ExceptHandler))
        others = [
            range(each.lineno, each.end_lineno + 1) for each in handlers if ast.unparse(each.type) != "InputError"
        ]
        for number, line in enumerate(path.read_text().splitlines(), 1):
            assert not re.search(r"\{error}|str\(error\)", line) or any(number in each for each in others), (
                path,
                number,
            )


def test_python_gets_keywords_also_from_an_error_within_an_error():
    with pytest.raises(forecomb.InputError, match=r'In the predictors: .* date_order="dmy", "mdy" or "ymd"') as refusal:
        forecomb.best_forecast("example:boe_wages", predictors=support.upload("time,x\n01/02/03,1\n02/03/04,2\n"))
    assert "--date-order dmy" in pickle.loads(pickle.dumps(refusal.value)).text


def test_notes_have_keywords_while_a_summary_and_a_result_folder_keep_flags(tmp_path):
    rain = support.archive().eval("forecast = forecast - 10").eval("observed = observed - 10")
    rain[["forecast", "observed"]] = rain[["forecast", "observed"]].clip(lower=0)
    rain.to_parquet(store := tmp_path / "rain.parquet")
    for result in (forecomb.lagged_forecast(store), forecomb.forecast_store(store, tmp_path / "out", method="lagged")):
        assert "Use `quantity` to" in " ".join(result.notes)
        assert "Use --quantity to" in " ".join(result.summary()["notes"])
    assert "Use --quantity to" in (tmp_path / "out/forecomb.json").read_text()
