"""Merging every block's sums into the region's results, and closing the long-term stores."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np

from seaload.base.arrays import Variables
from seaload.errors import InputError
from seaload.geo.geometry import describe_position
from seaload.longterm import assessment
from seaload.longterm.analyses import worst_spectra
from seaload.longterm.climate import analysis as climate
from seaload.longterm.mergeable import Sums, merge
from seaload.runner.planning.plan import Plan
from seaload.runner.planning.stages import make_layout
from seaload.runner.tasks.long_term import SUMS
from seaload.ship.range_check import range_warning_from_states
from seaload.store.completion import Inventory, Payload, read_payload, write_layout
from seaload.store.metadata import CellVariable, Schema

_RAO_ATTRIBUTES: dict[str, dict[str, Any]] = {
    "omega": {"long_name": "wave frequency of the RAO", "units": "rad/s"},
    "beta": {"long_name": "heading of the RAO, 180 in head seas", "units": "degree"},
}


def _records(inventory: Inventory) -> list[str]:
    """In the order of the blocks, so that sums round alike however the work was shared."""
    return [inventory.done[block] for block in sorted(inventory.done)]


def first_pass_sums(plan: Plan, years: Iterable[Inventory]) -> Sums:
    merged: Sums = {}
    for year in years:
        for record in _records(year):
            merged = merge(merged, read_payload(plan.output, record))
    return merged


def _second_pass(plan: Plan, inventory: Inventory) -> tuple[Sums, Schema, list[Payload]]:
    merged: Sums = {}
    findings = []
    for record in _records(inventory):
        payload = read_payload(plan.output, record)
        names = [name for name in payload if name.startswith(SUMS)]
        merged = merge(merged, {name.removeprefix(SUMS): payload.pop(name) for name in names})
        described = json.loads(payload.pop("schema").item())
        findings.append(payload)
    schema = {
        name: CellVariable(tuple(dims), tuple(shape), dtype)
        for name, (dims, shape, dtype) in described.items()
    }
    return merged, schema, findings


def _weights(plan: Plan) -> Variables:
    return {"cell_weight": (("cell",), plan.weights)}


def close_climate(plan: Plan, inventory: Inventory) -> None:
    sums, schema, findings = _second_pass(plan, inventory)
    bad, first_bad = (
        np.concatenate([each[key] for each in findings]) for key in ("bad", "first_bad")
    )
    if not any(each["valid"] for each in findings):
        raise InputError(
            f"{', '.join(plan.recipe.source.patterns)}: no valid spectrum in the region and the "
            f"period: {bad.sum():,} are bad, and the rest hold no data (land or ice). "
            "Check the region, and the file's units with `seaload inspect`."
        )
    warnings = ""
    if bad.any():
        cell = min(np.flatnonzero(bad), key=lambda cell: first_bad[cell])
        position = plan.archive.lon[cell], plan.archive.lat[cell]
        where = f" ({describe_position(*position)})" if np.isfinite(position).all() else ""
        warnings = (
            f"{bad.sum():,} bad spectr{'um was' if bad.sum() == 1 else 'a were'} left out: a NaN "
            "among real values, an infinite or negative density, or an impossible Hs. The first "
            f"is at {first_bad[cell]}, in cell {cell}{where}. `status` marks each."
        )
    settings = plan.recipe.longterm
    layout = make_layout(
        plan,
        "wave climate",
        schema,
        climate.coordinates(settings) | _weights(plan),
        climate.region_climate(sums, settings),
        climate.attributes(settings),
        {"warnings": warnings},
    )
    write_layout(plan.output, inventory.product, layout)


def close_response(
    plan: Plan, name: str, inventory: Inventory, first: Sums, targets: assessment.Targets
) -> None:
    study, rao = plan.studies[name], plan.raos[name]
    sums, schema, findings = _second_pass(plan, inventory)
    variables = assessment.assess_region(first, sums, study, targets)
    coordinates = assessment.coordinates(study, targets) | _weights(plan)
    coordinates |= {axis: ((axis,), rao[axis].values) for axis in ("omega", "beta")}
    variables["rao"] = ("omega", "beta"), rao["amplitude"].values
    if "worst_spectrum" in schema:
        coordinates |= {"freq": (("freq",), plan.archive.freq), "dir": (("dir",), plan.archive.dir)}
        variables |= _worst_spectrum(plan, findings)
    sample = np.concatenate([each["sample"] for each in findings], axis=1)
    unit = rao.attrs["unit"]
    about_rao = {"long_name": "response per metre of wave amplitude", "units": f"{unit}/m"}
    about_rao["comment"] = "at `speed` in m/s, and `depth` in m or else in deep water"
    about_rao |= {key: rao.attrs[key] for key in ("speed", "depth") if np.isfinite(rao.attrs[key])}
    layout = make_layout(
        plan,
        f"long-term response {name}",
        schema,
        coordinates,
        variables,
        assessment.attributes(study)
        | worst_spectra.ATTRIBUTES
        | _RAO_ATTRIBUTES
        | {"rao": about_rao},
        {
            "unit": unit,
            "relative_to": study.headings.relative_to,
            "weighting": study.settings.weighting,
            "warnings": range_warning_from_states(rao, *sample) or "",
        },
    )
    write_layout(plan.output, inventory.product, layout)


def _worst_spectrum(plan: Plan, findings: list[Payload]) -> Variables:
    worst = worst_spectra.WorstSpectra(len(findings), len(plan.archive.freq), len(plan.archive.dir))
    for block, each in enumerate(findings):
        worst.offer(np.array([block]), each["sigma"], each["time"], each["spectrum"])
    cells = np.array([each["cell"] for each in findings])
    block = worst.worst_cell(plan.weights[cells])
    cell = np.array(cells[block] if worst.sigma[block] >= 0 else -1, np.int32)
    return worst.variables(block, "region_") | {"region_worst_spectrum_cell": ((), cell)}
