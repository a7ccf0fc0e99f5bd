import gc
import os
import sys
from functools import cache
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

from tests.memory import PeakMemory

# Before numpy loads. The workers fill the cores, and idle BLAS threads would spin on them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# As in the command: importing and compiling make millions of objects that stay.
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


def pytest_collection_finish():
    if "streamlit.testing.v1" in sys.modules:
        from streamlit.components.v2 import manifest_scanner

        # Each AppTest would search all installed packages for components, which takes longer than most pages.
        manifest_scanner.scan_component_manifests = cache(manifest_scanner.scan_component_manifests)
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
