import numpy as np
import pytest

from forecomb.chaos import diagnose


def test_diagnostics_are_close_to_the_published_values():
    mapped, flow = diagnose("example:henon"), diagnose("example:lorenz")
    assert (mapped.dimension, mapped.delay, flow.dimension) == (2, 1, 3)
    assert (mapped.lyapunov, flow.lyapunov / 0.05) == pytest.approx((0.6, 2.2), rel=0.1)
    assert flow.correlation_dimension == pytest.approx(2.06, abs=0.1)
    assert flow.unfolds and not diagnose(np.random.default_rng(0).normal(size=2000)).unfolds
