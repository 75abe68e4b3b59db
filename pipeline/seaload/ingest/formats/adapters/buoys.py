"""A buoy's spectrum and four directional moments, as a directional spectrum.

The plain Fourier sum of the moments goes negative. The maximum entropy estimate of Lygre and
Krogstad (1986) cannot, and has exactly those moments.

Notes
-----
A buoy's four moments become 72 directions, by the maximum entropy method of Lygre and Krogstad. A
band without directions is spread evenly, with a warning.

- NDBC's netCDF and text give directions coming from. Text needs a pattern that matches all five
  files, under NDBC's names.
- Sofar's Spotter, as CSV or the API's JSON, has cartesian moments and needs the `text` extra.
- For other netCDF with `a1`, `b1`, `a2` and `b2`, or CDIP's names, state `directions`.

Only NDBC's netCDF is tested on a real file.
"""

import dataclasses
import functools
from collections import ChainMap
from typing import NamedTuple

import numpy as np

from seaload.base.arrays import Array
from seaload.ingest.formats.contents import Box, Contents, Variable

BUOY_SPECTRA = "spectra_from_moments"
DIRECTIONS = 72

_SAMPLES_PER_BIN = 5
# Rounded moments may be those of no distribution. They are moved just inside the possible.
_LARGEST_CORRELATION = 0.99


class MomentNames(NamedTuple):
    """`moments` are alpha1, alpha2, r1 and r2 if they are `polar`, and else a1, b1, a2 and b2."""

    density: str
    moments: tuple[str, str, str, str]
    polar: bool = False


# NDBC measures alpha clockwise from true north, to where the waves come from.
NDBC_NAMES = MomentNames(
    "spectral_wave_density",
    ("mean_wave_dir", "principal_wave_dir", "wave_spectrum_r1", "wave_spectrum_r2"),
    polar=True,
)
# Makers differ in what a1 and b1 are measured from, so the recipe must state it for these.
_KNOWN_NAMES = (
    NDBC_NAMES,
    *(
        MomentNames(density, ("a1", "b1", "a2", "b2"))
        for density in ("varianceDensity", "variance_density", "efth")
    ),
    MomentNames("waveEnergyDensity", ("waveA1Value", "waveB1Value", "waveA2Value", "waveB2Value")),
)


def _measured(contents: Contents) -> tuple[list[Variable], bool]:
    """The density and its four moments, or none, and whether the moments are polar."""
    for names in _KNOWN_NAMES:
        found = [contents.variables.get(name) for name in (names.density, *names.moments)]
        variables = [each for each in found if each is not None]
        if len(variables) == len(found) and len({each.dims for each in variables}) == 1:
            return variables, names.polar
    return [], False


def with_buoy_spectra(contents: Contents) -> Contents:
    """The contents with one more variable, `BUOY_SPECTRA`, if they hold a buoy's moments."""
    variables, polar = _measured(contents)
    if not variables:
        return contents
    density = variables[0]
    axis = Variable.of("dir", ("dir",), np.arange(DIRECTIONS) * 360 / DIRECTIONS, units="degree")
    if polar:
        axis.attrs = {**axis.attrs, "standard_name": "sea_surface_wave_from_direction"}
    spectra = Variable(
        BUOY_SPECTRA,
        (*density.dims, "dir"),
        (*density.shape, DIRECTIONS),
        np.dtype(np.float32),
        {"units": f"({units})/degree" if (units := density.text("units")) else ""},
        functools.partial(_spectra, variables, polar),
    )
    added = {each.name: each for each in (spectra, axis)}
    return dataclasses.replace(contents, variables=ChainMap(added, contents.variables))  # type: ignore[arg-type]


def buoy_warning(contents: Contents) -> str:
    """About the bands without directions. `contents` have `BUOY_SPECTRA`."""
    variables, polar = _measured(contents)
    density, first, _ = _moments(variables, polar, (slice(None),) * len(variables[0].dims))
    if np.nansum(density[np.isnan(first)]) <= 0.001 * np.nansum(density):
        return ""
    return (
        "some bands have waves but no directions. Their energy is spread evenly round the circle, "
        "which lowers the response at the worst heading."
    )


def _moments(variables: list[Variable], polar: bool, box: Box) -> tuple[Array, Array, Array]:
    """The density, and the means of exp(i theta) and exp(2i theta), which are NaN if unknown."""
    where = dict(zip(variables[0].dims, box, strict=False))
    density, *moments = (each.values(**where) for each in variables)
    if polar:
        alpha1, alpha2, r1, r2 = moments
        first, second = r1 * np.exp(1j * np.radians(alpha1)), r2 * np.exp(2j * np.radians(alpha2))
        first[np.abs(alpha1) > 360], second[np.abs(alpha2) > 360] = np.nan, np.nan
    else:
        first, second = moments[0] + 1j * moments[1], moments[2] + 1j * moments[3]
    # Marks for no data, such as 999 and 9.99, are no moments.
    return density, *(np.where(np.abs(each) < 1.1, each, np.nan) for each in (first, second))  # type: ignore[return-value]


def _spectra(variables: list[Variable], polar: bool, box: Box) -> Array:
    density, first, second = _moments(variables, polar, box)
    spectra = np.empty((density.size, DIRECTIONS), np.float32)
    for start in range(0, density.size, 4096):
        some = slice(start, start + 4096)
        spread = maximum_entropy(first.ravel()[some], second.ravel()[some])
        spectra[some] = density.ravel()[some, None] * spread
    return spectra.reshape(*density.shape, DIRECTIONS)[..., box[-1]]


def maximum_entropy(first: Array, second: Array) -> Array:
    """The spreading per degree, as means over `DIRECTIONS` bins, from the two complex moments.

    Without the second it follows from the first alone, and without the first it is even.
    """

    def possible(correlation: Array) -> Array:
        known = np.nan_to_num(correlation)
        return np.asarray(known / np.maximum(np.abs(known) / _LARGEST_CORRELATION, 1))

    bounded = possible(first)
    phi2 = possible((second - first**2) / (1 - np.abs(bounded) ** 2))
    phi1 = bounded - phi2 * bounded.conj()
    samples = DIRECTIONS * _SAMPLES_PER_BIN
    turn = np.exp(-2j * np.pi * (np.arange(samples) - _SAMPLES_PER_BIN // 2) / samples)
    spread = np.abs(1 - phi1[:, None] * turn - phi2[:, None] * turn**2) ** -2
    binned = spread.reshape(len(spread), DIRECTIONS, _SAMPLES_PER_BIN).mean(axis=2)
    return np.asarray(binned / (360 * binned.mean(axis=1, keepdims=True)))
