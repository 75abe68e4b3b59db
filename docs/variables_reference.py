"""Write reference/variables.md from the fields and analyses that the code declares."""

import dataclasses
import inspect
from importlib.resources import files
from pathlib import Path

from seaload.base.fields import by_name
from seaload.geo import cells
from seaload.longterm.analyses import worst_spectra
from seaload.longterm.analyses.listing import ANALYSES, AnalysisKeys
from seaload.longterm.assessment import Assessment
from seaload.longterm.operations.assessment import Operation, OperationSettings
from seaload.longterm.plain_sum.contributions import WAVE_HEADING
from seaload.longterm.settings import LongTermSettings
from seaload.longterm.study import Study
from seaload.longterm.voyages.results import VOYAGE_AXES, voyage_fields
from seaload.response.fields import CASE_AXES, response_axes, response_fields
from seaload.seastate.fields import STATE_FIELDS
from seaload.ship.derived.group import MEMBER, POSITION
from seaload.ship.headings import HeadingSettings
from seaload.ship.labelled import RAO_AXES, rao_fields
from seaload.ship.read import read_rao
from seaload.ship.sailing.exposure import Sailing
from seaload.ship.sailing.settings import SailingSettings

PAGE = Path(__file__).parent / "reference/variables.md"
TEMPLATE = """\
<!-- Written by `make reference`. Edit the fields in the code, or variables_reference.py. -->
# Variables

The variables of each node of the [results](../results.md). R is the response's unit, which is its
RAO's, and a year is 365.25 days. Levels are single amplitudes. The column "for" says whom a
variable describes:

| for | stored as |
|---|---|
| cell | `NAME`, with `cell` before the dimensions listed |
| region | as named, with no `cell` |
| both | `NAME` for each cell, and `region_NAME` for the region |

Every node has these coordinates:

{cells}

In the nodes of a [group](../ship.md#groups), each variable has `member` before the
dimensions listed:

{members}

## seastates

Each variable is over `time`, `cell` and any dimension listed. Peaks are in order of energy, and NaN
after the last. `refined_*` are present only with the `refined` model.

{states}

## response/NAME

Each variable is over `time`, `cell` and the dimensions listed. `bandwidth` and `peak_correlation`
are present only with `runs` or `peaks: cartwright`. [Short-term response](../methods/response.md)
defines them.

{response}

{response_axes}

With several [conditions or speeds](../methods/at-sea.md), or on a route, it has these:

{case_axes}

## climate

{climate}

{climate_axes}

## longterm/NAME

With `avoid_hs_above`, the variables describe a ship that avoids those seas. Each then has a twin,
such as `region_extreme_all_seas`, for one that does not, unless its section says otherwise.

With `hourly: false`, a response has only these, for each cell and for the region as below:
{tallied}.

{long_term_axes}

{analyses}

### The worst spectrum and the RAO

Only a run gives these, and they have no twins. The spectra need the `hindcast` model and a single
response with its hours, and are of all seas. `seastates` has their fit at the same time and cell.

{run}

{run_axes}

## voyages/NAME

Present with a [`route`](../regions.md#routes). In a group, those with `model` have `member` too.

{voyages}

{voyage_axes}

## operations/NAME

{operations}

{operation_axes}
"""


def _table(header, rows):
    lines = ["| " + " | ".join(row) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def _row(field, *middle):
    remarks = field.long_name, field.attributes.get("comment"), field.note
    meaning = "; ".join(filter(None, remarks)).removeprefix("region: ")
    unit = field.attributes.get("units", "").replace("Julian_year", "year")
    return f"`{field.name}`", *middle, unit, meaning


def _coordinates(fields):
    return _table(("coordinate", "unit", "meaning"), map(_row, fields))


def _hourly(fields):
    rows = (_row(field, ", ".join(field.dims)) for field in fields.values())
    return _table(("variable", "dimensions", "unit", "meaning"), rows)


def _variables(of_cells, of_region):
    region = {field.name: field for field in of_region}
    whose = [
        (field, "both" if region.pop(f"region_{field.name}", None) else "cell")
        for field in of_cells
    ]
    whose += [(field, "region") for field in region.values()]
    rows = (_row(field, whom, ", ".join(field.dims)) for field, whom in whose)
    return _table(("variable", "for", "dimensions", "unit", "meaning"), rows)


def _section(analysis):
    table = _variables(analysis.fields(), analysis.region_fields())
    return f"{inspect.getdoc(analysis)}\n\n{table}"


def contents():
    """What the page should hold, from a study that asks for everything."""
    settings = LongTermSettings(tails="all", peaks="cartwright", avoid_hs_above=9)
    keys = AnalysisKeys(**{each.key.name: each.key.example for each in ANALYSES if each.key})
    rao = read_rao(files("seaload.demo") / "ship/vbm_0kn.rao").assign_attrs(unit="R")
    rao["amplitude"].attrs["units"] = "R/m"
    sailing = Sailing.of(SailingSettings(), HeadingSettings(), raos := {"": [rao]})
    long_term = Assessment(
        Study(settings, ("hindcast",), "R", analyses=keys, raos=raos, sailing=sailing)
    )
    job = OperationSettings(hours=1, hs_up_to=1)
    (operation,) = Operation.of(job, {"": long_term}, "").analyses
    climate = Assessment(Study(settings))
    sailed = [each for each in long_term.analyses if not each.exposure.suffix]
    assert len(sailed) == len(ANALYSES), "The settings above must ask for every analysis."
    short = Assessment(dataclasses.replace(long_term.study, hourly=False))
    names = (name.removeprefix("region_") for name in (*short.fields, *short.region_fields))
    page = TEMPLATE.format(
        members=_coordinates([MEMBER, POSITION]),
        tallied=", ".join(f"`{name}`" for name in dict.fromkeys(names) if "_all_seas" not in name),
        cells=_coordinates(
            [cells.NUMBER, cells.LON, cells.LAT, cells.NAME, cells.DISTANCE, cells.WEIGHT]
        ),
        states=_hourly(STATE_FIELDS),
        response=_hourly(response_fields("R", bandwidth=True)),
        response_axes=_coordinates(response_axes("waves").values()),
        climate=_section(climate.analyses[0]),
        climate_axes=_coordinates(field for field, _ in climate.axes),
        long_term_axes=_coordinates([*dict(long_term.axes), WAVE_HEADING]),
        case_axes=_coordinates(CASE_AXES),
        voyages=_hourly(by_name(voyage_fields("R"))),
        voyage_axes=_coordinates(VOYAGE_AXES),
        operations=_section(operation),
        operation_axes=_coordinates(dict(operation.axes())),
        analyses="\n\n".join(f"### {each.title}\n\n{_section(each)}" for each in sailed),
        run=_variables(
            worst_spectra.SPECTRUM_FIELDS.values(),
            [*worst_spectra.REGION_SPECTRUM_FIELDS.values(), *dict(rao_fields(rao))],
        ),
        run_axes=_coordinates([*worst_spectra.SPECTRUM_AXES, *RAO_AXES]),
    )
    return {PAGE: page}


if __name__ == "__main__":
    PAGE.write_text(contents()[PAGE], encoding="utf-8")
