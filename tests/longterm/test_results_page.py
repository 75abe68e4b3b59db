"""docs/results.md lists what the attribute tables do, and the long-term pages' examples run."""

import re
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

from seaload.longterm import assessment
from seaload.longterm.climate import analysis as climate
from seaload.longterm.settings import LongTermSettings, ResponseAnalyses
from seaload.longterm.status import Status
from seaload.longterm.study import ALL_SEAS
from seaload.response.fields import response_attributes
from seaload.seastate.fields import ATTRIBUTES
from seaload.seastate.flags import MEANINGS
from seaload.ship.headings import HeadingSettings
from seaload.ship.read import read_rao

DOCS = Path(__file__).parents[2] / "docs"


def rows(heading):
    """The cells of each table row under a second-level heading, by the name that opens it."""
    page = (DOCS / "results.md").read_text(encoding="utf-8")
    section = page.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    found = re.findall(r"^\| `(\w+)` \|(.*)\|$", section, re.MULTILINE)
    assert len(found) == len(dict(found))
    return {name: [cell.strip() for cell in rest.split("|")] for name, rest in found}


def units(attributes):
    return attributes.get("units", "").replace("Julian_year", "year")


def described(by_cell, region, axes, attributes):
    """The rows that the page must have, without their last cell, which is free text."""
    expected = {name: [units(attributes[name])] for name in axes}
    for name, (dims, _) in (by_cell | region).items():
        short = name.removeprefix("region_")
        if not name.endswith(ALL_SEAS) and (name == short or short not in by_cell):
            where = "both" if f"region_{name}" in region else "cell"
            where = where if name in by_cell else "region"
            expected[name] = [where, ", ".join(dims), units(attributes[name])]
    return expected


def long_term_rows():
    settings = LongTermSettings(tails="all", peaks="cartwright", avoid_hs_above=9)
    analyses = ResponseAnalyses(
        fatigue={"stress_per_unit": 1, "m": 3, "k": 1e12},
        operability={"limit": 1, "statistic": "sigma"},
        runs={"levels": 1},
    )
    rao = read_rao(files("seaload.demo") / "ship/vbm_0kn.rao")
    study = assessment.Study(settings, analyses, ("hindcast",), HeadingSettings(), rao, 180, "R")
    targets = assessment.region_targets({}, study)
    attributes = assessment.attributes(study)
    region = assessment.assess_region({}, {}, study, targets)
    axes = assessment.coordinates(study, targets)
    return described(assessment.empty_cell(study), region, axes, attributes), attributes


def climate_rows():
    settings = LongTermSettings()
    attributes, region = climate.attributes(settings), climate.region_climate({}, settings)
    axes = climate.coordinates(settings)
    return described(climate.empty_cell(settings), region, axes, attributes), attributes


@pytest.mark.parametrize(
    ("heading", "expected"), [("climate", climate_rows), ("longterm/NAME", long_term_rows)]
)
def test_long_term_tables_are_in_step(heading, expected):
    assert {name: cells[:-1] for name, cells in rows(heading).items()} == expected()[0]


@pytest.mark.parametrize(
    ("heading", "table"),
    [("seastates", ATTRIBUTES), ("response/NAME", response_attributes("R", "waves"))],
)
def test_hourly_tables_are_in_step(heading, table):
    listed = {name: cells[-2] for name, cells in rows(heading).items()}
    assert listed == {name: units(attributes) for name, attributes in table.items()}


def test_every_status_is_explained():
    listed = {name: int(cells[0]) for name, cells in rows("Statuses").items()}
    of_states = {meaning: bit for bit, meaning in MEANINGS.items()}
    of_analyses = {name: int(cells[0]) for name, cells in rows("Missing values").items()}
    assert listed == of_states
    assert of_analyses == {reason.name.lower(): reason.value for reason in Status}


@pytest.mark.filterwarnings("error::seaload.errors.SealoadWarning")
def test_the_method_pages_example_gives_the_figure_that_it_states():
    page = (DOCS / "methods/long-term.md").read_text(encoding="utf-8")
    names = {}
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, names)
    # Hs / 4 is 1 m, so this is Rayleigh's sqrt(2 ln 1e8).
    np.testing.assert_allclose(names["results"]["extreme"].sel(probability=1e-8), 6.07, atol=0.005)
