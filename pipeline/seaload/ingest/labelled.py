"""Spectra that are already in xarray, brought to seaload's convention by lazy operations."""

import functools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from seaload.base.arrays import Array
from seaload.errors import InputError, warn
from seaload.geo.cells import AREA, DISTANCE, NAME, WEIGHT
from seaload.ingest.archive.index import Archive
from seaload.ingest.archive.scan import FileScan, Wanted, scan_contents
from seaload.ingest.conventions import Conventions
from seaload.ingest.decoding.decoder import Decoder
from seaload.ingest.decoding.finding import find_density
from seaload.ingest.decoding.interpret import Meaning, interpret
from seaload.ingest.decoding.layouts import SPECTRA_ATTRIBUTES
from seaload.ingest.decoding.samples import are_logarithms
from seaload.ingest.decoding.storage import decoder_for
from seaload.ingest.decoding.times import snapped
from seaload.ingest.formats.access.source_file import SourceFile
from seaload.ingest.formats.contents import Contents, Variable, dataset_contents
from seaload.ingest.formats.forecasts import VALID_TIME, forecast_dims
from seaload.ingest.parameters.stack import STACK_SIZES, stack_of

_ORIGIN = "the spectra"


def standard_spectra(spectra: xr.Dataset | xr.DataArray) -> xr.Dataset:
    """Labelled spectra as `efth(..., freq, dir)` in our convention, lazily if they are lazy.

    Attributes are obeyed as in a file. Where `efth(freq, dir)` has none, wavespectra's convention
    is taken, as wavespectra itself does. Other dimensions and their coordinates are kept.
    """
    stated = Conventions()
    spectra, contents, variable = _examined(spectra, stated)
    meaning = interpret(_ORIGIN, contents, variable, stated)
    for message in meaning.warnings:
        warn(message)
    decoder = decoder_for(_ORIGIN, contents, variable, meaning, stated)
    result = _converted(spectra, spectra[variable.name], meaning, decoder)
    if "time" in result.indexes and result["time"].dtype.kind == "M":
        time = result["time"]
        seconds = time.dt.round("s").values.astype("M8[s]").view(np.int64)
        if time.notnull().all() and (snapped(seconds) != seconds).any():
            result["time"] = time.copy(data=snapped(seconds).astype("M8[s]").astype(time.dtype))
    return result


class LabelledArchive:
    """A Dataset as an archive of one file, so that its times and cells are ordered as a file's."""

    def __init__(self, given: Any, stated: Conventions, wanted: Wanted = "spectra") -> None:
        scan, density = (_spectra if wanted == "spectra" else _parameters)(given, stated)
        self.archive = Archive([scan])
        time = [
            d
            for d, role in zip(scan.storage.dims, scan.decoder.roles, strict=True)
            if role == "time"
        ]
        times = density.sizes[time[0]] if time else 1
        density = density.transpose(*time, ...)
        self._density = density.data.reshape(times, -1, *density.shape[-2:])
        cells = density.isel(dict.fromkeys([*time, "freq", "dir"], 0), drop=True)
        self._labels = {
            name: density[name].broadcast_like(cells).transpose(*cells.dims)
            for name in (NAME.name, DISTANCE.name, WEIGHT.name, AREA.name)
            if name in density.coords and set(density[name].dims) <= set(cells.dims)
        }

    def labels(self, archive: Archive) -> dict[str, Any]:
        """The names, weights and areas that an earlier `open_spectra` gave the selected cells."""
        (portion,) = archive.reading(archive.years[0], slice(None)).parts
        return {
            name: ("cell", each.values.ravel()[portion.cells], each.attrs)
            for name, each in self._labels.items()
        }

    def density(self, archive: Archive) -> Any:
        """Of a selection from the archive, as a Dask array over (time, cell, freq, dir)."""
        rows = []
        for year in archive.years:
            (portion,) = archive.reading(year, slice(None)).parts
            (span,) = portion.stretch.spans
            rows.append(span.rows[np.argsort(span.time_index)])
        return _taken(_taken(self._density, np.concatenate(rows), 0), portion.cells, 1)

    def has_data(self, archive: Archive, cells: Array) -> Array:
        """Whether each of some cells ever holds a spectrum. For most, the first time shows it."""
        present = ~np.isnan(self.density(archive.select(cells))).all(axis=(2, 3))
        found: Array = np.array(present[0].compute())
        if not found.all():
            found[~found] = present[:, ~found].any(axis=0).compute()
        return found


def _spectra(given: Any, stated: Conventions) -> tuple[FileScan, xr.DataArray]:
    spectra, contents, variable = _examined(given, stated)
    variable.chunks = None  # Those of the file that it came from may no longer apply.
    scan = scan_contents(SourceFile(_ORIGIN, 0, ""), contents, stated)
    meaning, density = interpret(_ORIGIN, contents, variable, stated), spectra[variable.name]
    if density.chunks is None:
        whole = meaning.freq_dim, meaning.dir_dim
        density = _rechunked(density, {d: -1 if d in whole else "auto" for d in density.dims})
    return scan, _converted(spectra, density, meaning, scan.decoder)["efth"]


def _parameters(given: xr.Dataset, stated: Conventions) -> tuple[FileScan, xr.DataArray]:
    dataset = _by_valid_time(xr.decode_cf(given, decode_timedelta=False))
    contents = dataset_contents(dataset, "Dataset")
    scan = scan_contents(SourceFile("the parameters", 0, ""), contents, stated, "parameters")
    slots = scan.decoder.slots
    arrays = [dataset[slot[2]] for slot in slots]
    chunks = dict.fromkeys(arrays[0].dims, "1 MiB")  # A stack is 49 times as large.
    stack = xr.apply_ufunc(
        functools.partial(stack_of, slots),
        *(each if each.chunks else _rechunked(each, chunks) for each in arrays),
        output_core_dims=[["freq", "dir"]],
        dask="parallelized",
        output_dtypes=[np.float32],
        dask_gufunc_kwargs={
            "output_sizes": dict(zip(("freq", "dir"), STACK_SIZES.values(), strict=True))
        },
    )
    return scan, stack


def _by_valid_time(dataset: xr.Dataset) -> xr.Dataset:
    if dims := forecast_dims(dataset_contents(dataset, "Dataset")):
        return dataset.stack(forecast=dims, create_index=False).swap_dims(forecast=VALID_TIME)
    return dataset


def _taken(values: Any, index: Array, axis: int) -> Any:
    """By a slice where one will do, since that keeps the chunks."""
    consecutive = bool((np.diff(index) == 1).all())
    key = slice(index[0], index[-1] + 1) if consecutive else index
    return values[(slice(None),) * axis + (key,)]


def _rechunked(density: xr.DataArray, chunks: Mapping[Any, Any]) -> xr.DataArray:
    """Unlike `chunk`, this leaves the coordinates in memory, where later stages read them."""
    return density.copy(deep=False, data=density.variable.chunk(chunks).data)


def _examined(spectra: Any, stated: Conventions) -> tuple[xr.Dataset, Contents, Variable]:
    if isinstance(spectra, xr.DataArray):
        keeps_name = spectra.name is not None and not {"freq", "dir"} <= set(spectra.dims)
        spectra = spectra.to_dataset(name=spectra.name if keeps_name else "efth")
    if not isinstance(spectra, xr.Dataset):
        raise InputError(
            f"{_ORIGIN}: expected an xarray Dataset or DataArray, not {type(spectra).__name__}. "
            "Open files with seaload.open_spectra."
        )
    spectra = _by_valid_time(spectra)
    contents = dataset_contents(spectra, "Dataset")
    variable = find_density(_ORIGIN, contents, stated)
    if (
        variable.name == "efth"
        and {"freq", "dir"} <= set(variable.dims)
        and not (variable.text("units") or stated.units)
    ):
        variable.attrs = {**variable.attrs, "units": SPECTRA_ATTRIBUTES["efth"]["units"]}
    if variable.packing()[:2] != (1, 0):
        raise InputError(f"{_ORIGIN}: '{variable.name}' is still packed. Apply xarray.decode_cf.")
    return spectra, contents, variable


def _converted(
    spectra: xr.Dataset, density: xr.DataArray, meaning: Meaning, decoder: Decoder
) -> xr.Dataset:
    spectral = [meaning.freq_dim, meaning.dir_dim]
    density = density.drop_vars(
        [name for name, own in density.coords.items() if set(own.dims) & set(spectral)]
    )
    if density.chunks is not None:
        density = _rechunked(density, dict.fromkeys(spectral, -1))
    density = density.transpose(..., *spectral)
    if decoder.changes_values(density.shape[-2:]):
        density = xr.apply_ufunc(
            functools.partial(_decode, replace(decoder, roles=("cell", "freq", "dir"))),
            density,
            input_core_dims=[spectral],
            output_core_dims=[spectral],
            exclude_dims=set(spectral),
            dask="parallelized",
            output_dtypes=[np.float32],
            dask_gufunc_kwargs={
                "output_sizes": {spectral[0]: len(meaning.freq), spectral[1]: len(meaning.dir)}
            },
        )
    names = dict(zip(spectral, ("freq", "dir"), strict=True))
    density = density.rename({old: new for old, new in names.items() if old != new})
    density = density.astype(np.float32, copy=False)
    if decoder.multiplier:
        density = density * spectra[decoder.multiplier].astype(np.float32)
    result = (
        density.drop_attrs(deep=False)
        .assign_attrs(SPECTRA_ATTRIBUTES["efth"])
        .drop_encoding()
        .to_dataset(name="efth")
    )
    result.coords["freq"] = ("freq", meaning.freq, SPECTRA_ATTRIBUTES["freq"])
    result.coords["dir"] = ("dir", meaning.dir, SPECTRA_ATTRIBUTES["dir"])
    return result.assign_coords(_positions(spectra, set(density.dims)))


def _decode(decoder: Decoder, values: Array) -> Array:
    # Lazy spectra could not be sampled when they were opened.
    if decoder.logarithmic and are_logarithms(values) is False:
        raise InputError(
            f"{_ORIGIN}: '{decoder.variable}' should hold logarithms, but its values are not. If "
            "they have been decoded, give open_spectra their units, such as units='m2/Hz/rad'."
        )
    shape = (*values.shape[:-2], len(decoder.freq_order), len(decoder.dir_order))
    if not values.size:
        return np.empty(shape, np.float32)
    stored = decoder.prepare(values.reshape(-1, *values.shape[-2:]))
    return decoder.decode(stored, stored.offsets[0]).reshape(shape)


def _positions(spectra: xr.Dataset, dims: set[Any]) -> Mapping[str, xr.Variable]:
    """wavespectra keeps the positions of sites as data variables."""
    return {
        name: spectra[name].variable
        for name in ("lon", "lat")
        if name in spectra.data_vars and set(spectra[name].dims) <= dims
    }
