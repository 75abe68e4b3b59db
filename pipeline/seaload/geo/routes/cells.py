"""The sea cells along a route, and where it has none."""

import dataclasses
from collections.abc import Callable

import numpy as np

from seaload.base.arrays import Array
from seaload.errors import InputError
from seaload.geo.cells import CellSet
from seaload.geo.geometry import EARTH_RADIUS_KM, describe_position, distance_km, unit_vectors
from seaload.geo.points import nearest_sea_cells
from seaload.geo.regions import FAR_KM, describe_coverage, require_positions, some_of
from seaload.geo.routes.route import Route

MOST_WITHOUT_DATA = 0.1  # of a voyage
_NEIGHBOURS = 8
_WIDEST_REACH_KM = 600.0


def lay_route(route: Route, every: CellSet, sea: Callable[[Array], Array]) -> tuple[Route, CellSet]:
    """Give each stretch its nearest sea cell. A cell's weight is its share of the route.

    `sea` says which of some cells ever hold data.
    """
    require_positions(every, "route")
    lon, lat = every.among
    nearest, reach = _nearest_and_reach(route, lon, lat)
    # A lone station says nothing of the area that it stands for.
    farthest = np.maximum(reach, FAR_KM if len(every) > 1 else np.inf)
    cell, distance = nearest_sea_cells(route.lon, route.lat, lon, lat, sea, farthest)
    lost, off = cell < 0, (cell != nearest) | (distance > reach)
    if (share := route.extents @ lost / route.extents.sum()) > MOST_WITHOUT_DATA:
        raise InputError(
            f"{route.source}: {100 * share:.0f} % of the route crosses land or leaves the archive, "
            f"far from any sea cell: {_where(route, lost)}. {describe_coverage(lon, lat)} Write "
            "each point as [lon, lat], add waypoints round the land, or use a wider archive."
        )
    outcomes = {"takes the nearest sea cell": off & ~lost, "has no waves to count": lost}
    warnings = [
        f"The route crosses land or leaves the archive {_where(route, where)}, and {outcome} there."
        for outcome, where in outcomes.items()
        if route.extents[where].any()
    ]
    if route.time is None:
        cell[-1] = cell[-2]  # The arrival takes no time.
        route = _cut_at_borders(route, cell, lon, lat)
    chosen = np.unique(cell[cell >= 0])
    route = route.through(np.where(cell < 0, -1, np.searchsorted(chosen, cell)))
    shares = np.bincount(route.cell + 1, route.extents)[1:]
    note = f"The route is {route.length:,.0f} km long, and passes {chosen.size:,} cell(s)."
    return route, every.take(chosen, weights=shares / shares.sum(), notes=[note], warnings=warnings)


def _nearest_and_reach(route: Route, lon: Array, lat: Array) -> tuple[Array, Array]:
    """Each stretch's nearest cell, land or sea, and the km within which a grid would have one."""
    from scipy.spatial import KDTree

    tree = KDTree(unit_vectors(lon, lat))
    nearest = tree.query(unit_vectors(route.lon, route.lat))[1]
    if lon.size == 1:
        return nearest, np.full(nearest.size, FAR_KM)
    cells, which = np.unique(nearest, return_inverse=True)
    apart = tree.query(tree.data[cells], k=[min(_NEIGHBOURS + 1, lon.size)])[0][:, 0]
    return nearest, np.minimum(0.75 * EARTH_RADIUS_KM * apart[which], _WIDEST_REACH_KM)


def _cut_at_borders(route: Route, cell: Array, lon: Array, lat: Array) -> Route:
    """Start the first stretch in each cell where that cell becomes the nearer."""
    at = 1 + np.flatnonzero((cell[1:] != cell[:-1]) & (cell[1:] >= 0) & (cell[:-1] >= 0))
    ends, cells = np.array([at - 1, at])[:, None], cell[[at - 1, at]]
    apart = distance_km(route.lon[ends], route.lat[ends], lon[cells], lat[cells])
    before, after = np.abs(apart[:, 0] - apart[:, 1])
    km = route.km.copy()
    km[at] -= (km[at] - km[at - 1]) * after / np.maximum(before + after, 1e-12)
    return dataclasses.replace(route, km=km)


def _where(route: Route, stretches: Array) -> str:
    edges = np.flatnonzero(np.diff(stretches, prepend=False, append=False))
    ends = np.minimum(edges, stretches.size - 1).reshape(-1, 2)
    lon, lat = route.lon.round(2), route.lat.round(2)
    return some_of(
        [
            f"from {describe_position(lon[a], lat[a])} to {describe_position(lon[b], lat[b])} "
            f"({route.km[b] - route.km[a]:,.0f} km)"
            for a, b in ends
        ]
    )
