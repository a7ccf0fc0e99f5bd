"""The report's method on many evenly spaced series at once. `predict` in tests/correction/plain.py is the same."""

from typing import Any, Self

import numpy as np

from forecomb.compute.arrays import Floats, ratio
from forecomb.compute.compiled import compiled
from forecomb.compute.threads import in_threads
from forecomb.core.errors import InputError, require_choice, require_range
from forecomb.correction.equation import GATE, WINDOW, Rule, continue_series, fit_start, observe, scratch, solve

_SERIES_PER_THREAD = 1000


class CorrectionFilter:
    """Predicts the next corrections (analysis minus forecast) of real or complex series.

    `weight` is the report's w. `start` is "fitted" (section 4) or "last" (the raw values). `gate` says when to
    correct: "recent" (the last ten values are fitted well), "record" (past predictions helped) or "always".
    `safeguards` adds a mean term, shrinkage and a guard against explosive roots. NaN marks a gap.

    >>> wave = np.sin(0.5 * np.arange(40))
    >>> CorrectionFilter().fit(wave[:-1]).predict(1).round(6) == wave[-1:].round(6)
    array([ True])
    """

    _next: Floats

    def __init__(
        self,
        *,
        order: int = 2,
        weight: float = 0.05,
        start: str = "fitted",
        gate: str = "recent",
        safeguards: bool = False,
    ) -> None:
        self.order = order
        self.weight = weight
        self.start = start
        self.gate = gate
        self.safeguards = safeguards

    def fit(self, corrections: Any) -> Self:
        """Start afresh on (time, ...) corrections; every further index is a separate series."""
        self.__dict__.pop("shape_", None)
        if np.ndim(corrections) == 0 or len(corrections) == 0:
            raise InputError("There are no corrections to fit. Pass an array with time as its first axis.")
        for row in np.asarray(corrections):
            self.partial_fit(row)
        return self

    def partial_fit(self, correction: Any) -> Self:
        """Take one new correction for each series."""
        values = np.asarray(correction)
        if not hasattr(self, "shape_"):
            self._begin(values)
        if values.shape != self.shape_ or (np.iscomplexobj(values) and self._d == 1):
            raise InputError(f"Expected {'complex' if self._d == 2 else 'real'} corrections of shape {self.shape_}.")
        flat = np.where(np.abs(values) < 1e100, values, np.nan).ravel()
        pairs = np.column_stack([flat.real, np.where(np.isnan(flat), np.nan, flat.imag)][: self._d]).astype(np.float64)
        known = np.isfinite(pairs[:, 0])
        self._record[known] += np.column_stack([((pairs - self._next[:, 0]) ** 2).sum(1), (pairs**2).sum(1)])[known]
        state = (self._recent, self._moments, self._coefficients, self._start, self._ratio)
        self._each_part(_advance, (pairs, *state), self._rule)
        self._next = self._ahead(1)
        return self

    def predict(self, steps: int = 1) -> np.ndarray:
        """The next corrections, as (steps, ...). They are 0 where the gate is shut."""
        require_range("steps", steps, 1, 100_000, whole=True)
        if not hasattr(self, "shape_"):
            raise InputError("The filter has seen no corrections yet. Call fit or partial_fit first.")
        return self._unpacked((self._next if steps == 1 else self._ahead(steps)) * self.open_.reshape(-1, 1, 1))

    @property
    def open_(self) -> np.ndarray:
        """Whether each series would be corrected now."""
        tests = {"recent": self._ratio < GATE, "record": self._record[:, 0] < self._record[:, 1]}
        return tests.get(self.gate, ~np.isnan(self._ratio)).reshape(self.shape_)

    @property
    def start_(self) -> np.ndarray:
        """The last ten values that predictions continue from, as (10, ...): the fitted trajectory, or the raw ones."""
        return self._unpacked(self._start)

    @property
    def coefficients_(self) -> Floats:
        """C_1 ... C_p: (..., order) for real series, (..., order, 2, 2) for complex ones."""
        matrices = self._coefficients[:, :, :-1].reshape(-1, self._d, self.order, self._d).swapaxes(1, 2)
        return matrices.reshape(*self.shape_, self.order, *((2, 2) if self._d == 2 else ())).copy()

    def _unpacked(self, pairs: Floats) -> np.ndarray:
        values = pairs[..., 0] + 1j * pairs[..., 1] if self._d == 2 else pairs[..., 0].copy()
        return values.T.reshape(pairs.shape[1], *self.shape_)

    def _begin(self, values: np.ndarray) -> None:
        require_range("order", self.order, 1, 4, whole=True)
        require_range("weight", self.weight, 1e-9, 0.9)
        require_choice("start", self.start, ("fitted", "last"))
        require_choice("gate", self.gate, ("recent", "record", "always"))
        self._rule = Rule(int(self.order), float(self.weight), self.start == "fitted", bool(self.safeguards))
        self.shape_, self._d = values.shape, 1 + np.iscomplexobj(values)
        series, size = values.size, self.order * self._d + 1
        self._recent = np.full((series, WINDOW, self._d), np.nan)
        self._moments = np.zeros((series, size + self._d + 1, size))
        self._coefficients, self._start = np.zeros((series, self._d, size)), np.zeros((series, WINDOW, self._d))
        self._ratio, self._record = np.full(series, np.nan), np.zeros((series, 2))
        self._next = np.zeros((series, 1, self._d))

    def _ahead(self, steps: int) -> Floats:
        ahead = np.zeros((len(self._start), steps, self._d))
        self._each_part(_continue, (self._start, self._coefficients, ahead))
        return np.clip(np.nan_to_num(ahead), -1e100, 1e100)

    def _each_part(self, kernel: Any, arrays: tuple[np.ndarray, ...], *options: Any) -> None:
        def run(first: int) -> None:
            work = scratch(self.order, self._d)
            kernel(*(array[first : first + _SERIES_PER_THREAD] for array in arrays), work, *options)

        if len(arrays[0]) <= _SERIES_PER_THREAD:
            run(0)
        else:
            in_threads(run, range(0, len(arrays[0]), _SERIES_PER_THREAD))


@compiled
def _advance(
    values: Floats,
    recent: Floats,
    moments: Floats,
    coefficients: Floats,
    start: Floats,
    ratios: Floats,
    work: Floats,
    rule: Rule,
) -> None:
    """Section 5.1's routine, for one new value of each series."""
    order, weight, fitted_start, safeguards = rule
    d = values.shape[1]
    for s in range(len(values)):
        observe(recent[s], moments[s], values[s], order, weight)
        if solve(moments[s], d, weight, safeguards, work, coefficients[s]):
            ratios[s] = fit_start(recent[s], coefficients[s], weight, work, start[s])
            if not fitted_start:
                for n in range(WINDOW):
                    for c in range(d):
                        start[s, n, c] = recent[s, n, c]


@compiled
def _continue(start: Floats, coefficients: Floats, ahead: Floats, work: Floats) -> None:
    for s in range(len(start)):
        continue_series(start[s], coefficients[s], ahead.shape[1], work, ahead[s])


def hindcast(corrections: np.ndarray, steps: int, **options: Any) -> np.ndarray:
    """(time, steps, ...): after each correction, the predictions of the following ones."""
    predictor = CorrectionFilter(**options)
    return np.array([predictor.partial_fit(row).predict(steps) for row in corrections])


def rms_ratio(residual: np.ndarray, original: np.ndarray, axis: int | None = None) -> Floats:
    """RMS after over RMS before, on the values present in both."""
    present = np.isfinite(residual)
    after, before = (np.where(present, np.abs(values) ** 2, 0).sum(axis) for values in (residual, original))
    return np.sqrt(ratio(after, before))
