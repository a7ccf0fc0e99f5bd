import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Deadlines would time the first compilation.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    if not os.environ.get("FORECOMB_REAL_DATA"):
        pytest.skip("FORECOMB_REAL_DATA does not name the folder of real data")
    return Path(os.environ["FORECOMB_REAL_DATA"])
