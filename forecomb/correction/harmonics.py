"""Spherical harmonics on any global grid with evenly spaced longitudes."""

from typing import Any

import numpy as np

from forecomb.compute.arrays import Floats
from forecomb.core.errors import InputError, require_range


def is_global(latitude: Floats, longitude: Floats) -> bool:
    circle = np.sort(longitude % 360)
    even = len(circle) >= 4 and np.allclose(np.diff(circle, append=circle[0] + 360), 360 / len(circle), atol=1e-3)
    gaps = np.diff([-90, *np.sort(latitude), 90])
    return bool(even and len(latitude) >= 3 and gaps.min() >= 0 and gaps.max() <= 1.6 * np.median(gaps[1:-1]))


def highest_degree(latitude: Floats, longitude: Floats) -> int:
    """The largest truncation that the grid resolves."""
    return min((len(longitude) - 1) // 2, int((np.abs(latitude) < 90).sum()) - 1)


class SphericalHarmonics:
    """Maps (..., latitude, longitude) to and from complex coefficients (..., waves), truncated at `truncation`.

    Coefficient k has degree `degree[k]` and zonal wavenumber `order[k]` >= 0, and is real where that is 0. A wave's
    mean square over the sphere is |c|², or 2|c|² if its wavenumber is above 0.
    """

    def __init__(self, latitude: Any, longitude: Any, truncation: int) -> None:
        from scipy.special import sph_legendre_p_all

        self.latitude, self.longitude = np.asarray(latitude, np.float64), np.asarray(longitude, np.float64)
        if not is_global(self.latitude, self.longitude):
            raise InputError(
                "Spherical harmonics need a global grid with evenly spaced longitudes; this one is regional."
            )
        require_range("truncation", truncation, 1, highest_degree(self.latitude, self.longitude), whole=True)
        size = truncation + 1
        self.order, self.degree = np.triu_indices(size)
        values, slopes = np.sqrt(4 * np.pi) * sph_legendre_p_all(
            truncation, truncation, np.radians(90 - self.latitude), diff_n=1
        )
        # Both are (order, degree, latitude); the slope is with respect to latitude.
        self.legendre, self.legendre_slope = values[:, :size].swapaxes(0, 1).copy(), -slopes[:, :size].swapaxes(0, 1)
        self._waves = np.exp(1j * np.outer(np.arange(size), np.radians(self.longitude)))
        # Least squares is exact for band-limited fields on any latitudes, where quadrature needs Gaussian ones.
        root = np.sqrt(area_weights(self.latitude))
        self._fit = np.zeros((size, len(self.latitude), size))
        for order in range(size):
            self._fit[order, :, order:] = root[:, None] * np.linalg.pinv(self.legendre[order, order:] * root)

    def analyse(self, maps: Any) -> np.ndarray:
        grid = np.asarray(maps, dtype=np.float64)
        fourier = (grid.reshape(-1, *grid.shape[-2:]) @ self._waves.conj().T / len(self.longitude)).transpose(2, 0, 1)
        return (fourier @ self._fit)[self.order, :, self.degree].T.reshape(*grid.shape[:-2], -1)

    def synthesise(self, coefficients: Any, basis: Floats | None = None) -> Floats:
        """With `basis=legendre_slope`, the northward derivative instead."""
        given = np.asarray(coefficients)
        flat = given.reshape(-1, len(self.order))
        square = np.zeros((len(self._waves), len(flat), len(self._waves)), dtype=np.complex128)
        square[self.order, :, self.degree] = (flat * np.where(self.order > 0, 2, 1)).T
        fourier = square @ (self.legendre if basis is None else basis)
        maps = (fourier.transpose(1, 2, 0) @ self._waves).real
        return maps.reshape(*given.shape[:-1], *maps.shape[1:])


def area_weights(latitude: Floats) -> Floats:
    """The share of the sphere in each latitude's band: Gaussian weights on a Gaussian grid, where they are exact."""
    order = np.argsort(latitude)
    sine, weights = np.polynomial.legendre.leggauss(len(latitude))
    if not np.allclose(np.degrees(np.arcsin(sine)), latitude[order], atol=1e-3):
        middles = (latitude[order][1:] + latitude[order][:-1]) / 2
        weights = np.diff(np.sin(np.radians([-90, *middles, 90])))
    return (weights / 2)[np.argsort(order)]
