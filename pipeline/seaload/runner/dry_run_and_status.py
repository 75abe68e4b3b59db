"""What a run would do, and what an output holds. Neither writes anything."""

import dataclasses
import math
import os
from pathlib import Path

import numpy as np
from dask.utils import format_bytes

from seaload.errors import InputError
from seaload.runner.cluster.pool import Pool
from seaload.runner.journal import Journal
from seaload.runner.planning.plan import Plan, Planner
from seaload.runner.planning.schedule import Schedule
from seaload.runner.recipe import Recipe, Request, load_request
from seaload.store.completion import take_inventory
from seaload.store.locks import is_held
from seaload.store.manifest import Manifest, describe_faults, require_manifest
from seaload.store.output import LOCKS, Output
from seaload.store.stages import LONG_TERM, RESPONSE, SUMS

# Roughly, with the default settings.
SUMMARY_BYTES_PER_CELL = 12_000
SUMMARY_VARIABLES = 50
SUMS_BYTES = {"unit": 60_000, "long term": 150_000}  # in each receipt, for each response
METADATA_BYTES_PER_FILE = 1000
_OUTDATED = ", by an earlier release. Run the recipe again to correct and extend it."


def _plan(request: Request, output: Output, workers: int | None = None) -> Plan:
    journal = Journal(False, request.recipe.secrets())
    with journal.reporting_failure(), Pool(journal, workers) as pool:
        return Planner(request, output).plan(pool, journal)


def dry_run(request: Request, year: int | None, workers: int | None) -> str:
    recipe = request.recipe
    plan = _plan(request, Output(recipe.output, recipe.output_storage_options), workers)
    schedule = Schedule(plan, year)
    work, blocks = schedule.unit_work(), schedule.block_work()
    sources: set[object] = set()
    to_read = to_write = files = 0
    scope = plan.scope
    schemas = {node: schedule.schema(node) for node in schedule.yearly if node.stage.hourly}
    spectrum_bytes = 4 * len(scope.archive.freq) * len(scope.archive.dir)
    for (unit_year, block), nodes in work.items():
        if schedule.needs_spectra(nodes):
            reading = scope.archive.reading(unit_year, scope.blocks[block])
            sources.update(reading.files)
            to_read += reading.stored_bytes
        cells = scope.blocks[block].stop - scope.blocks[block].start
        for node in nodes:
            for each in schedule.schema(node, unit_year).values() if node in schemas else ():
                to_write += cells * math.prod(each.shape) * np.dtype(each.dtype).itemsize
            if node.stage == SUMS:
                to_write += SUMS_BYTES["unit"] * scope.assessment(node).members
            elif node.stage == RESPONSE and LONG_TERM.keeps_spectra(scope, node.response):
                to_write += plan.manifest.block_size * spectrum_bytes  # each cell's worst
        files += sum(len(schemas.get(node, ())) + 1 for node in nodes)
    summaries = sum(map(len, blocks.values()))
    to_write += sum(
        scope.assessment(node).members for nodes in blocks.values() for node in nodes
    ) * (plan.manifest.block_size * SUMMARY_BYTES_PER_CELL + SUMS_BYTES["long term"])
    files += summaries * SUMMARY_VARIABLES
    for (node, _), inventory in schedule.inventories.items():
        if not inventory.has_metadata:
            metadata = 20 if node.stage.yearly else 2 * SUMMARY_VARIABLES
            files += metadata
            to_write += metadata * METADATA_BYTES_PER_FILE
    times = [scope.times[each] for each in schedule.years]
    rows = {
        "output": plan.output.url,
        "cells": f"{len(scope.cells):,}, in {len(scope.blocks):,} block(s) of up to "
        f"{plan.manifest.block_size}",
        "hours": f"{sum(map(len, times)):,} time steps, from {times[0][0]} to {times[-1][-1]}",
        "units": f"{len(work):,} to do, of {len(times) * len(scope.blocks):,}",
        "to read": f"{format_bytes(to_read)} in {len(sources):,} file(s)",
        "to write": f"at most about {format_bytes(to_write)}, in about {files:,} files",
    }
    if recipe.source.rolling:
        rows["rolling"] = f"keeps {', '.join(map(str, plan.manifest.years))}"
    lines = [f"{label:9} {text}" for label, text in rows.items()] + scope.cells.notes
    if plan.survey.gone:
        lines.append(f"{_gone(plan)}; only their stored sea states can be used.")
    doubts = plan.manifest.unreadable + plan.manifest.warnings
    lines += [f"Assumed: {assumption}" for assumption in plan.manifest.assumptions]
    return "\n".join(lines + [f"Warning: {doubt}" for doubt in doubts])


def status(location: str) -> tuple[str, bool]:
    """The output described against its inputs as they are now, and whether it is complete."""
    output = Output(location)
    manifest = require_manifest(output)
    lines, earlier = [], []
    try:
        plan = _plan(_current_request(output, manifest), output)
        now, stored = plan.manifest.products, manifest.products.values()
        earlier = [each for each in plan.scope.earlier_products(now) if each in stored]
        products = now | {each.name: each for each in earlier}
        manifest = dataclasses.replace(plan.manifest, products=products)
        lines += [f"{_gone(plan)}, so they were not checked."] * bool(plan.survey.gone)
    except InputError as error:
        lines.append(f"The inputs were not checked for changes: {error}")
    faults = [f"unreadable: {cause}" for cause in manifest.unreadable]
    for stores in manifest.stores().values():
        for product in stores:
            fault = describe_faults(take_inventory(output, product))
            faults += [fault] * bool(fault)
            lines += [] if fault else [f"{product.store}: done{_OUTDATED * (product in earlier)}"]
    verdict = "Incomplete. Run the recipe again to finish it." if faults else "Complete."
    if faults and (busy := _locks_held(output)):
        verdict = f"Incomplete. A run is at work on: {', '.join(busy)}."
    return "\n".join([*lines, *faults, verdict]), not faults


def _gone(plan: Plan) -> str:
    return f"{'The' if plan.survey.no_files else 'Some'} source files are gone"


def _locks_held(output: Output) -> list[str]:
    names = sorted({path.partition("/")[0] for path in output.sizes(LOCKS)})
    return [name for name in names if is_held(output.filesystem, output.path(f"{LOCKS}/{name}"))]


def _current_request(output: Output, manifest: Manifest) -> Request:
    """The recipe's file if it still names this output, and else the recipe as it was run."""
    if manifest.recipe_path is not None:
        path = Path(os.path.normpath(Path(output.root, manifest.recipe_path)))
        if path.is_file():
            request = load_request(path, manifest.region_name)
            target = Output(request.recipe.output, request.recipe.output_storage_options).url
            if os.path.realpath(target) == os.path.realpath(output.url):
                return request
    recipe = Recipe.checked(manifest.recipe, f"{output.url}, its stored recipe")
    return Request(recipe=recipe, path=None, region_name=None, source=manifest.source)
