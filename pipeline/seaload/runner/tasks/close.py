"""Each store's metadata. That of a long-term store holds the region's values, and closes it."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from seaload import __version__
from seaload.base.arrays import Values
from seaload.base.fields import Field, Labelled
from seaload.geo.cells import NUMBER, WEIGHT, cell_numbers
from seaload.longterm.analyses.design_wave import governing_raos
from seaload.longterm.analyses.worst_spectra import (
    REGION_SPECTRUM_FIELDS,
    SPECTRUM_AXES,
    WorstSpectra,
)
from seaload.longterm.assessment import Assessment
from seaload.longterm.mergeable import Sums, from_arrays, merge
from seaload.longterm.voyages import life, results
from seaload.runner.planning.plan import Plan
from seaload.runner.tasks.long_term import take_sums
from seaload.runner.tasks.plausibility import spectra_warnings
from seaload.seastate.fields import REBUILT, WAVE_SPECTRA
from seaload.ship.labelled import RAO_AXES, rao_fields
from seaload.ship.range_check import range_warning_from_states
from seaload.store.completion import Inventory, read_payload, write_metadata
from seaload.store.metadata import Metadata
from seaload.store.stages import CLIMATE, LONG_TERM, Node

_TIME = Field("time", ("time",), standard_name="time", long_name="time")


def describe_hours(plan: Plan, node: Node, year: int) -> None:
    """Write the metadata of an hourly store, which can be opened while units fill it."""
    scope, stage = plan.scope, node.stage
    rows = next(iter(stage.schema(scope, node.response, len(scope.times[year])).values())).shape[0]
    axes = [(_TIME, scope.times[year][:rows]), *stage.axes(scope, node.response)]
    _write(
        plan, node, year, f"{node.path}, {year}", axes, [], stage.attributes(scope, node.response)
    )


def first_pass_sums(plan: Plan, assessment: Assessment, years: Iterable[Inventory]) -> Sums:
    merged: Sums = {}
    for year in years:
        for payload in _payloads(plan, year):
            merged = merge(merged, from_arrays(payload, assessment.no_sums))
    return merged


def voyage_sums(plan: Plan, name: str, inventory: Inventory) -> Sums:
    """Those of a route's steps, or of its squadrons. Blocks run through the members fastest."""
    assessment, dropped = plan.scope.responses[name], np.zeros(2, int)
    by_member: list[Sums] = [{} for _ in assessment.subgroups]
    for block, payload in enumerate(_payloads(plan, inventory)):
        at = block % len(by_member)
        by_member[at] = merge(by_member[at], take_sums(payload, assessment.subgroups[at]))
        dropped += payload["dropped"] * (at == 0)
    life.require_voyages(plan.scope.fleets[name].route, by_member[0], dropped)
    return assessment.joined_sums(by_member)


def close_voyages(plan: Plan, node: Node, inventory: Inventory) -> None:
    assessment, fleet = plan.scope.responses[node.response], plan.scope.fleets[node.response]
    members = []
    for at, member in enumerate(assessment.subgroups):
        blocks = range(at, len(inventory.done), assessment.members)
        summaries = [read_payload(plan.output, inventory.done[block]) for block in blocks]
        for summary in summaries:
            take_sums(summary, member)
        members.append(results.voyage_values(fleet, results.joined_summaries(summaries)))
    described = results.voyage_node(assessment, fleet, members)
    _write(plan, node, None, f"voyages, {node.response}", *described)


def close_store(
    plan: Plan, node: Node, inventory: Inventory, assessment: Assessment, first: Sums, second: Sums
) -> None:
    """Merge the cells' sums into `second`, and write the region's values and the metadata."""
    findings = []
    for payload in _payloads(plan, inventory):
        second = merge(second, take_sums(payload, assessment))
        findings.append(payload)
    values = assessment.for_region(first, second)
    variables = [(field, values[name]) for name, field in assessment.region_fields.items()]
    axes = [*assessment.axes, (WEIGHT, plan.scope.cells.weights)]
    subject, warnings = f"operation {node.response}", ""
    if node.stage == CLIMATE:
        source = ", ".join(plan.recipe.source.patterns)
        subject = "wave climate"
        warnings = "\n".join(spectra_warnings(findings, plan.scope.cells, source))
    elif node.stage == LONG_TERM:
        (rao,) = governing_raos(assessment.study.raos, values, "", 1)
        subject = f"long-term response {node.response}"
        sample = np.concatenate([each["sample"] for each in findings], axis=1)
        warnings = range_warning_from_states(rao, *sample) or ""
        axes += [(field, rao[field.name].values) for field in RAO_AXES]
        variables += rao_fields(rao)
        if LONG_TERM.keeps_spectra(plan.scope, node.response):
            archive = plan.scope.archive
            axes += zip(SPECTRUM_AXES, (archive.freq, archive.dir), strict=True)
            variables += _worst_spectrum(plan, findings)
    _write(
        plan, node, None, subject, axes, variables, assessment.attributes | {"warnings": warnings}
    )


def _payloads(plan: Plan, inventory: Inventory) -> Iterator[Values]:
    """The receipts' contents in block order, so that sums round alike however work was shared."""
    return (read_payload(plan.output, inventory.done[block]) for block in sorted(inventory.done))


def _worst_spectrum(plan: Plan, findings: list[Values]) -> Labelled:
    archive = plan.scope.archive
    worst = WorstSpectra(len(findings), len(archive.freq), len(archive.dir))
    for block, each in enumerate(findings):
        worst.offer(np.array([block]), each["sigma"], each["time"], each["spectrum"])
    cells = np.array([each["cell"] for each in findings])
    values = worst.for_region(cells, plan.scope.cells.weights[cells])
    return [(field, values[name]) for name, field in REGION_SPECTRUM_FIELDS.items()]


def _write(
    plan: Plan,
    node: Node,
    year: int | None,
    subject: str,
    axes: Labelled,
    variables: Labelled,
    attributes: Mapping[str, Any],
) -> None:
    scope, stage = plan.scope, node.stage
    if scope.archive.holds_parameters:
        axes = [*axes, (WAVE_SPECTRA, np.array(REBUILT))]
    metadata = Metadata(
        cells=len(scope.cells),
        block_size=scope.block_size,
        fields=stage.fields(scope, node.response),
        schema=stage.schema(scope, node.response, 1 if year is None else len(scope.times[year])),
        coordinates=[(NUMBER, cell_numbers(len(scope.cells))), *scope.cells.coordinates, *axes],
        variables=variables,
        attributes={
            "title": f"{plan.recipe.name}: {subject}" if plan.recipe.name else subject,
            "source": f"seaload {__version__}",
            "recipe": json.dumps(plan.manifest.recipe),
            **attributes,
        },
    )
    write_metadata(plan.output, plan.product(node, year), metadata)
