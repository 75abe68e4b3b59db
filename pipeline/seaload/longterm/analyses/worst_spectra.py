"""The spectrum behind each cell's largest `hindcast` sigma. No other spectrum is kept."""

from typing import Any

import numpy as np

from seaload.base.arrays import Array, Variables

ATTRIBUTES: dict[str, dict[str, Any]] = {
    f"{prefix}worst_spectrum{suffix}": attributes
    for prefix in ("", "region_")
    for suffix, attributes in {
        "": {
            "long_name": "spectrum that gives the largest hindcast sigma at any heading",
            "standard_name": "sea_surface_wave_directional_variance_spectral_density",
            "units": "m2 s degree-1",
        },
        "_time": {"long_name": "time of the worst spectrum"},
    }.items()
} | {
    "region_worst_spectrum_cell": {"long_name": "cell of the worst spectrum; -1 if there is none"},
    "freq": {"long_name": "wave frequency", "units": "Hz"},
    "dir": {"long_name": "direction that waves come from, clockwise from north", "units": "degree"},
}


class WorstSpectra:
    """Ties go to the earlier time, so the order of reading does not matter."""

    def __init__(self, cells: int, frequencies: int, directions: int) -> None:
        self.sigma = np.full(cells, -1, np.float32)
        self.time = np.full(cells, "NaT", "datetime64[s]")
        self.spectrum = np.full((cells, frequencies, directions), np.nan, np.float32)

    @property
    def payload(self) -> dict[str, Array]:
        found = np.flatnonzero(self.sigma >= 0)
        kept = {"sigma": self.sigma, "time": self.time, "spectrum": self.spectrum}
        return {"cell": found, **{name: values[found] for name, values in kept.items()}}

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

    def variables(self, cell: int, prefix: str = "") -> Variables:
        return {
            f"{prefix}worst_spectrum": (("freq", "dir"), self.spectrum[cell]),
            f"{prefix}worst_spectrum_time": ((), np.asarray(self.time[cell])),
        }

    def worst_cell(self, weights: Array) -> int:
        """The earliest, then the first, of the cells with a weight and the largest sigma."""
        return int(np.lexsort((self.time, -np.where(weights > 0, self.sigma, -2)))[0])
