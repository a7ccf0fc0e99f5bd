import ast
import subprocess
import sys
from collections import Counter

import pytest

import forecomb
from tests import support
from tests.support import imports

PACKAGE = support.ROOT / "forecomb"
# A package may import only from earlier layers.
LAYERS = [
    {"compute"},
    {"kinds"},
    {"core"},
    {"replay"},
    {"learning"},
    {"verification"},
    {"calibration"},
    {"screening"},
    {"lagged", "chaos", "regimes", "correction"},
    {"best", "series"},
    {"sources"},
    {"hubs"},
    {"readers"},
    {"stores"},
    {"api"},
    {"desk"},
    {"charts"},
    {"briefing"},
    {"ui", "cli"},
]
TOP_LEVEL = """app.py pages forecomb data tests requirements.txt README.md docs benchmarks pyproject.toml Makefile
LICENSE .streamlit .ci Dockerfile .dockerignore .gitignore"""


def test_the_top_level_holds_only_these():
    listed = ["git", "ls-files", "--cached", "--others", "--exclude-standard"]
    files = subprocess.run(listed, cwd=support.ROOT, capture_output=True, text=True, check=True).stdout.splitlines()
    assert {name.split("/")[0] for name in files} == set(TOP_LEVEL.split())


def test_imports_run_one_way():
    layer = {name: number for number, names in enumerate(LAYERS) for name in names}
    for path in PACKAGE.glob("*/**/*.py"):
        own = path.relative_to(PACKAGE).parts[0]
        used = {name.split(".")[1] for name in imports(path) if name.startswith("forecomb.")} - {own}
        assert all(layer[other] < layer[own] for other in used), path


def test_every_imported_module_exists():
    """mypy is told to pass over missing ones, and an import inside a function fails only when that is called."""
    for path in (*PACKAGE.rglob("*.py"), *(support.ROOT / "pages").glob("*.py")):
        for name in (name for name in imports(path) if name.startswith("forecomb.")):
            module = support.ROOT.joinpath(*name.split(".")[:-1])
            assert module.with_suffix(".py").is_file() or (module / "__init__.py").is_file(), (path, name)


def test_no_two_classes_share_a_name():
    trees = (ast.parse(path.read_text()) for path in PACKAGE.rglob("*.py"))
    names = Counter(node.name for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_no_test_module_imports_another():
    for path in (support.ROOT / "tests").rglob("*.py"):
        assert not [name for name in imports(path) if ".test_" in name], path


def test_the_front_ends_call_only_api_desk_charts_and_briefing():
    scripts = [support.ROOT / "app.py", *(support.ROOT / "pages").glob("*.py")]
    for path in (*scripts, *PACKAGE.glob("ui/**/*.py"), *PACKAGE.glob("cli/*.py")):
        used = {name.split(".")[1] for name in imports(path) if name.startswith("forecomb.")}
        assert used <= {"api", "desk", "charts", "briefing", "core", "kinds", "compute", "ui", "cli"}, path


def test_streamlit_stays_in_the_dashboard():
    users = {
        str(path.relative_to(PACKAGE))
        for path in PACKAGE.rglob("*.py")
        if any(name.startswith("streamlit") for name in imports(path))
    }
    assert {name for name in users if not name.startswith("ui")} == {"cli/dashboard.py"}


@pytest.mark.parametrize(
    ("code", "heavy"),
    [
        ("import forecomb.cli", "numpy pandas numba"),
        ("from forecomb import *", "streamlit plotly xarray sklearn"),
    ],
)
def test_start_up_loads_only_what_it_needs(code, heavy):
    loaded = subprocess.run(
        [sys.executable, "-c", f"{code}\nimport sys; print(*sys.modules)"], capture_output=True, text=True, check=True
    ).stdout.split()
    assert set(heavy.split()) & set(loaded) == set()


def test_every_public_name_is_in_the_manual():
    manual = (support.ROOT / "docs/library.md").read_text()
    for module in (forecomb, forecomb.lagged, forecomb.chaos, forecomb.regimes, forecomb.correction):
        for name in module.__all__:
            assert getattr(module, name) and f"`{name}" in manual, name
