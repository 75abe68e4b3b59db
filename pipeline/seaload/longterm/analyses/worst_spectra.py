"""The spectrum behind each cell's largest `hindcast` sigma. No other spectrum is kept."""

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.base.fields import Field, axis, by_name

_SPECTRUM = Field(
    "worst_spectrum",
    ("freq", "dir"),
    "spectrum that gives the largest hindcast sigma at any heading",
    standard_name="sea_surface_wave_directional_variance_spectral_density",
    units="m2 s degree-1",
)
_TIME = Field("worst_spectrum_time", (), "time of the worst spectrum")
SPECTRUM_FIELDS = by_name([_SPECTRUM, _TIME])
REGION_SPECTRUM_FIELDS = by_name(
    [
        *(field.changed(f"region_{field.name}") for field in (_SPECTRUM, _TIME)),
        Field("region_worst_spectrum_cell", (), "cell of the worst spectrum; -1 if there is none"),
    ]
)
SPECTRUM_AXES = (
    axis("freq", "wave frequency", "Hz"),
    axis("dir", "direction that waves come from, clockwise from north", "degree"),
)


class WorstSpectra:
    """Ties go to the earlier time, so the order of reading does not matter."""

    def __init__(self, cells: int, frequencies: int, directions: int) -> None:
        self.sigma = np.full(cells, -1, np.float32)
        self.time = np.full(cells, "NaT", "datetime64[s]")
        self.spectrum = np.full((cells, frequencies, directions), np.nan, np.float32)

    @property
    def payload(self) -> Values:
        found = np.flatnonzero(self.sigma >= 0)
        return {"cell": found, **self._of(found)}

    def _of(self, cells: Array | slice) -> Values:
        return {
            "sigma": self.sigma[cells],
            "time": self.time[cells],
            "spectrum": self.spectrum[cells],
        }

    def update(self, time: Array, cell: Array, sigma: Array, density: Array) -> None:
        """`sigma` and `density` have the dimensions (time, cell, ...)."""
        order = np.argsort(time)
        by_heading = np.fmax(sigma[order].reshape(len(time), len(cell), -1), -1)
        columns = np.arange(len(cell))
        series = by_heading.transpose(1, 0, 2).reshape(len(cell), -1)
        worst = series.argmax(axis=1)
        rows = order[worst // by_heading.shape[2]]
        self.offer(cell, series[columns, worst], time[rows], density[rows, columns])

    def offer(self, cell: Array, sigma: Array, time: Array, spectrum: Array) -> None:
        worse = (sigma > self.sigma[cell]) | (
            (sigma == self.sigma[cell]) & (time < self.time[cell])
        )
        cell = cell[worse]
        self.sigma[cell], self.time[cell] = sigma[worse], time[worse]
        self.spectrum[cell] = spectrum[worse]

    @property
    def values(self) -> Values:
        """Of every cell."""
        return {_SPECTRUM.name: self.spectrum, _TIME.name: self.time}

    def worst_of_block(self, numbers: Array, weights: Array) -> Values:
        """The worst of these cells, with its number in the region."""
        at = self._worst_cell(weights)
        return {"cell": numbers[at], **self._of(slice(at, at + 1))}

    def for_region(self, numbers: Array, weights: Array) -> Values:
        """The worst of these cells, which have these numbers in the region."""
        worst = self._worst_cell(weights)
        number = numbers[worst] if self.sigma[worst] >= 0 else -1
        values = self.spectrum[worst], np.asarray(self.time[worst]), np.array(number, np.int32)
        return dict(zip(REGION_SPECTRUM_FIELDS, values, strict=True))

    def _worst_cell(self, weights: Array) -> int:
        """The earliest, then the first, of the cells with a weight and the largest sigma."""
        return int(np.lexsort((self.time, -np.where(weights > 0, self.sigma, -2)))[0])
