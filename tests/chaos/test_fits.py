import numpy as np
import pytest
from statsmodels.tsa.ar_model import AutoReg, ar_select_order

from forecomb import InputError
from forecomb.chaos import LocalPolynomial
from forecomb.chaos.autoregression import AutoRegression
from forecomb.chaos.search import Ranges, chosen_members, search
from forecomb.core.options.checking import checked
from forecomb.core.options.declared import CHAOS
from forecomb.sources.systems import henon, lorenz
from tests import support

LOCFIT = support.reference("local_polynomial")


def standard(values):
    return (values - values.mean()) / values.std()


@pytest.mark.parametrize("case", LOCFIT["cases"])
def test_matches_locfit(case):
    model = LocalPolynomial(**{name: case[name] for name in ("dimension", "delay", "alpha", "degree")}).fit(
        LOCFIT["series"]
    )
    assert (model.rows_, model.trace_, model.gcv_, model.predict()[0]) == pytest.approx(
        [case[name] for name in ("rows", "trace", "gcv", "next_value")], rel=1e-5
    )


@pytest.mark.parametrize(
    "values",
    [henon()[:1200], henon(0.05)[:1200], lorenz(0, 1200), lorenz(0.05, 1200)],
    ids=["henon", "noisy henon", "lorenz", "noisy lorenz"],
)
@pytest.mark.slow
def test_screening_picks_what_an_exhaustive_search_picks(values):
    screened, exhaustive = (search(standard(values), Ranges(), exhaustive=flag) for flag in (False, True))
    assert chosen_members(screened) == chosen_members(exhaustive)
    assert screened["rows"].sum() < exhaustive["rows"].sum() / 2


def test_among_exact_fits_the_simplest_comes_first():
    members = chosen_members(search(standard(henon()[:1500]), Ranges()))
    assert len(members) == 15
    assert {(member.dimension, member.delay, member.degree) for member in members[:10]} == {(2, 1, 2)}


def test_tied_states_give_finite_fits():
    model = LocalPolynomial(dimension=2, alpha=0.1).fit(np.tile([0.0, 1, 1, 2], 50))
    assert model.predict(4) == pytest.approx([0, 1, 1, 2])


def test_the_ar_baseline_matches_statsmodels():
    values = standard(lorenz(0.3, 900))
    model = AutoRegression(values)
    assert model.order == len(ar_select_order(values, 36, ic="aic").ar_lags)
    assert model.forecast(values, np.array([899]), 10)[0] == pytest.approx(
        AutoReg(values, model.order).fit().forecast(10)
    )


def test_ranges_as_text_and_their_limit():
    ranges = checked(CHAOS, {"delays": "1-3, 8", "alphas": "0.1,.5,1"})
    assert ranges["delays"] == [1, 2, 3, 8] and ranges["alphas"] == [0.1, 0.5, 1]
    with pytest.raises(InputError, match="combinations"):
        Ranges(delays=range(1, 5000)).combinations()


def test_too_few_neighbours_are_refused():
    with pytest.raises(InputError, match="4 neighbours cannot fit 6 terms"):
        LocalPolynomial().fit(henon()[:50])
