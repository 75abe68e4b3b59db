"""The netCDF and Zarr layouts that seaload knows. A new archive is a new entry.

An entry holds only what such files fail to say, or say wrongly. The rest is read from the file.

Notes
-----
Classic netCDF, netCDF-4, and Zarr 2 and 3 are read, with dimensions in any order and any chunks.
The spectra may be in a group. A file of no known layout is read by its CF standard names, usual
axis names, or the recipe. Forecasts are joined by their `valid_time`, and the shortest for an hour
counts.

ERA5's axes hold bin numbers, which become 0.03453 x 1.1^(n-1) Hz and 7.5 + 15 (n-1) degrees.
ECMWF's products of 36 frequencies start there too, and those of 25 at 0.04177 Hz. Any other count
needs `first_frequency`. A missing bin has no energy, and a spectrum with every bin missing is land
or ice.

Beside frequencies in rad/s, `m2 s rad-1` could be per Hz or per rad/s, so `units` must say which.

Tested on real files, except for ERA5 since 2024, NORA3, and SWAN's cartesian and scaled files.
NORA3's directions are taken to be from true north: check them against a known storm.
"""

from dataclasses import dataclass

from seaload.ingest.formats.contents import Contents, Variable

DENSITY_STANDARD_NAME = "sea_surface_wave_directional_variance_spectral_density"
# Of spectra in seaload's own convention.
SPECTRA_ATTRIBUTES = {
    "efth": {"standard_name": DENSITY_STANDARD_NAME, "units": "m2 s degree-1"},
    "freq": {"standard_name": "sea_surface_wave_frequency", "units": "Hz"},
    "dir": {"standard_name": "sea_surface_wave_from_direction", "units": "degree"},
}


@dataclass(frozen=True)
class Layout:
    name: str
    # The layout is recognised by a variable of this name that has these dimensions.
    variable: str = ""
    dimensions: tuple[str, ...] = ()
    # The density's true units, when its label is one of `wrong_units` (None: whatever it is).
    units: str | None = None
    wrong_units: tuple[str, ...] | None = None
    # Used where the file does not say.
    directions: str | None = None
    frequency_units: str | None = None
    quantity: str = "variance"
    # The names of wavespectra, whose convention holds only if the density is per degree too.
    wavespectra: bool = False
    # A global attribute that says 'nautical' or 'cartesian'.
    convention_attribute: str | None = None
    # A variable by which each spectrum is multiplied, where it is present.
    multiplier: str | None = None
    # The axes hold ECMWF's bin numbers, from 1.
    numbered_axes: bool = False
    # A missing bin has no energy, unless all of the spectrum is missing.
    missing_bins_are_empty: bool = False


def _era5(name: str, *dimensions: str) -> Layout:
    return Layout(
        name,
        "d2fd",
        dimensions,
        units="log10(m2/Hz/rad)",
        directions="going_to",
        numbered_axes=True,
        missing_bins_are_empty=True,
    )


LAYOUTS = (
    Layout("WAVEWATCH III", "efth", ("frequency", "direction"), frequency_units="Hz"),
    _era5("ERA5, before 2024", "frequency", "direction"),
    _era5("ERA5, since 2024", "frequencyNumber", "directionNumber"),
    Layout(
        "ECMWF",
        "2dfd",
        ("freq", "dir"),
        units="log10(m2/Hz/rad)",
        directions="going_to",
        missing_bins_are_empty=True,
    ),
    Layout(
        "NORA3",
        "SPEC",
        ("freq", "direction"),
        units="m2/Hz/rad",
        wrong_units=("m**2 s", "m2 s"),
        directions="going_to",
        frequency_units="Hz",
    ),
    Layout(
        "SWAN",
        "density",
        ("frequency", "direction"),
        convention_attribute="Directional_convention",
        multiplier="scale_density",
    ),
    Layout(
        "SCHISM-WWM",
        "AC",
        ("nfreq", "ndir"),
        units="m2/(rad/s)/rad",
        wrong_units=("unk", ""),
        directions="cartesian",
        frequency_units="rad/s",
        quantity="action",
    ),
    Layout(
        "wavespectra",
        "efth",
        ("freq", "dir"),
        directions="coming_from",
        frequency_units="Hz",
        wavespectra=True,
    ),
)

GENERAL = Layout("CF")


@dataclass(frozen=True)
class AxisNames:
    """How an axis is found: by a variable's standard name, or else by its own name."""

    standard_names: tuple[str, ...]
    names: tuple[str, ...]


AXES = {
    "frequency": AxisNames(
        ("sea_surface_wave_frequency", "wave_frequency"),
        ("frequency", "freq", "frequencynumber", "frequencies", "freqs", "f", "omega", "spsig"),
    ),
    "direction": AxisNames(
        ("sea_surface_wave_from_direction", "sea_surface_wave_to_direction"),
        ("direction", "dir", "directionnumber", "directions", "dirs", "theta", "spdir"),
    ),
    "time": AxisNames(("time",), ("time", "valid_time", "time_index")),
    "longitude": AxisNames(("longitude",), ("longitude", "lon")),
    "latitude": AxisNames(("latitude",), ("latitude", "lat")),
}


def known_density(contents: Contents) -> Variable | None:
    for layout in LAYOUTS:
        variable = contents.variables.get(layout.variable)
        if variable is not None and layout_of(variable) is layout:
            return variable
    return None


def layout_of(density: Variable) -> Layout:
    for layout in LAYOUTS:
        if density.name == layout.variable and set(layout.dimensions) <= set(density.dims):
            return layout
    return GENERAL
