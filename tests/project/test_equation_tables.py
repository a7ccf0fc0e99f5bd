"""Each paper's page has a table of equation, function, plain version and test. All that it names exists."""

import ast
import re

import pytest

from tests import support

PAPERS = ("lagged", "chaos", "regimes", "correction")
HEADER = "| In the paper | Function | Plain version | Test |"


def rows(paper):
    table = (support.ROOT / "docs" / f"{paper}.md").read_text().split(HEADER)[1].split("\n\n")[0]
    return [[re.findall("`(.+?)`", cell) for cell in line.split("|")[2:5]] for line in table.splitlines()[2:]]


def is_defined(folder, name):
    """`name` is module.function or module.Class.method."""
    module, *parts = name.split(".")
    node = ast.parse((folder / f"{module}.py").read_text())
    for part in parts:
        node = node and next((each for each in node.body if getattr(each, "name", None) == part), None)
    return bool(parts and node)


@pytest.mark.parametrize("paper", PAPERS)
def test_all_that_the_table_names_exists(paper):
    source, tests = support.ROOT / "forecomb" / paper, support.ROOT / "tests" / paper
    assert rows(paper)
    for functions, plain, checks in rows(paper):
        assert functions and checks and all(".test_" in name for name in checks)
        assert [name for name in functions if not is_defined(source, name)] == []
        assert [name for name in (*(f"plain.{each}" for each in plain), *checks) if not is_defined(tests, name)] == []
