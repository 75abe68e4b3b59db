"""What must be known of each file before work is planned, read once and kept in the output."""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from seaload.base.arrays import Array
from seaload.errors import InputError
from seaload.ingest.conventions import Conventions
from seaload.ingest.decoding.decoder import Decoder, warm_up
from seaload.ingest.decoding.finding import find_axis, find_density, find_group, holds_spectra
from seaload.ingest.decoding.interning import Interned
from seaload.ingest.decoding.interpret import interpret
from seaload.ingest.decoding.layouts import AXES
from seaload.ingest.decoding.places import Places, Sites, read_places, read_sites
from seaload.ingest.decoding.samples import height_doubt
from seaload.ingest.decoding.storage import decoder_for, without_unwritten
from seaload.ingest.decoding.times import decode_times
from seaload.ingest.formats.access.source_file import SourceFile, StorageOptions
from seaload.ingest.formats.adapters.buoys import BUOY_SPECTRA, buoy_warning
from seaload.ingest.formats.adapters.grib import DIRECTIONS_HELD, GRIB
from seaload.ingest.formats.contents import Contents, Variable
from seaload.ingest.formats.opening import open_contents
from seaload.ingest.parameters.layouts import parameter_layout
from seaload.ingest.parameters.slots import find_slots
from seaload.ingest.parameters.stack import stack_decoder, stacked

__all__ = ["FileScan", "scan_contents", "scan_file", "warm_up"]

# Raise this when a file would be scanned differently. Kept scans are then made again, or still
# used if their files are gone. A result goes stale only if its files' new scans differ.
VERSION = 3
_LARGE_CHUNK_BYTES = 500_000_000

Wanted: TypeAlias = Literal["spectra", "parameters", "either"]


@dataclass(frozen=True, eq=False)
class Grid(Interned):
    """Both axes are empty in an archive of parameters."""

    label = "Grid"

    freq: Array
    dir: Array


@dataclass(frozen=True, eq=False)
class Clock(Interned):
    """A file's times in its own order, as seconds since 1970. A stationary run has none."""

    label = "Clock"

    seconds: Array
    stationary: bool
    # Of GRIB spectra, the count of messages by time and frequency. Other files may hold the rest.
    messages: Array | None = None
    rows: Array | None = None  # where the times lie in the file, if they are only some of its own


@dataclass(frozen=True, eq=False)
class Storage(Interned):
    """The density's shape and chunks; `learnt` holds (key, value, where it was found)."""

    label = "Storage"

    format: str
    layout: str
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    chunks: tuple[int, ...] | None
    learnt: tuple[tuple[str, str, str], ...]


@dataclass(frozen=True)
class FileScan:
    file: SourceFile
    grid: Grid
    clock: Clock
    places: Places
    storage: Storage
    decoder: Decoder
    sites: Sites
    warnings: tuple[str, ...]
    version: int = VERSION

    def chunks_along(self, role: str) -> tuple[int, ...]:
        """The chunk's size along the time axis or the cell axes; 1 where there are no chunks."""
        chunks = self.storage.chunks or (1,) * len(self.storage.shape)
        roles = self.decoder.roles
        return tuple(size for size, own in zip(chunks, roles, strict=True) if own == role) or (1,)

    def chunk_of(self, cells: Array) -> Array:
        """A number for each of the file's cells, equal for those that share a chunk."""
        shape, chunks = self.places.shape, self.chunks_along("cell")
        index = [
            along // size
            for along, size in zip(np.unravel_index(cells, shape), chunks, strict=True)
        ]
        return np.asarray(np.ravel_multi_index(index, shape))


def scan_file(
    file: SourceFile,
    conventions: Conventions | None = None,
    storage_options: StorageOptions = None,
    wanted: Wanted = "spectra",
) -> FileScan:
    """Read a file's axes and attributes, or raise an InputError that says why it cannot be used."""
    conventions = conventions or Conventions()
    names = conventions.parameters
    column = "" if names is None else names.hs or names.partitions[0].hs
    with open_contents(file, storage_options, column or "") as contents:
        return scan_contents(file, contents, conventions, wanted)


class _Waves(NamedTuple):
    """What a file's spectra, or else its parameters, are found to be."""

    variable: Variable
    layout: str
    grid: Grid
    clock: Clock
    decoder: Decoder
    learnt: dict[str, tuple[str, str]]
    warnings: list[str]


def scan_contents(
    file: SourceFile, contents: Contents, conventions: Conventions, wanted: Wanted = "spectra"
) -> FileScan:
    origin = file.url
    group, contents = find_group(origin, contents, conventions)
    if wanted == "either" and _holds_only_parameters(origin, contents, conventions):
        wanted = "parameters"
    waves = (_parameters if wanted == "parameters" else _spectra)(origin, contents, conventions)
    variable, roles = waves.variable, dict(zip(waves.variable.dims, waves.decoder.roles))  # noqa: B905
    time_dim = next((dim for dim in roles if roles[dim] == "time"), None)
    sizes = dict(zip(variable.dims, variable.shape, strict=True))
    sizes = {dim: sizes[dim] for dim in roles if roles[dim] == "cell"}
    storage = Storage(
        contents.format,
        waves.layout,
        variable.dims,
        tuple(map(int, variable.shape)),
        tuple(map(int, variable.chunks)) if variable.chunks else None,
        tuple((key, *found) for key, found in waves.learnt.items()),
    )
    return FileScan(
        file,
        waves.grid.interned(),
        waves.clock.interned(),
        read_places(origin, contents, sizes, time_dim, conventions).interned(),
        storage.interned(),
        replace(waves.decoder, group=group).interned(),
        read_sites(contents, sizes, time_dim).interned(),
        tuple(contents.warnings + waves.warnings),
    )


def _holds_only_parameters(origin: str, contents: Contents, conventions: Conventions) -> bool:
    """Spectra are preferred, unless the recipe names parameters."""
    if conventions.parameters is not None:
        return True
    names_spectra = conventions.variable or getattr(conventions.dimensions, "frequency", None)
    return not (names_spectra or holds_spectra(origin, contents)) and bool(
        parameter_layout(contents)
    )


def _spectra(origin: str, contents: Contents, conventions: Conventions) -> _Waves:
    density = find_density(origin, contents, conventions)
    meaning = interpret(origin, contents, density, conventions)
    time_dim, clock = _clock(origin, contents, density, conventions)
    if len({time_dim, meaning.freq_dim, meaning.dir_dim}) < 3:
        raise InputError(f"{origin}: one dimension has two roles. Correct source.dimensions.")
    if contents.format == GRIB:
        clock = replace(clock, messages=contents.variables[DIRECTIONS_HELD].read((slice(None),)))
    decoder = decoder_for(origin, contents, density, meaning, conventions, time_dim)
    decoder, unwritten = without_unwritten(contents, density, decoder)
    doubts = (
        unwritten,
        height_doubt(contents, density, decoder, meaning.freq),
        _chunk_doubt(density),
        buoy_warning(contents) if density.name == BUOY_SPECTRA else "",
    )
    warnings = meaning.warnings + [f"{origin}: {doubt}" for doubt in doubts if doubt]
    grid = Grid(meaning.freq, meaning.dir)
    return _Waves(density, meaning.layout.name, grid, clock, decoder, meaning.learnt, warnings)


def _parameters(origin: str, contents: Contents, conventions: Conventions) -> _Waves:
    found = find_slots(origin, contents, conventions)
    stack = stacked(contents, slots := tuple(found.slots))
    time_dim, clock = _clock(origin, contents, stack, conventions)
    grid, decoder = Grid(np.empty(0), np.empty(0)), stack_decoder(stack, slots, time_dim)
    warnings = list(dict.fromkeys(found.warnings))
    return _Waves(stack, found.layout.name, grid, clock, decoder, found.learnt, warnings)


def _chunk_doubt(density: Variable) -> str:
    size = math.prod(density.chunks or ()) * density.dtype.itemsize
    if size <= _LARGE_CHUNK_BYTES:
        return ""
    return (
        f"a chunk of '{density.name}' is {size / 1e9:.1f} GB, which each worker must hold and will "
        "read many times. Smaller chunks, as from nccopy -c, are much faster."
    )


def _clock(
    origin: str, contents: Contents, density: Variable, conventions: Conventions
) -> tuple[str | None, Clock]:
    if not all(density.shape):
        raise InputError(f"{origin}: '{density.name}' is empty. Make or download the file again.")
    if len(set(density.dims)) < len(density.dims):
        raise InputError(f"{origin}: one dimension has two roles. Correct source.dimensions.")
    axis = find_axis(origin, contents, density, conventions, "time")
    if axis is None:
        if dims := [dim for dim in density.dims if dim.lower() in AXES["time"].names]:
            raise InputError(
                f"{origin}: the dimension '{dims[0]}' has no dates. Name their variable in "
                "source.dimensions: {time: NAME}."
            )
        singles = (contents.variables.get(name) for name in ("valid_time", "time"))
        axis = next((each for each in singles if each and np.prod(each.shape) == 1), None)
    if axis is None:
        return None, Clock(np.zeros(1, np.int64), stationary=True)
    seconds = decode_times(origin, axis)
    if not axis.dims or axis.dims[0] not in density.dims:
        return None, Clock(seconds, stationary=False)
    if len(seconds) != density.shape[density.dims.index(axis.dims[0])]:
        raise InputError(
            f"{origin}: the file is cut off: its times and its spectra differ in number. Make it "
            "again, or wait until it has been written."
        )
    return axis.dims[0], Clock(seconds, stationary=False)
