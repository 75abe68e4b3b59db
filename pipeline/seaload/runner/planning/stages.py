"""The variables of the hourly stores, and the metadata of every store."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from seaload import __version__
from seaload.base.arrays import Variables
from seaload.response.fields import response_attributes
from seaload.response.integrator import output_names
from seaload.runner.planning.plan import Plan
from seaload.seastate.fields import ATTRIBUTES
from seaload.seastate.fitting.ochi_hubble import BULK, PARAMETERS, STORED_PEAKS
from seaload.store.metadata import CellVariable, Layout, Schema

COMPONENTS = 4

CELL_ATTRIBUTES: dict[str, dict[str, Any]] = {
    "time": {"standard_name": "time", "long_name": "time"},
    "cell": {"long_name": "number of the cell"},
    "lon": {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east"},
    "lat": {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north"},
    "cell_name": {"long_name": "name of the station or point"},
    "distance_km": {"long_name": "distance from the point that was asked for", "units": "km"},
    "cell_weight": {"long_name": "weight of the cell in the region", "units": "1"},
}


def hourly_schema(plan: Plan, node: str, times: int) -> Schema:
    def series(dtype: str = "float32", **sizes: int) -> CellVariable:
        return CellVariable(("time", *sizes), (times, *sizes.values()), dtype)

    if node == "seastates":
        return {
            **dict.fromkeys((*BULK, *PARAMETERS), series()),
            **dict.fromkeys(("n_peaks", "status"), series("int16")),
            **{f"peak_{name}": series(peak=STORED_PEAKS) for name in PARAMETERS},
        }
    if node == "refined":
        components = {f"refined_{name}": series(component=COMPONENTS) for name in PARAMETERS}
        return {**components, "refined_error": series()}
    names = output_names(node.removeprefix("response/") in plan.with_bandwidth)
    sizes = {"model": len(plan.recipe.models), "heading": len(plan.recipe.headings.angles)}
    return dict.fromkeys(names, series("float32", **sizes))


def hourly_layout(plan: Plan, node: str, year: int) -> Layout:
    time = plan.times[year]
    coordinates: Variables = {"time": (("time",), time)}
    attributes: Mapping[str, Mapping[str, Any]] = ATTRIBUTES
    about: dict[str, Any] = {}
    if node.startswith("response/"):
        study = plan.studies[node.removeprefix("response/")]
        coordinates["model"] = ("model",), np.array(study.models)
        coordinates["heading"] = ("heading",), study.headings.angles
        about = {"unit": study.unit, "relative_to": study.headings.relative_to}
        attributes = response_attributes(**about)
        about["spread_limit"] = study.spread_limit
    schema = hourly_schema(plan, node, len(time))
    return make_layout(plan, f"{node}, {year}", schema, coordinates, {}, attributes, about)


def make_layout(
    plan: Plan,
    subject: str,
    schema: Schema,
    coordinates: Variables,
    variables: Variables,
    attributes: Mapping[str, Mapping[str, Any]],
    about: Mapping[str, Any],
) -> Layout:
    return Layout(
        cells=len(plan.weights),
        block_size=plan.manifest.block_size,
        schema=schema,
        coordinates=plan.cell_coordinates | coordinates,
        variables=variables,
        attributes={**CELL_ATTRIBUTES, **attributes},
        store_attributes={
            "title": f"{plan.recipe.name}: {subject}" if plan.recipe.name else subject,
            "source": f"seaload {__version__}",
            "recipe": json.dumps(plan.manifest.recipe),
            **about,
        },
    )
