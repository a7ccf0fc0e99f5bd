"""The quality-control flags of each value of one feed."""

from dataclasses import dataclass

import numpy as np

from forecomb.compute.arrays import Bools, Floats, Ints
from forecomb.screening.shifts import Shifts


@dataclass
class Flags:
    values: Floats  # as given
    stuck: Bools
    outlier: Bools
    change: Ints  # its number in `units`; `scale * value + offset` undoes it
    scale: Floats
    offset: Floats

    @classmethod
    def of(cls, values: Floats, stuck: Bools, outlier: Bools) -> "Flags":
        size = len(values)
        return cls(values, stuck, outlier & ~stuck, np.zeros(size, np.int64), np.ones(size), np.zeros(size))

    @property
    def converted(self) -> Floats:
        return self.scale * self.values + self.offset

    @property
    def kept(self) -> Floats:
        return np.where(self.stuck | self.outlier, np.nan, self.converted)

    @property
    def flagged(self) -> Bools:
        return self.stuck | self.outlier | (self.change > 0)

    def convert(self, places: Ints, shifts: Shifts) -> None:
        self.change[places], self.scale[places], self.offset[places] = shifts.change, shifts.scale, shifts.offset
