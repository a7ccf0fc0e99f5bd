"""The closed form against the general, compiled equation."""

import numpy as np
import pytest

import forecomb
from forecomb.correction.by_lead import predict
from forecomb.correction.equation import Rule
from forecomb.correction.first_order import first_order
from forecomb.replay.slots import series_slots
from forecomb.replay.walk import Walk
from tests import support


@pytest.mark.parametrize("memory", [-0.7, 0.0, 0.9])
def test_it_is_the_equation_of_order_one(memory):
    rows = support.archive(runs=120, sites=2, models=1, leads=(1, 4)).sample(frac=0.9, random_state=0)
    walk = Walk(forecomb.read(rows))
    day, slots = (walk.archive.valid - walk.archive.valid.min()) // 86_400_000_000, series_slots(walk)
    corrections = 1 + support.red_noise(np.random.default_rng(0), (2, 130), memory)[walk.archive.site, day]
    unfading = 1e-9  # the two differ only in when they begin to forget
    expected = predict(walk, slots, corrections, Rule(1, unfading, False, True)).correction
    assert np.isfinite(expected).mean() > 0.9
    assert first_order(walk, slots, corrections, unfading) == pytest.approx(expected, abs=1e-3, nan_ok=True)
