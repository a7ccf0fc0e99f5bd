"""A spectral barotropic vorticity model, and a richer one that serves as the truth.

Lengths are in Earth radii and times in days. A state is the stream function's spherical-harmonic coefficients.
"""

import numpy as np

from forecomb.compute.arrays import Floats
from forecomb.compute.integration import runge_kutta
from forecomb.correction.harmonics import SphericalHarmonics

ROTATION = 2 * np.pi
TRUNCATION = 21


class BarotropicModel:
    """Conserves absolute vorticity. `stretching` is (radius / deformation radius)², or 0 if non-divergent."""

    def __init__(self, *, stretching: float = 0.0) -> None:
        latitudes = (3 * TRUNCATION + 2) // 2  # enough that products do not alias
        latitude = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(latitudes)[0]))
        self.sphere = SphericalHarmonics(latitude, np.arange(2 * latitudes) * 180 / latitudes, TRUNCATION)
        self.laplacian = -self.sphere.degree * (self.sphere.degree + 1.0)
        self.to_vorticity = self.laplacian - stretching
        self.background = self.sphere.analyse(2 * ROTATION * np.sin(self.grid()[0]))
        self._to_stream = np.divide(1, self.to_vorticity, where=self.laplacian < 0, out=np.zeros_like(self.laplacian))
        self._cosine = np.cos(np.radians(latitude))[:, None]

    def grid(self) -> tuple[Floats, Floats]:
        """Latitude and longitude of every point, in radians."""
        latitude, longitude = np.meshgrid(self.sphere.latitude, self.sphere.longitude, indexing="ij")
        return np.radians(latitude), np.radians(longitude)

    def tendency(self, stream: np.ndarray) -> np.ndarray:
        pair = np.stack([stream, self.to_vorticity * stream + self.background])
        eastward = self.sphere.synthesise(1j * self.sphere.order * pair)
        northward = self.sphere.synthesise(pair, self.sphere.legendre_slope)
        jacobian = (eastward[0] * northward[1] - northward[0] * eastward[1]) / self._cosine
        return -self._to_stream * self.sphere.analyse(jacobian)

    def advance(self, stream: np.ndarray, days: float = 0.5, steps_per_day: int = 12) -> np.ndarray:
        """Several states may be stacked along leading axes."""
        steps = max(1, round(days * steps_per_day))
        for _ in range(steps):
            stream = runge_kutta(self.tendency, stream, days / steps)
        return stream

    def mean_square(self, coefficients: np.ndarray) -> Floats:
        """Of each wave, over the sphere."""
        return np.where(self.sphere.order > 0, 2, 1) * np.abs(coefficients) ** 2


class RicherAtmosphere(BarotropicModel):
    """Adds a divergence term, which slows the longest waves, and mountains, a forced jet and friction."""

    def __init__(self) -> None:
        super().__init__(stretching=8.0)
        latitude, longitude = self.grid()
        ranges = ((0.7, 1.6, 0.22), (0.8, 4.3, 0.15), (-0.6, 5.1, 0.12))  # latitude, longitude, height over depth
        mountains = sum(
            height * np.exp(-((latitude - north) ** 2 + (2 * np.sin((longitude - east) / 2)) ** 2) / 0.09)
            for north, east, height in ranges
        )
        self.background = self.background + self.sphere.analyse(2 * ROTATION * np.sin(latitude) * mountains)
        self.jet = self.sphere.analyse(-0.12 * np.sin(latitude) - 0.08 * np.sin(latitude) ** 3)
        self._friction = 1 / 25 + 0.5 * (self.laplacian / self.laplacian.min()) ** 4

    def tendency(self, stream: np.ndarray) -> np.ndarray:
        return super().tendency(stream) - self._friction * (stream - self.jet)
