"""From a recipe and an archive to blocks of cells, and the fingerprints of all that is made."""

import functools
import math
import os
import warnings
from dataclasses import dataclass

import numpy as np
import xarray as xr

from seaload.base.arrays import Array, Variables
from seaload.errors import InputError, SealoadWarning
from seaload.geo.geometry import cell_areas
from seaload.geo.regions import Selection
from seaload.ingest.archive.index import Archive
from seaload.ingest.formats.files import NoFilesError, SourceFile
from seaload.longterm.assessment import Study, sums_settings
from seaload.longterm.hours import time_warnings
from seaload.longterm.settings import needs_bandwidth
from seaload.runner.cluster.pool import Pool
from seaload.runner.journal import Journal
from seaload.runner.planning.sources import Survey, choose_cells, find_sources, survey
from seaload.runner.recipe import Recipe, Request
from seaload.ship.labelled import check_spread_sea
from seaload.ship.read import read_rao
from seaload.store.completion import Product, fingerprint
from seaload.store.manifest import Manifest, read_manifest
from seaload.store.output import Output

# Raise one when a correction changes that stage's values: stored results are then made again.
METHOD_VERSIONS = {"seastates": 1, "refined": 1, "response": 1, "longterm": 1}

FEWEST_BLOCKS = 16
USUAL_BLOCK = 256
LARGEST_BLOCK = 2048


@dataclass(frozen=True)
class Plan:
    recipe: Recipe
    output: Output
    survey: Survey
    archive: Archive  # cut to the region and the period
    times: dict[int, Array]  # by year
    selection: Selection
    weights: Array
    raos: dict[str, xr.Dataset]
    studies: dict[str, Study]
    with_bandwidth: frozenset[str]  # responses whose stores hold it
    manifest: Manifest

    @functools.cached_property
    def blocks(self) -> list[slice]:
        return _blocks(len(self.weights), self.manifest.block_size)

    @property
    def cell_coordinates(self) -> Variables:
        labels = {
            "cell": np.arange(len(self.weights), dtype=np.int32),
            "lon": self.archive.lon,
            "lat": self.archive.lat,
            "cell_name": self.selection.names or self.archive.names,
            "distance_km": self.selection.distance_km,
        }
        return {
            name: (("cell",), np.asarray(values))
            for name, values in labels.items()
            if values is not None
        }


def make_plan(
    request: Request,
    output: Output,
    survey: Survey,
    raos: dict[str, xr.Dataset],
    previous: Manifest | None,
    warnings: list[str],
) -> Plan:
    recipe = request.recipe
    selection, points = choose_cells(recipe, survey.archive, previous)
    archive = survey.archive.select(selection.cells, recipe.period.start, recipe.period.end)
    cells = fingerprint(archive.lon, archive.lat, selection.names, selection.distance_km)
    same_cells = previous is not None and previous.cells == cells
    size = previous.block_size if previous and same_cells else choose_block_size(archive)
    weights = _cell_weights(recipe, survey.archive, selection)
    studies = {
        name: Study(
            recipe.longterm,
            response.analyses,
            recipe.models,
            recipe.headings,
            raos[name],
            recipe.fit.spread_limit,
        )
        for name, response in recipe.responses.items()
    }
    times = {int(year): archive.times(year) for year in archive.years}
    products, with_bandwidth = _hourly_products(recipe, archive, raos, cells, size, previous)
    products |= _long_term_products(recipe, products, list(times), studies, weights, size)
    recipe_path = None
    if request.path is not None:
        recipe_path = (
            os.path.relpath(request.path, output.root) if output.local else str(request.path)
        )
    manifest = Manifest(
        recipe=recipe.public(),
        recipe_path=recipe_path,
        region_name=request.region_name,
        source=request.source,
        cells=cells,
        block_size=size,
        years=list(times),
        responses=list(studies),
        products=products,
        points=points,
        unreadable=survey.unreadable,
        warnings=[
            *warnings,
            *archive.warnings,
            *selection.warnings,
            *_period_warnings(recipe, times),
            *time_warnings(times, recipe.longterm.state_hours),
        ],
    )
    return Plan(
        recipe,
        output,
        survey,
        archive,
        times,
        selection,
        weights,
        raos,
        studies,
        with_bandwidth,
        manifest,
    )


def choose_block_size(archive: Archive) -> int:
    """Enough blocks to share out, but few enough that source chunks are seldom read twice."""
    chunk = np.unique(archive.chunk_of_cell(), return_inverse=True)[1]
    cells, chunks = len(chunk), int(chunk.max()) + 1
    least = min(math.ceil(cells / FEWEST_BLOCKS), USUAL_BLOCK)
    # With few years to share out, keep two workers busy even if both read everything.
    most = min(LARGEST_BLOCK, cells if len(archive.years) >= 4 else math.ceil(cells / 2))
    run = int(np.median(np.diff(np.flatnonzero(np.diff(chunk, prepend=-1, append=-1)))))
    sizes = {least * 2**doubling for doubling in range(12)}
    sizes |= {run * max(round(size / run), 1) for size in sizes}
    costs = {}
    for size in sorted({min(size, most) for size in sizes}):
        reads = len(np.unique(np.arange(cells) // size * chunks + chunk)) / chunks
        costs[size] = reads + 2  # Reading is about a third of a unit's work.
    return min(size for size, cost in costs.items() if cost <= 1.05 * min(costs.values()))


def _blocks(cells: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, cells)) for start in range(0, cells, size)]


def _cell_weights(recipe: Recipe, whole: Archive, selection: Selection) -> Array:
    given, cells = recipe.longterm.cell_weights, len(selection.cells)
    if given == "equal":
        return np.ones(cells) if selection.weights is None else selection.weights.astype(float)
    if given == "area":
        return np.asarray(cell_areas(whole.lon, whole.lat)[selection.cells], float)
    if selection.weights is not None:
        raise InputError(
            "longterm.cell_weights: a list follows the order of cells, not of points. "
            "Give each point its own weight instead, as {lon, lat, weight}."
        )
    if len(given) != cells:
        raise InputError(
            f"longterm.cell_weights: there are {len(given)} weights for {cells} cells. "
            "Give one for each cell, in the order of the results' `cell`."
        )
    return np.array(given, float)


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


def _derive(name: str, settings: str, source: Product) -> Product:
    layout = fingerprint(settings, source.layout)
    return Product(name, layout, tuple(fingerprint(layout, block) for block in source.blocks))


def _hourly_products(
    recipe: Recipe,
    archive: Archive,
    raos: dict[str, xr.Dataset],
    cells: str,
    block_size: int,
    previous: Manifest | None,
) -> tuple[dict[str, Product], frozenset[str]]:
    fit = fingerprint(
        METHOD_VERSIONS["seastates"],
        recipe.fit.model_dump(exclude={"spread_limit"}),
        recipe.source.conventions.model_dump(mode="json", exclude_defaults=True),
    )
    blocks = _blocks(len(archive.lon), block_size)
    products, states = {}, {}
    for year in archive.years:
        layout = fingerprint(fit, cells, block_size, archive.times(year).view(np.int64))
        inputs = (fingerprint(layout, archive.reading(year, block).fingerprint) for block in blocks)
        states[year] = products[f"seastates/{year}"] = Product(
            f"seastates/{year}", layout, tuple(inputs)
        )
        if "refined" in recipe.models:
            version = fingerprint(METHOD_VERSIONS["refined"])
            products[f"refined/{year}"] = _derive(f"refined/{year}", version, states[year])

    with_bandwidth = set()
    stored = {product.layout for product in previous.products.values()} if previous else set()
    for name, rao in raos.items():
        plain, richer = (_response_settings(recipe, rao, extra) for extra in (False, True))
        # A store that holds the bandwidth also serves a recipe that no longer asks for it.
        if needs_bandwidth(recipe.longterm, recipe.responses[name].analyses) or any(
            fingerprint(richer, product.layout) in stored for product in states.values()
        ):
            with_bandwidth.add(name)
        for year, product in states.items():
            path = f"response/{name}/{year}"
            products[path] = _derive(path, richer if name in with_bandwidth else plain, product)
    return products, frozenset(with_bandwidth)


def _response_settings(recipe: Recipe, rao: xr.Dataset, bandwidth: bool) -> str:
    return fingerprint(
        METHOD_VERSIONS["response"],
        METHOD_VERSIONS["refined"] if "refined" in recipe.models else None,
        # Rounded, since machines differ in the last bit of what a reader works out.
        [rao[name].values.astype(np.float32) for name in ("amplitude", "omega", "beta")],
        [rao.attrs[key] for key in ("unit", "speed", "depth")],
        recipe.models,
        recipe.headings.angles,
        recipe.headings.relative_to,
        recipe.fit.spread_limit,
        bandwidth,
    )


def _long_term_products(
    recipe: Recipe,
    hourly: dict[str, Product],
    years: list[int],
    studies: dict[str, Study],
    weights: Array,
    block_size: int,
) -> dict[str, Product]:
    def whole_record(name: str, settings: object, sources: list[Product]) -> Product:
        inputs = fingerprint(common, settings, [source.blocks for source in sources])
        return Product(name, inputs, (inputs,) * math.ceil(len(weights) / block_size))

    common = fingerprint(METHOD_VERSIONS["longterm"], weights.astype(np.float32))
    settings = recipe.longterm.model_dump(mode="json")
    climate = [settings[key] for key in ("state_hours", "hs_above", "joint_hs_above")]
    states = [hourly[f"seastates/{year}"] for year in years]
    products = {"climate": whole_record("climate", climate, states)}
    for name, study in studies.items():
        pooling = fingerprint(common, sums_settings(study), recipe.headings.weights)
        responses = [hourly[f"response/{name}/{year}"] for year in years]
        for year, response in zip(years, responses, strict=True):
            path = f"sums/{name}/{year}"
            products[path] = Product(path, "", _derive(path, pooling, response).blocks)
        everything = [pooling, settings, study.analyses.model_dump(mode="json")]
        products[f"longterm/{name}"] = whole_record(f"longterm/{name}", everything, responses)
    return products


class Planner:
    """Making one checks all that can be checked quickly, before anything is written."""

    def __init__(self, request: Request, output: Output) -> None:
        self._request, self._output = request, output
        self._raos: dict[str, xr.Dataset] = {}
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", SealoadWarning)
            for name, response in request.recipe.responses.items():
                self._raos[name] = read_rao(response.rao, **response.rao_options)
                check_spread_sea(self._raos[name])
        self._doubts = [str(each.message) for each in caught if each.category is SealoadWarning]
        self._files: list[SourceFile] | NoFilesError = find_sources(request, self.previous())

    def previous(self) -> Manifest | None:
        return read_manifest(self._output) if self._output.is_ours() else None

    def plan(self, pool: Pool, journal: Journal, writing: bool = False) -> Plan:
        source = self._request.recipe.source
        found = survey(source, self._files, self._output, pool, journal, writing)
        doubts = list(dict.fromkeys(self._doubts))
        return make_plan(self._request, self._output, found, self._raos, self.previous(), doubts)
