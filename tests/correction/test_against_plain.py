import numpy as np
import pandas as pd
import pytest

from forecomb import corrected_forecast
from forecomb.correction import CorrectionFilter
from tests.correction import plain

TIME = np.arange(90)
real_and_complex, orders = pytest.mark.parametrize("d", [1, 2]), pytest.mark.parametrize("p", [1, 2, 4])


def series(d, noise=0.3, gaps=(30, 31, 55, 84, 88)):
    z = np.cos(0.5 * TIME[:, None] + np.arange(d)) + noise * np.random.default_rng(d).normal(size=(90, d))
    z[list(gaps)] = np.nan
    return z


def as_numbers(z):
    return z[:, 0] if z.shape[1] == 1 else z @ [1, 1j]


def matrices(model):
    return np.hstack([np.atleast_2d(each) for each in model.coefficients_])


@real_and_complex
@orders
def test_the_equation(d, p):
    z = series(d)
    model = CorrectionFilter(order=p, weight=0.1).fit(as_numbers(z))
    assert matrices(model) == pytest.approx(plain.equation(z, p, 0.1)[:, :-1], abs=1e-10)


@real_and_complex
@orders
def test_the_fitted_trajectory(d, p):
    z = series(d)
    expected = plain.fitted_trajectory(plain.equation(z, p, 0.05), z[-10:], p, 0.05)
    assert CorrectionFilter(order=p).fit(as_numbers(z)).start_ == pytest.approx(as_numbers(expected), abs=1e-8)


@real_and_complex
def test_the_gate(d):
    z, model, gates = series(d, noise=1.0), CorrectionFilter(), []
    model.fit(as_numbers(z[:20]))
    for n in range(21, 91):
        x = plain.fitted_trajectory(plain.equation(z[:n], 2, 0.05), z[n - 10 : n], 2, 0.05)
        gates.append(plain.misfit(z[n - 10 : n], x, 2) < 0.75)
        assert model.partial_fit(as_numbers(z)[n - 1]).open_ == gates[-1]
    assert 0.1 < np.mean(gates) < 0.9


@real_and_complex
@orders
@pytest.mark.parametrize("start", ["fitted", "last"])
@pytest.mark.parametrize("safeguards", [False, True])
def test_predictions(d, p, start, safeguards):
    z, equation = series(d) + 0.5, plain.safeguarded_equation if safeguards else plain.equation
    model = CorrectionFilter(order=p, start=start, gate="always", safeguards=safeguards).fit(as_numbers(z))
    expected = plain.predict(z, 5, p, start=start, gate="always", equation=equation)
    assert model.predict(5) == pytest.approx(as_numbers(expected), abs=1e-8)


@real_and_complex
def test_explosive_roots_are_damped(d):
    z = series(d, noise=0.02) * 1.1 ** TIME[:, None]
    model = CorrectionFilter(safeguards=True).fit(as_numbers(z))
    # The kernel bounds the largest root by a matrix norm, and so damps up to about 0.1% more.
    assert matrices(model) == pytest.approx(plain.safeguarded_equation(z, 2, 0.05)[:, :-1], rel=3e-3)


@pytest.mark.parametrize("lead", [1, 3])
@pytest.mark.parametrize("options", [{}, {"start": "last", "gate": "always"}])
def test_method_2_on_an_archive(lead, options):
    z = series(1)
    rows = pd.DataFrame({"init_time": TIME + 10 - lead, "valid_time": TIME + 10, "forecast": -z[:, 0], "observed": 0.0})
    table = corrected_forecast(rows.dropna(), paper=True, bounds="-inf:inf", missing="none", **options).table[20:]
    expected = [plain.method_2(z, n, lead, **options)[0] for n in table["valid_time"] - 10]
    assert np.count_nonzero(expected) > 20
    assert (table["forecast"] - table["baseline"]).tolist() == pytest.approx(expected, abs=1e-8)
