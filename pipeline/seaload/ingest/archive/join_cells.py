"""Joining the cells of many files into one list, in an order that does not depend on the files."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from seaload.base.arrays import Array
from seaload.ingest.decoding.places import Places, Sites

# In degrees: a little more than float32 can tell apart at 360.
_SAME_CELL = 4e-5


@dataclass(frozen=True)
class JoinedCells:
    """`members` gives, for the places of each file, ascending cells and their indices there."""

    lon: Array
    lat: Array
    names: Array | None
    depth: Array
    members: dict[Places, tuple[Array, Array]]


def join_cells(sites: dict[Places, Sites]) -> JoinedCells:
    """Grids go by latitude and then longitude; stations stay in the order they first appear."""
    distinct = list(sites)
    kept = [
        np.arange(np.prod(places.shape))
        if places.sea is None
        else np.flatnonzero(places.flat(places.sea))
        for places in distinct
    ]
    pairs = list(zip(distinct, kept, strict=True))

    def joined(arrays: Iterable[Array | None]) -> Array:
        filled = (np.array(np.nan) if each is None else each for each in arrays)
        own = zip(pairs, filled, strict=True)
        return np.concatenate([places.flat(values)[cells] for (places, cells), values in own])

    lon, lat = joined(each.lon for each in distinct), joined(each.lat for each in distinct)
    names = None
    if any(places.names is not None for places in distinct):
        names = np.concatenate(
            [
                np.full(len(own), "") if places.names is None else places.names[own]
                for places, own in pairs
            ]
        )
    owner = np.repeat(np.arange(len(distinct)), [len(own) for own in kept])
    placed = np.isfinite(lon + lat)
    lon, lat = np.where(placed, lon, np.nan), np.where(placed, lat, np.nan)
    gridded = all(places.gridded for places in distinct) and placed.all()

    identity = np.zeros(len(lon), np.int64)
    identity[placed] = _position_numbers(lon[placed], lat[placed], len(distinct) > 1)
    if names is not None:
        identity[~placed] = np.unique(names[~placed], return_inverse=True)[1]
    identity[~placed] += len(lon)
    if not gridded:
        # Two stations of one file may share a position; 0 and 360 on a grid are one cell.
        identity = identity * len(lon) + _occurrence(identity * len(distinct) + owner)
    _, first, inverse = np.unique(identity, return_index=True, return_inverse=True)
    order = np.lexsort((lon[first], _rows(lat[first]))) if gridded else np.argsort(first)
    cell_of_entry, first = np.argsort(order)[inverse], first[order]

    members = {}
    ends = np.cumsum([len(own) for own in kept])
    for (places, own), cells in zip(pairs, np.split(cell_of_entry, ends[:-1]), strict=True):
        cells, index = np.unique(cells, return_index=True)
        members[places] = (cells, own[index])
    depth = joined(each.depth for each in sites.values())[first]
    numbers = joined(each.numbers for each in sites.values())[first]
    if names is not None:
        names = names[first]
    # Where each file numbers its own stations from 1, the numbers name nothing.
    elif np.isfinite(numbers).all() and len(np.unique(numbers)) == len(numbers):
        names = numbers.astype(np.int64).astype(str)
    return JoinedCells(lon[first], lat[first], names, depth, members)


def _position_numbers(lon: Array, lat: Array, merge_near: bool) -> Array:
    positions, numbers = np.unique(lat + 1j * lon, return_inverse=True)
    if not merge_near or len(positions) < 2:
        return numbers
    gaps = np.concatenate([np.diff(np.unique(lon)), np.diff(np.unique(lat))])
    if gaps.min() > _SAME_CELL and np.ptp(lon) < 360 - _SAME_CELL:
        return numbers
    from scipy.spatial import KDTree

    points = np.column_stack([(positions.imag + 180) % 360, positions.real + 180])
    near = KDTree(points, boxsize=360).query_pairs(_SAME_CELL, p=np.inf, output_type="ndarray")
    lowest = np.arange(len(positions))
    np.minimum.at(lowest, near[:, 1], near[:, 0])
    return np.asarray(lowest[lowest][numbers])


def _occurrence(keys: Array) -> Array:
    """For each key, how many equal ones come before it."""
    order = np.argsort(keys, kind="stable")
    counts = np.empty(len(keys), np.int64)
    counts[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return counts


def _rows(lat: Array) -> Array:
    """Row numbers, so that tiles whose latitudes differ by rounding make one row."""
    values, inverse = np.unique(lat, return_inverse=True)
    return np.asarray(np.cumsum(np.diff(values, prepend=-np.inf) > _SAME_CELL)[inverse])
