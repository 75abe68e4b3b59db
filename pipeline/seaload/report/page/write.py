"""The report: one HTML page that needs no other file, no script and no network."""

import os
import platform
import warnings
from collections.abc import Mapping
from importlib import metadata, resources
from typing import Any

import dask
import jinja2
import matplotlib
import numpy as np
import xarray as xr
import yaml

from seaload import __version__
from seaload.geo.geometry import describe_extent
from seaload.report.at_sea import knots
from seaload.report.figures import style
from seaload.report.formatting import percent
from seaload.report.headline import record_length
from seaload.report.page import sections
from seaload.report.view import (
    ResponseView,
    hour,
    is_rebuilt,
    is_synthetic,
    recipe_of,
    response_names,
    select,
)
from seaload.results.opening import open_results
from seaload.results.query import node_of
from seaload.seastate.fields import REBUILT_NOTE
from seaload.seastate.models import MODELS
from seaload.ship.sailing.settings import SailingSettings
from seaload.store.manifest import SUSPECT
from seaload.store.output import REPORT, Output
from seaload.store.stages import CLIMATE, LONG_TERM, SEASTATES

_LIBRARIES = ("numpy", "scipy", "numba", "xarray", "dask", "zarr", "matplotlib")
_LONGEST_LIST = 24  # in the recipe as it is shown
# Read once, since several figures and tables use each.
_CELL_VARIABLES = ("return_level", "return_level_all_seas", "hours")
_DRAWING = {
    "svg.fonttype": "none",  # Text stays text, in any script that the reader has a font for.
    "svg.hashsalt": "seaload",  # The same results give the same page.
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
}


def write_report(
    output: str | os.PathLike[str], *, storage_options: Mapping[str, Any] | None = None
) -> str:
    """Write `report.html`, one page that needs no other file, in a complete output.

    Parameters
    ----------
    output : str or path
        The recipe's `output`: a folder or an fsspec URL.
    storage_options : dict, optional
        Options for fsspec, for a remote output.

    Returns
    -------
    str
        Where the page is.

    Examples
    --------
    >>> from seaload.report import write_report
    >>> write_report("seaload-demo/results").endswith("results/report.html")
    True
    """
    folder = Output(output, storage_options)
    page = render_page(open_results(output, storage_options=storage_options))
    folder.write(REPORT, page.encode(errors="replace"))
    return f"{folder.url}/{REPORT}"


def render_page(results: xr.DataTree) -> str:
    # A user's own matplotlib settings, such as TeX or a dark style, must not reach the page.
    settings: Any = {**matplotlib.rcParamsDefault, **_DRAWING}
    del settings["backend"]
    with (
        matplotlib.rc_context(settings),
        dask.config.set(scheduler="synchronous"),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # The browser draws the text.
        contents = _contents(_with_summaries_loaded(results))
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = (resources.files(__package__) / "page.html.jinja").read_text(encoding="utf-8")
    return environment.from_string(template).render(contents)


def _with_summaries_loaded(results: xr.DataTree) -> xr.DataTree:
    results = results.copy()
    for branch in (results[CLIMATE.name], *results[LONG_TERM.name].children.values()):
        for name, variable in branch.variables.items():
            is_small = name in _CELL_VARIABLES and "member" not in variable.dims
            if "cell" not in variable.dims or name in branch.coords or is_small:
                variable.load()
    return results


def _contents(results: xr.DataTree) -> dict[str, Any]:
    recipe = recipe_of(results)
    responses = [select(results, name) for name in response_names(results)]
    chapters = [(shown.title, list(sections.response_parts(shown))) for shown in responses]
    if operations := [sections.operation_part(results, x) for x in recipe.get("operations", ())]:
        chapters.append(("Operations", operations))
    chapters.append(("Wave climate", [sections.climate_part(results)]))
    chapters.append(("Data coverage", [sections.coverage_part(results, responses)]))
    libraries = ", ".join(f"{name} {metadata.version(name)}" for name in _LIBRARIES)
    doubts = results.attrs["warnings"].splitlines()
    return {
        "title": results.attrs["title"],
        "synthetic": is_synthetic(results),
        "rebuilt": REBUILT_NOTE * is_rebuilt(results),
        "facts": _facts(results, responses[0]),
        "warnings": doubts,
        "suspect": [doubt for doubt in doubts if doubt.startswith(SUSPECT)],
        "assumptions": results.attrs["assumptions"].splitlines(),
        "answers": [sections.answer(shown) for shown in responses],
        "guide": sections.reading_guide(responses[0]),
        "models": {model: MODELS[model].description for model in responses[0].models},
        "colours": style.COLOURS,
        "chapters": chapters,
        "recipe": yaml.safe_dump(
            _abridged(recipe), sort_keys=False, allow_unicode=True, default_flow_style=None
        ),
        "made_by": responses[0].data.attrs["source"],
        "versions": f"seaload {__version__}, Python {platform.python_version()}, {libraries}",
    }


def _facts(results: xr.DataTree, shown: ResponseView) -> dict[str, str]:
    time = node_of(results, SEASTATES.node())["time"].values
    lon, lat = shown.values("lon"), shown.values("lat")
    located, cells = np.isfinite(lon + lat), int(shown.values("region_cells"))
    where = [f"{cells:,} cell{'s' * (cells != 1)}"]
    if located.any():
        where.append(describe_extent(lon[located], lat[located]))
    headings = shown.values("heading")
    count = f"{headings[0]:g}°" if headings.size == 1 else str(headings.size)
    hours = float(shown.values("region_hours"))
    counted = "hours at sea" if shown.on_route else f"{'cell-' * (cells > 1)}hours of data"
    frames = {"north": "by the compass", "waves": "relative to the waves"}
    frame = frames.get(shown.data.attrs["relative_to"])
    return {
        "Route" if shown.on_route else "Sea area": ", ".join(where),
        "Period": f"{hour(time[0])[:10]} to {hour(time[-1])[:10]}",
        "Record": f"{record_length(shown)}; {hours:,.0f} {counted}",
        "Headings": f"{count}, {frame}" if frame else "along the route",
        **_sailing(recipe_of(results).get("sailing", {})),
    }


def _sailing(keys: dict[str, Any]) -> dict[str, str]:
    sailing = SailingSettings.checked(keys, "sailing")
    shares = sailing.conditions | {"in port": 1 - sum(sailing.conditions.values())}
    facts = {"Time": ", ".join(f"{x} {percent(y)}" for x, y in shares.items() if y > 1e-9)}
    rules: list[str] = []
    for rule in sailing.rules:
        how = [knots(rule.speed)] if rule.speed is not None else []
        if rule.headings:
            angles = rule.headings.angles
            listed = ", ".join(f"{x:g}°" for x in angles) if angles.size < 6 else angles.size
            how.append(f"headings {listed} to {rule.headings.relative_to}")
        seas = f"up to Hs {rule.hs_up_to:g} m" if rule.hs_up_to else "above" if rules else "always"
        rules.append(f"{seas}: {', '.join(how) or 'as usual'}")
    return (facts if sailing.conditions else {}) | ({"Rules": "; ".join(rules)} if rules else {})


def _abridged(value: Any) -> Any:
    """A list of every cell's weight, or of every file, would outgrow the rest of the page."""
    if isinstance(value, dict):
        return {key: _abridged(each) for key, each in value.items()}
    if isinstance(value, list) and len(value) > _LONGEST_LIST:
        return [*value[:3], f"... and {len(value) - 3:,} more"]
    return value
