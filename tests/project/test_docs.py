"""The code in the manual and in docstrings runs."""

import doctest
import re
import shlex

import numpy as np
import pytest
import typer

import forecomb
from forecomb.api import methods
from forecomb.cli import app
from forecomb.correction import filter as correction_filter
from forecomb.lagged import weights
from tests import support

PAGES = [support.ROOT / "README.md", *sorted((support.ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    support.archive(sites=2).to_csv("archive.csv", index=False)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
@pytest.mark.slow
def test_python(page, folder):
    names = {}
    for block in blocks(page, "python"):
        exec(block, names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.slow
def test_commands_run_or_at_least_parse(page, folder):
    """Those on examples or archive.csv run. The others need the reader's files, so they are only parsed."""
    group = typer.main.get_command(app)
    for line in (
        line
        for block in blocks(page, "sh")
        for line in block.replace("\\\n", "").splitlines()
        if line.startswith("forecomb ")
    ):
        _, name, *words = shlex.split(line, comments=True)
        group.commands[name].make_context(name, list(words))
        if words and words[0].startswith(("example:", "archive.csv")):
            assert app([name, *words], standalone_mode=False) is None


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text()):
        assert (page.parent / target).exists(), target


def test_docstring_examples():
    for module in (forecomb, weights, correction_filter, methods):
        outcome = doctest.testmod(module, extraglobs={"np": np})
        assert outcome.attempted and not outcome.failed, module
