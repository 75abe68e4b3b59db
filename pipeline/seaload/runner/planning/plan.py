"""From a recipe and its archive to the plan of a run: its cells, its blocks and its products."""

import contextlib
import math
import os
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seaload.base.arrays import Array
from seaload.errors import InputError, SealoadWarning
from seaload.geo.routes.route import Route
from seaload.ingest.archive.index import Archive, cells_in_band, reads_of_each_chunk
from seaload.longterm.assessment import Assessment
from seaload.longterm.hours import time_warnings
from seaload.longterm.study import Study
from seaload.longterm.voyages.seas import SeaTimes, with_state_times
from seaload.runner.cluster.pool import Pool
from seaload.runner.journal import Journal
from seaload.runner.planning import ship
from seaload.runner.planning.sources import Survey, cells_along, choose_cells, find_sources, survey
from seaload.runner.recipe import Recipe, Request
from seaload.seastate.fields import REBUILT_NOTE
from seaload.seastate.settings import Shape
from seaload.ship.derived.common import all_assumptions
from seaload.ship.range_check import depth_warning, resonance_warning
from seaload.ship.sailing.raos import Raos, all_of
from seaload.store.completion import Product
from seaload.store.manifest import Manifest, read_manifest
from seaload.store.output import Output
from seaload.store.scope import Scope
from seaload.store.stages import Node, cells_fingerprint

FEWEST_UNITS, FEWEST_BLOCKS = 16, 8  # Each block adds about a hundred files.
USUAL_BLOCK = 256
LARGEST_BLOCK = 2048


@dataclass(frozen=True)
class Plan:
    recipe: Recipe
    output: Output
    survey: Survey
    scope: Scope
    manifest: Manifest

    def product(self, node: Node, year: int | None = None) -> Product:
        return self.manifest.products[node.product_name(year)]


class Planner:
    """Reads the RAOs and the route, and finds the source files when it is created.

    These are quick, so a mistake in them is reported before anything is written.
    """

    def __init__(self, request: Request, output: Output) -> None:
        self._request, self._output = request, output
        recipe = request.recipe
        self._doubts: list[str] = []
        with _noting(self._doubts):
            self._route = Route.read(recipe.route) if recipe.route else None
            self._raos = ship.read_raos(recipe, self._route)
        self._files = find_sources(request, self.previous(), self._route)

    def previous(self) -> Manifest | None:
        return read_manifest(self._output) if self._output.is_ours() else None

    def plan(self, pool: Pool, journal: Journal, writing: bool = False) -> Plan:
        request, output = self._request, self._output
        found = survey(request.recipe.source, self._files, output, pool, journal, writing)
        recipe = request.recipe.for_archive(found.archive.holds_parameters)
        previous, route, noted = self.previous(), self._route, list(self._doubts)
        if route:
            route, cells, points = cells_along(route, recipe, found, previous)
        else:
            cells, points = choose_cells(recipe, found, previous)
        archive = found.archive.select(cells.index, recipe.period.start, recipe.period.end)
        fleets = {}
        if route:
            state_hours = recipe.longterm.state_hours
            archive = _during(archive, route, state_hours)
            times = SeaTimes(map(archive.times, archive.years), state_hours)
            route = with_state_times(route, times)
            with _noting(noted):
                fleets = ship.fleets_of(recipe, route, self._raos, times)
        responses = {
            name: ship.assessment_for(recipe, name, raos, fleets.get(name))
            for name, raos in self._raos.items()
        }
        if cells.are_points and not isinstance(recipe.longterm.cell_weights, str):
            raise InputError(
                "longterm.cell_weights: a list follows the order of cells, not of points. "
                "Give each point its own weight instead, as {lon, lat, weight}."
            )
        positions = cells_fingerprint(cells)
        same_cells = previous is not None and previous.cells == positions
        scope = Scope(
            archive=archive,
            conventions=recipe.source.conventions,
            cells=cells if route else cells.weighted(recipe.longterm.cell_weights),
            block_size=previous.block_size
            if previous and same_cells
            else choose_block_size(archive),
            fit=recipe.fit,
            shape=recipe.source.shape,
            models=recipe.models,
            climate=Assessment(Study(recipe.longterm)),
            responses=responses,
            stored=frozenset(each.metadata for each in previous.products.values())
            if previous
            else frozenset(),
            operations=ship.operations_of(recipe, responses),
            route=route,
            fleets=fleets,
        )
        recipe_path = str(request.path) if request.path else None
        if recipe_path and output.local:
            with contextlib.suppress(ValueError):  # No relative path leads to another drive.
                recipe_path = os.path.relpath(recipe_path, output.root).replace(os.sep, "/")
        raos = [rao for own in self._raos.values() for rao in all_of(own)]
        doubts = [depth_warning(rao, archive.depth) for rao in raos]
        if archive.holds_parameters:
            doubts += [REBUILT_NOTE, *map(resonance_warning, raos)]
        manifest = Manifest(
            recipe=recipe.public(),
            recipe_path=recipe_path,
            region_name=request.region_name,
            source=request.source,
            cells=positions,
            block_size=scope.block_size,
            years=list(scope.times),
            responses=list(scope.responses),
            products=scope.products(),
            points=points,
            unreadable=found.unreadable,
            warnings=[
                *dict.fromkeys(noted),
                *dict.fromkeys(filter(None, doubts)),
                *archive.warnings,
                *cells.warnings,
                *_without_hours(recipe) * (route is None),
                *_period_warnings(recipe, scope.times) * (route is None or route.time is None),
                *time_warnings(scope.times, recipe.longterm.state_hours),
            ],
            assumptions=[
                *_rao_assumptions(self._raos),
                *archive.assumptions,
                *_shape_assumptions(scope.shape),
                *(route.assumptions if route else ()),
            ],
            sailing={
                name: each.study.sailing.as_text()
                for name, each in responses.items()
                if each.study.sailing
            },
        )
        return Plan(recipe, output, found, scope, manifest)


@contextlib.contextmanager
def _noting(doubts: list[str]) -> Iterator[None]:
    """Add our warnings to `doubts`, in place of showing them."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SealoadWarning)
        yield
    doubts += [str(each.message) for each in caught if each.category is SealoadWarning]


def _during(archive: Archive, route: Route, state_hours: float | None) -> Archive:
    """A track needs only the days that it meets."""
    if route.time is None:
        return archive
    times = SeaTimes(map(archive.times, archive.years), state_hours)
    met = np.setdiff1d(np.asarray(with_state_times(route, times).state_time), -1)
    first, last = met[[0, -1]].astype("datetime64[s]").astype("datetime64[D]").tolist()
    return archive.select(None, first, last)


def _without_hours(recipe: Recipe) -> list[str]:
    """A warning if the recipe asks, of all responses, for something that needs their hours."""
    names = [name for name, response in recipe.responses.items() if not response.hourly]
    settings = recipe.longterm
    asked = [
        f"longterm.{key}"
        for key in ("tails", "windows", "peaks", "sensitivity")
        if getattr(settings, key) not in (type(settings).model_fields[key].default, (), None)
    ]
    message = (
        f"Without its hours, {', '.join(names)} has no results for {' and '.join(asked)}. "
        "Remove `hourly: false` where they are wanted."
    )
    return [message] * bool(names and asked)


def _rao_assumptions(raos: dict[str, Raos]) -> list[str]:
    """One line for all the responses of which the same is assumed."""
    names = defaultdict(list)
    for name, own in raos.items():
        if assumed := all_assumptions(all_of(own)):
            names[assumed].append(name)
    return [f"For {', '.join(own)}: {assumed}." for assumed, own in names.items()]


def _shape_assumptions(shape: Shape | None) -> list[str]:
    if shape is None:
        return []
    return [
        f"Where the parameters do not tell, a wave system has a peakedness of {shape.peakedness:g} "
        f"and a spreading of {shape.spreading:g}."
    ]


def choose_block_size(archive: Archive) -> int:
    """Enough blocks to share out, but few enough that source chunks are seldom read twice."""
    chunk = np.unique(archive.chunk_of_cell(), return_inverse=True)[1]
    cells, blocks = len(chunk), max(FEWEST_UNITS / len(archive.years), FEWEST_BLOCKS)
    least = min(math.ceil(cells / blocks), USUAL_BLOCK)
    # With few years to share out, keep two workers busy even if both read everything.
    most = min(LARGEST_BLOCK, cells if len(archive.years) >= 4 else math.ceil(cells / 2))
    run = int(np.median(np.diff(np.flatnonzero(np.diff(chunk, prepend=-1, append=-1)))))
    steps = run, cells_in_band(chunk)
    sizes = {least * 2**doubling for doubling in range(12)}
    sizes |= {step * max(int(size / step + 0.5), 1) for size in sizes for step in steps}
    # Reading is about a third of a unit's work.
    costs = {size: reads_of_each_chunk(chunk, size) + 2 for size in {min(x, most) for x in sizes}}
    return min(size for size, cost in costs.items() if cost <= 1.05 * min(costs.values()))


def _period_warnings(recipe: Recipe, times: dict[int, Array]) -> list[str]:
    first, last = (
        times[pick(times)][end].astype("datetime64[D]").item()
        for pick, end in ((min, 0), (max, -1))
    )
    start, end = recipe.period.start or first, recipe.period.end or last
    warnings = []
    if (first - start).days > 1 or (end - last).days > 1:
        warnings.append(f"The period is {start} to {end}, but the data run from {first} to {last}.")
    if absent := [str(year) for year in range(first.year, last.year) if year not in times]:
        warnings.append(f"The archive has no data for {', '.join(absent)}.")
    return warnings
