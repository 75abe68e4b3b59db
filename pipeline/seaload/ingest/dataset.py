"""Spectra as lazy xarray Datasets, in wavespectra's convention."""

import dataclasses
import datetime
import itertools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from seaload.base.arrays import Array
from seaload.base.settings import Settings
from seaload.errors import InputError, warn
from seaload.geo.regions import Region, select_cells
from seaload.ingest.archive.index import Archive
from seaload.ingest.archive.reading import Reading
from seaload.ingest.archive.scan import scan_file
from seaload.ingest.conventions import Conventions
from seaload.ingest.decoding.interpret import find_density, interpret
from seaload.ingest.decoding.layouts import DENSITY_STANDARD_NAME
from seaload.ingest.formats.contents import dataset_contents
from seaload.ingest.formats.files import Patterns, StorageOptions, find_files

CHUNK_VALUES = 2**24  # 64 MB
_CHUNK_CELLS = 64

_ATTRIBUTES = {
    "efth": {"standard_name": DENSITY_STANDARD_NAME, "units": "m2 s degree-1"},
    "freq": {"standard_name": "sea_surface_wave_frequency", "units": "Hz"},
    "dir": {"standard_name": "sea_surface_wave_from_direction", "units": "degree"},
    "lon": {"standard_name": "longitude", "units": "degrees_east"},
    "lat": {"standard_name": "latitude", "units": "degrees_north"},
}


class _Period(Settings):
    start: datetime.date | None = None
    end: datetime.date | None = None


def open_spectra(
    paths: Patterns,
    *,
    region: Region | dict[str, Any] | str | None = None,
    period: Any = None,
    storage_options: StorageOptions = None,
    **conventions: Any,
) -> xr.Dataset:
    """Open an archive lazily as `efth(time, cell, freq, dir)`, with `lon` and `lat`.

    The density is in m2/Hz/degree, and directions are where waves come from, clockwise from
    north. A spectrum with no data is all NaN.

    `paths` is a path, a pattern or a list of them, local or fsspec URLs. `region` and `period`
    are as in a recipe; a period may also be a pair of dates. Other keywords are the conventions
    of a recipe's `source`, such as `units="m2/Hz/degree"` and `directions="coming_from"`.
    """
    stated = Conventions.checked(conventions, "open_spectra")
    days = _period(period)
    files = find_files(paths, storage_options)
    archive = Archive([scan_file(file, stated, storage_options) for file in files], storage_options)
    archive = archive.select(start=days.start, end=days.end)
    selection = select_cells(
        region, archive.lon, archive.lat, lambda cells: has_data(archive, cells)
    )
    for message in archive.warnings + selection.warnings:
        warn(message)
    dataset = archive_dataset(archive.select(selection.cells))
    if selection.distance_km is not None:
        dataset.coords["distance"] = ("cell", selection.distance_km, {"units": "km"})
    return dataset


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
    found = np.zeros(len(cells), bool)
    for year in archive.years:
        waiting = np.flatnonzero(~found)
        some = archive.select(np.asarray(cells)[waiting])
        for _, index, density in some.reading(year, slice(None)).slabs():
            found[waiting[index]] |= ~np.isnan(density).all(axis=(0, 2, 3))
            if found.all():
                return found
    return found


def archive_dataset(archive: Archive) -> xr.Dataset:
    """The lazy Dataset of an archive, in chunks of bounded size that follow the source's."""
    import dask.array

    bins = (len(archive.freq), len(archive.dir))
    edges = _cell_edges(
        archive.chunk_of_cell(), max(1, min(_CHUNK_CELLS, CHUNK_VALUES // 24 // math.prod(bins)))
    )
    blocks = [slice(*pair) for pair in itertools.pairwise(edges)]
    longest = max(1, CHUNK_VALUES // int(np.prod(bins) * np.diff(edges).max()))
    longest -= longest % 24 if longest > 24 else 0
    times = [archive.times(year) for year in archive.years]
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
    density = dask.array.map_blocks(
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
    dataset = xr.Dataset(
        {"efth": (("time", "cell", "freq", "dir"), density, _ATTRIBUTES["efth"])},
        {
            "time": np.concatenate(times).astype("M8[ns]"),
            "freq": ("freq", archive.freq, _ATTRIBUTES["freq"]),
            "dir": ("dir", archive.dir, _ATTRIBUTES["dir"]),
            "lon": ("cell", archive.lon, _ATTRIBUTES["lon"]),
            "lat": ("cell", archive.lat, _ATTRIBUTES["lat"]),
        },
    )
    if archive.names is not None:
        dataset.coords["name"] = ("cell", np.array(archive.names, object))
    return dataset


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


def standard_spectra(spectra: xr.Dataset | xr.DataArray, **conventions: Any) -> xr.Dataset:
    """Labelled spectra as `efth(..., freq, dir)` in our convention, lazily if they are lazy.

    Attributes are obeyed as in a file. Where `efth(freq, dir)` has none, wavespectra's convention
    is taken, as wavespectra itself does. Other dimensions and their coordinates are kept.
    """
    origin = "the spectra"
    stated = Conventions.checked(conventions, origin)
    if isinstance(spectra, xr.DataArray):
        keeps_name = spectra.name is not None and not {"freq", "dir"} <= set(spectra.dims)
        spectra = spectra.to_dataset(name=spectra.name if keeps_name else "efth")
    if not isinstance(spectra, xr.Dataset):
        raise InputError(
            f"{origin}: expected an xarray Dataset or DataArray, not {type(spectra).__name__}. "
            "Open files with seaload.open_spectra."
        )
    contents = dataset_contents(spectra, "Dataset")
    variable = find_density(origin, contents, stated)
    if (
        variable.name == "efth"
        and {"freq", "dir"} <= set(variable.dims)
        and not (variable.text("units") or stated.units)
    ):
        variable.attrs = {**variable.attrs, "units": _ATTRIBUTES["efth"]["units"]}
    if variable.packing()[:2] != (1, 0):
        raise InputError(f"{origin}: '{variable.name}' is still packed. Apply xarray.decode_cf.")
    meaning = interpret(origin, contents, variable, stated)
    for message in meaning.warnings:
        warn(message)

    density = spectra[variable.name]
    orders = {meaning.freq_dim: meaning.freq_order, meaning.dir_dim: meaning.dir_order}
    density = density.drop_vars(
        [name for name, own in density.coords.items() if set(own.dims) & set(orders)]
    )
    if density.chunks is not None:
        density = density.chunk(dict.fromkeys(orders, -1))
    density = density.isel(
        {
            dim: order
            for dim, order in orders.items()
            if not np.array_equal(order, np.arange(density.sizes[dim]))
        }
    )
    names = {meaning.freq_dim: "freq", meaning.dir_dim: "dir"}
    density = density.rename({old: new for old, new in names.items() if old != new})
    density = density.transpose(..., "freq", "dir").astype(np.float32, copy=False)
    units, layout = meaning.units, meaning.layout
    if units.logarithmic:
        density = 10**density
        density = (density - units.floor).where(~(density < units.floor * 1.01), 0)
    if units.factor != 1:
        density = density * units.factor
    if layout.multiplier in spectra:
        density = density * spectra[layout.multiplier].astype(np.float32)
    if layout.missing_bins_are_empty:
        density = density.fillna(0).where(density.notnull().any(["freq", "dir"]))
    result = (
        density.drop_attrs(deep=False)
        .assign_attrs(_ATTRIBUTES["efth"])
        .drop_encoding()
        .to_dataset(name="efth")
    )
    result.coords["freq"] = ("freq", meaning.freq, _ATTRIBUTES["freq"])
    result.coords["dir"] = ("dir", meaning.dir, _ATTRIBUTES["dir"])
    return result.assign_coords(_positions(spectra, set(density.dims)))


def _positions(spectra: xr.Dataset, dims: set[Any]) -> Mapping[str, xr.Variable]:
    """wavespectra keeps the positions of sites as data variables."""
    return {
        name: spectra[name].variable
        for name in ("lon", "lat")
        if name in spectra.data_vars and set(spectra[name].dims) <= dims
    }
