"""First visits to a new server, and the package as users install it, away from the checkout."""

import shutil
import site
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from tests import support
from tests.browser import dashboard

pytestmark = pytest.mark.browser


def run(*line, **options):
    return subprocess.run(list(map(str, line)), check=True, capture_output=True, text=True, **options)


def install(source, folder):
    """A new environment that borrows only the dependencies of this one."""
    run(sys.executable, "-m", "venv", "--without-pip", folder)
    python = folder / "bin" / "python"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", source)
    (packages := next(folder.glob("lib/*/site-packages"))).joinpath("dependencies.pth").write_text(
        site.getsitepackages()[0]
    )
    assert run(python, "-c", "import forecomb; print(forecomb.__file__)", cwd=folder).stdout.startswith(str(packages))
    return folder / "bin" / "forecomb", packages / "forecomb"


def shipped(package):
    return sorted(
        str(path.relative_to(package))
        for path in package.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    )


def borrow_compiled_code(package):
    """Saves compiling it all again. numba takes only what was compiled from the same source."""
    for path in (checkout := support.ROOT / "forecomb").rglob("*.nb[ic]"):
        if (cache := package / path.parent.relative_to(checkout)).parent.exists():
            cache.mkdir(exist_ok=True)
            shutil.copy(path, cache)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "build", "--outdir", folder, support.ROOT)
    return next(folder.glob("*.whl"))


@pytest.fixture
def from_wheel(wheel, tmp_path_factory):
    return install(wheel, tmp_path_factory.mktemp("venv"))


@pytest.fixture(scope="module")
def command(wheel, tmp_path_factory):
    script, package = install(wheel, tmp_path_factory.mktemp("venv"))
    borrow_compiled_code(package)
    return [script]


@pytest.fixture(scope="module")
def port():
    """The browser keeps its scripts by address, so new servers take turns on one."""
    return dashboard.free_port()


@pytest.mark.parametrize("address", dashboard.ADDRESSES)
def test_each_page_as_the_first_visit_to_a_new_server(visitor, command, port, tmp_path, address):
    with dashboard.server(tmp_path, command=command, port=port) as (home, _):
        page = visitor(home + address)
        expect(dashboard.first_chart(page, address)).to_be_visible()
        assert page.get_by_test_id("stException").count() == page.get_by_test_id("stAlertContentError").count() == 0
        if address == "Briefing":  # the theme came along
            button = page.get_by_role("button", name="Download the briefing")
            expect(button).to_have_css("background-color", "rgb(0, 114, 178)")


def test_a_new_install_says_that_it_is_compiling(visitor, from_wheel, port, tmp_path):
    with dashboard.server(tmp_path, command=from_wheel[:1], port=port) as (home, _):
        expect(visitor(home, wait=False).get_by_text("Compiling the numerical code")).to_be_visible()


def test_an_install_from_git_ships_the_same_files(from_wheel, tmp_path):
    command, package = install(f"git+{support.ROOT.as_uri()}", tmp_path / "venv")
    assert shipped(package) == shipped(from_wheel[1])
    assert "800 values" in run(command, "inspect", "example:nino3", cwd=tmp_path).stdout


def test_an_install_with_nowhere_to_cache_still_runs(from_wheel, tmp_path):
    # Files in place of the cache folders block them for every user, root included.
    package, blocked = from_wheel[1], tmp_path / "blocked"
    blocked.touch()
    for cache in {path.with_name("__pycache__") for path in package.rglob("*.py")}:
        shutil.rmtree(cache, ignore_errors=True)
        cache.touch()
    done = run(from_wheel[0], "lagged", "example:chaotic_forecasts", cwd=tmp_path, env={"HOME": str(blocked)})
    assert "Compiling" in done.stderr and "Better than the plain mean" in done.stdout


def test_the_opening_example_is_kept_on_disk_and_a_damaged_copy_or_an_upload_is_not(visitor, port, tmp_path):
    def kept():
        return {path: path.read_bytes() for path in tmp_path.glob(".streamlit/cache/*")}

    with dashboard.server(tmp_path, port=port) as (home, _):
        page, opening = visitor(home + "Lagged_weights"), kept()
        answer = dashboard.answer(page).inner_text()
        dashboard.upload(page, support.archive().to_csv(index=False))
        assert opening and kept() == opening
    for path, content in opening.items():
        path.write_bytes(content[: len(content) // 2])
    with dashboard.server(tmp_path, port=port) as (home, _):
        expect(dashboard.answer(visitor(home + "Lagged_weights"))).to_have_text(answer)
