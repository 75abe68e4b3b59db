"""Each store's metadata. That of a long-term store holds the region's values, and closes it."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from seaload import __version__
from seaload.base.arrays import Values
from seaload.base.fields import Field, Labelled
from seaload.geo.cells import NUMBER, WEIGHT, cell_numbers
from seaload.longterm.analyses.worst_spectra import (
    REGION_SPECTRUM_FIELDS,
    SPECTRUM_AXES,
    WorstSpectra,
)
from seaload.longterm.assessment import Assessment
from seaload.longterm.mergeable import Sums, from_arrays, merge
from seaload.runner.planning.plan import Plan
from seaload.runner.tasks.long_term import SUMS_PREFIX
from seaload.runner.tasks.plausibility import spectra_warnings
from seaload.seastate.fields import REBUILT, WAVE_SPECTRA
from seaload.ship.labelled import RAO_AXES, rao_fields
from seaload.ship.range_check import range_warning_from_states
from seaload.store.completion import Inventory, read_payload, write_metadata
from seaload.store.metadata import Metadata
from seaload.store.stages import LONG_TERM, Node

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


def close_store(
    plan: Plan, node: Node, inventory: Inventory, assessment: Assessment, first: Sums
) -> None:
    """Merge the second pass, and write the region's values and the metadata."""
    second: Sums = {}
    findings = []
    for payload in _payloads(plan, inventory):
        names = [name for name in payload if name.startswith(SUMS_PREFIX)]
        arrays = {name.removeprefix(SUMS_PREFIX): payload.pop(name) for name in names}
        second = merge(second, from_arrays(arrays, assessment.no_sums))
        findings.append(payload)
    values = assessment.for_region(first, second)
    variables = [(field, values[name]) for name, field in assessment.region_fields.items()]
    axes = [*assessment.axes, (WEIGHT, plan.scope.cells.weights)]
    if (rao := assessment.study.rao) is None:
        source = ", ".join(plan.recipe.source.patterns)
        subject = "wave climate"
        warnings = "\n".join(spectra_warnings(findings, plan.scope.cells, source))
    else:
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
