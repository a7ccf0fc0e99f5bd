"""Code outside the kinds asks them, and seldom branches on them."""

import ast
import re

import pytest

from tests import support

SOURCE = [support.ROOT / "app.py", *(support.ROOT / "pages").glob("*.py"), *(support.ROOT / "forecomb").rglob("*.py")]
# What a kind is, and what it has or serves. Whether the user stated one ("auto") says nothing of which it is.
_ON_THE_KIND = re.compile(
    r"\bkind\.(serves|has_range|intervals|never_falls|refusals)|\b(is_)?circular\b|\.categories\b|\bbands\b"
    r"|quantity\.kind|\.quantity (?!\S+ 'auto')|named_kind|isinstance\(.+, (Direction|Event|Categories|BandedArchive)"
)
_MOST_CONDITIONS = 35


def conditions_on_the_kind(text):
    branches = [node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.If | ast.IfExp | ast.comprehension)]
    tests = (test for node in branches for test in getattr(node, "ifs", None) or [getattr(node, "test", None)] if test)
    return [written for test in tests if _ON_THE_KIND.search(written := ast.unparse(test))]


@pytest.mark.parametrize(
    ("code", "count"),
    [
        ("x = 1 if result.quantity.kind == 'direction' else 0", 1),
        ("if archive.kind.serves(feature):\n    pass\nelif result.categories:\n    pass", 2),
        ("[each for each in results if each.kind.has_range]", 1),
        ("if note.kind is Kind.READING or archive.quantity == 'auto':\n    pass", 0),
    ],
)
def test_what_counts_as_a_condition_on_the_kind(code, count):
    assert len(conditions_on_the_kind(code)) == count


def test_stages_charts_and_pages_seldom_branch_on_the_kind():
    """Give the kinds a method instead."""
    outside = (path for path in SOURCE if not {"kinds", "readers", "hubs"} & set(path.relative_to(support.ROOT).parts))
    found = [f"{path.name}: {each}" for path in outside for each in conditions_on_the_kind(path.read_text())]
    assert len(found) <= _MOST_CONDITIONS, "\n".join(found)
