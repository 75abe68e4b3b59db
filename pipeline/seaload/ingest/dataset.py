"""Spectra as lazy xarray Datasets, in wavespectra's convention."""

import dataclasses
import datetime
import itertools
import math
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import xarray as xr

from seaload.base.arrays import Array
from seaload.base.keywords import keys_of, suggests_keywords
from seaload.base.settings import Settings
from seaload.errors import warn
from seaload.geo.cells import AREA, WEIGHT, CellSet
from seaload.geo.geometry import cell_areas_km2
from seaload.geo.regions import Region, select_cells
from seaload.ingest.archive.index import Archive, cells_in_band
from seaload.ingest.archive.reading import Reading
from seaload.ingest.archive.scan import Wanted, scan_file
from seaload.ingest.conventions import Conventions
from seaload.ingest.decoding.layouts import SPECTRA_ATTRIBUTES
from seaload.ingest.formats.access.source_file import StorageOptions
from seaload.ingest.formats.files import Patterns, find_files
from seaload.ingest.labelled import LabelledArchive
from seaload.ingest.parameters.stack import STACK_SIZES

CHUNK_VALUES = 2**24  # 64 MB
_CHUNK_CELLS = 64
_MOST_HELD_STATES = 2**22  # of a block's whole records, which the long-term stage takes at once


class _Period(Settings):
    start: datetime.date | None = None
    end: datetime.date | None = None


@suggests_keywords
def open_spectra(
    paths: Patterns | xr.Dataset | xr.DataArray,
    *,
    region: Region | dict[str, Any] | str | None = None,
    period: Any = None,
    storage_options: StorageOptions = None,
    variable: str | None = None,
    dimensions: Mapping[str, str] | None = None,
    units: str | None = None,
    quantity: Literal["variance", "action"] | None = None,
    directions: Literal["coming_from", "going_to", "cartesian"] | None = None,
    frequency_units: Literal["Hz", "rad/s"] | None = None,
    direction_units: Literal["degree", "rad"] | None = None,
    first_frequency: float | None = None,
    ignore_valid_range: bool = False,
    position: tuple[float, float] | None = None,
    mask: str | None = None,
) -> xr.Dataset:
    """Open directional wave spectra lazily, in seaload's convention.

    The keywords from `variable` on are those of a recipe's `source`. Each overrides what the files
    say, and none is needed for a layout that seaload knows.

    Parameters
    ----------
    paths : path, pattern, list of them, xarray.Dataset or xarray.DataArray
        Local files or fsspec URLs, or spectra that are already in xarray. A Dataset's attributes
        are obeyed as a file's are. Where `efth(freq, dir)` has none, it is taken to follow
        wavespectra's convention.
    region : dict or str, optional
        A box, a polygon, points or a sea's name, as in a recipe. All cells by default.
    period : dict, pair or slice of dates, optional
        The first and last day, in UTC, both included.
    storage_options : dict, optional
        Options for fsspec, for remote files.
    variable : str, optional
        The variable that holds the spectra, as "NAME" or "GROUP/NAME".
    dimensions : dict, optional
        The file's names for "time", "frequency", "direction", "longitude" and "latitude".
    units : str, optional
        The density's units, such as "m2/Hz/degree" or "m2/Hz/rad".
    quantity : {"variance", "action"}, optional
        An action density is multiplied by its frequency in rad/s, and then has `units`.
    directions : {"coming_from", "going_to", "cartesian"}, optional
        What the directions mean. The first two run clockwise from north. Cartesian ones are where
        the waves go to, anticlockwise from east.
    frequency_units : {"Hz", "rad/s"}, optional
        The units of the frequency axis.
    direction_units : {"degree", "rad"}, optional
        The units of the direction axis.
    first_frequency : float, optional
        For ECMWF's numbered bins: the frequency of bin 1, in Hz.
    ignore_valid_range : bool, default False
        Use values outside the density's `valid_range`, which are otherwise no data.
    position : (float, float), optional
        Longitude and latitude in degrees, for spectra of a single point.
    mask : str, optional
        A fixed variable that is 0 or missing on land, or "not NAME" if it is 0 at sea.

    Returns
    -------
    xarray.Dataset
        `efth(time, cell, freq, dir)` in m2/Hz/degree, with `lon` and `lat`. `freq` is in Hz, and
        `dir` is where the waves come from, in degrees clockwise from north. A spectrum with no data
        is all NaN. Points bring `cell_weight` and grids `cell_area`, by which `long_term` and
        `wave_climate` weight the cells as a run does.

    Examples
    --------
    >>> import seaload
    >>> import xarray as xr
    >>> spectra = seaload.open_spectra("seaload-demo/archive/*.nc", period=("2017-01-01",) * 2)
    >>> spectra["efth"].dims, spectra.sizes["time"]
    (('time', 'cell', 'freq', 'dir'), 24)
    >>> january = xr.open_dataset("seaload-demo/archive/synthetic_north_atlantic_2017-01.nc")
    >>> seaload.open_spectra(january, region={"points": [[-20, 55]]}).sizes["cell"]
    1
    """
    stated = Conventions.checked(keys_of(Conventions, locals()), "open_spectra")
    archive, density, labels = open_waves(paths, stated, region, period, storage_options, "spectra")
    axes = {"freq": archive.freq, "dir": archive.dir}
    return xr.Dataset(
        {"efth": (("time", "cell", "freq", "dir"), density, SPECTRA_ATTRIBUTES["efth"])},
        labels | {name: (name, axes[name], SPECTRA_ATTRIBUTES[name]) for name in axes},
    )


def open_waves(
    paths: Patterns | xr.Dataset | xr.DataArray,
    stated: Conventions,
    region: Region | dict[str, Any] | str | None,
    period: Any,
    storage_options: StorageOptions,
    wanted: Wanted,
) -> tuple[Archive, Any, dict[str, Any]]:
    """The chosen part of an archive, what it holds as a Dask array, and its times and cells."""
    days = _period(period)
    if isinstance(paths, xr.Dataset | xr.DataArray):
        labelled = LabelledArchive(paths, stated, wanted)
        whole, holds_data, density_of = labelled.archive, labelled.has_data, labelled.density
    else:
        files = find_files(paths, storage_options)
        scans = [scan_file(each, stated, storage_options, wanted) for each in files]
        whole, holds_data, density_of = Archive(scans, storage_options), has_data, _lazy_density
    whole = whole.select(start=days.start, end=days.end)
    cells = select_cells(
        region, whole.lon, whole.lat, lambda at: holds_data(whole, at), whole.names
    )
    for message in whole.warnings + cells.warnings:
        warn(message)
    archive = whole.select(cells.index)
    time = np.concatenate([archive.times(year) for year in archive.years])
    labels = {"time": time.astype("M8[ns]"), **_cell_coordinates(cells, archive)}
    if isinstance(paths, xr.Dataset | xr.DataArray) and not cells.are_points:
        labels |= labelled.labels(archive)
    return archive, density_of(archive), labels


def _cell_coordinates(cells: CellSet, archive: Archive) -> dict[str, Any]:
    """A run's, and what the long-term stages need in order to weight the cells as a run does."""
    coordinates: dict[str, Any] = {each.name: each.variable(own) for each, own in cells.coordinates}
    if (areas := cell_areas_km2(*cells.among)) is not None:
        field = AREA.changed(archive_mean=float(areas.mean()))
        coordinates[field.name] = field.variable(areas[cells.index])
    # Programs use `name` and `distance`, so they stay beside `cell_name` and `distance_km`.
    if archive.names is not None:
        coordinates["name"] = "cell", np.array(archive.names, object)
    if cells.are_points:
        coordinates[WEIGHT.name] = WEIGHT.variable(cells.weights)
        coordinates["distance"] = "cell", cells.distance_km, {"units": "km"}
    return coordinates


def _period(period: Any) -> _Period:
    if isinstance(period, slice):
        period = (period.start, period.stop)
    if isinstance(period, tuple | list) and len(period) == 2:
        period = {"start": period[0], "end": period[1]}
    elif isinstance(period, Settings):
        period = period.model_dump()
    return _Period.checked({} if period is None else period, "period")


def has_data(archive: Archive, cells: Array) -> Array:
    """Whether each of some cells ever holds a spectrum. Reading stops once all are seen to."""
    if (known := archive.known_to_hold_data()) is not None:
        return np.asarray(known[cells])
    found = np.zeros(len(cells), bool)
    for year in archive.years:
        waiting = np.flatnonzero(~found)
        some = archive.select(np.asarray(cells)[waiting])
        for _, index, density in some.reading(year, slice(None)).slabs():
            found[waiting[index]] |= ~np.isnan(density).all(axis=(0, 2, 3))
            if found.all():
                return found
    return found


def _lazy_density(archive: Archive) -> Any:
    """An archive as a Dask array, in chunks of bounded size that follow the source's."""
    import dask.array

    bins: tuple[int, ...] = (len(archive.freq), len(archive.dir))
    bins = tuple(STACK_SIZES.values()) if archive.holds_parameters else bins
    times = [archive.times(year) for year in archive.years]
    edges, longest = _chunking(archive, CHUNK_VALUES // math.prod(bins), sum(map(len, times)))
    blocks = [slice(*pair) for pair in itertools.pairwise(edges)]
    spans = [
        (year, start, min(start + longest, len(own)))
        for year, own in zip(archive.years, times, strict=True)
        for start in range(0, len(own), longest)
    ]
    readings = {year: [archive.reading(year, block) for block in blocks] for year in archive.years}
    pieces = np.empty((len(spans), len(blocks), 1, 1), object)
    for row, (year, start, stop) in enumerate(spans):
        for column, block in enumerate(blocks):
            shape = (stop - start, block.stop - block.start, *bins)
            pieces[row, column] = _Piece(readings[year][column], start, shape)
    token = dask.base.tokenize(
        [reading.fingerprint for own in readings.values() for reading in own],
        [own[0].files for own in readings.values()],
        spans,
    )
    return dask.array.map_blocks(
        _load,
        dask.array.from_array(pieces, chunks=1, name=f"pieces-{token}"),
        chunks=(
            tuple(stop - start for _, start, stop in spans),
            tuple(np.diff(edges).tolist()),
            *bins,
        ),
        meta=np.empty((0, 0, 0, 0), np.float32),
        name=f"spectra-{token}",
    )


def _chunking(archive: Archive, spectra: int, times: int) -> tuple[list[int], int]:
    """The chunks' edges along the cells, and their length in time, for about so many spectra."""
    chunk, rows, widest = archive.chunk_of_cell(), archive.times_in_chunk, spectra
    if not archive.is_decoded_whole:
        widest = min(_CHUNK_CELLS * (16 if archive.holds_parameters else 1), spectra // 24)
    # A source's chunk is inflated for each of ours that meets it, so ours grow to hold a band.
    band = min(cells_in_band(chunk), _MOST_HELD_STATES // times, 4 * spectra // rows)
    grown = band > max(widest, _CHUNK_CELLS)
    edges = _cell_edges(chunk, band if grown else max(1, widest))
    longest = max(1, spectra // int(np.diff(edges).max()))
    step = rows if grown else min(24, longest)
    return edges, max(longest // step, 1) * step


def _cell_edges(chunk: Array, most: int) -> list[int]:
    """Blocks of at most `most` cells, which end where a source chunk does if they can."""
    changes = np.flatnonzero(np.diff(chunk, prepend=-1, append=-1))
    edges = [0]
    while edges[-1] < len(chunk):
        edge = int(changes[np.searchsorted(changes, edges[-1] + most, side="right") - 1])
        edges.append(edge if edge > edges[-1] else edges[-1] + most)
    return edges


@dataclasses.dataclass(frozen=True, eq=False)
class _Piece:
    reading: Reading
    start: int
    shape: tuple[int, ...]


def _load(pieces: Array) -> Array:
    piece = pieces.item()
    density = np.full(piece.shape, np.nan, np.float32)
    for times, cells, slab in piece.reading.during(piece.start, piece.start + len(density)).slabs():
        density[times[:, None] - piece.start, cells] = slab
    return density
