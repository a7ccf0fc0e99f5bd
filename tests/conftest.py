import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

from forecomb.core.home import DATA_FOLDER_VARIABLE
from tests.memory import PeakMemory

# Before numpy loads. The workers fill the cores, and idle BLAS threads would spin on them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Importing and compiling make millions of objects that stay.
gc.set_threshold(100_000)

# Deadlines would time the first compilation, and shrinking a failure would refit for minutes.
settings.register_profile(
    "seeded",
    derandomize=True,
    phases=[Phase.explicit, Phase.generate],
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--peak-memory", action="store_true", help="report the peak memory of all the suite's processes")


def pytest_configure(config):
    if config.getoption("--peak-memory") and not hasattr(config, "workerinput"):
        config.pluginmanager.register(PeakMemory())


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.get_closest_marker("browser") or "real_data" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    # Spares every later garbage collection all that was just imported.
    gc.freeze()


@pytest.fixture(scope="session")
def real_data():
    if not os.environ.get("FORECOMB_REAL_DATA"):
        pytest.skip("FORECOMB_REAL_DATA does not name the folder of real data")
    return Path(os.environ["FORECOMB_REAL_DATA"])


@pytest.fixture
def small_pools(monkeypatch):
    """Pools, and pieces of a store, of a few sites. Their edges do not line up."""
    monkeypatch.setattr("forecomb.replay.pools.POOL_SITES", 4)
    monkeypatch.setattr("forecomb.stores.pieces.PIECE_SITES", 3)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The folder whose files the dashboard offers."""
    (shared := tmp_path / "shared").mkdir()
    monkeypatch.setenv(DATA_FOLDER_VARIABLE, str(shared))
    return shared
