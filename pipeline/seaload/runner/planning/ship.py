"""From a recipe's responses, sailing and operations to what is assessed."""

from collections.abc import Mapping

import numpy as np

from seaload.errors import InputError, warn
from seaload.geo.routes.route import Route
from seaload.longterm.assessment import Assessment
from seaload.longterm.groups.assessment import assessment_of
from seaload.longterm.operations.assessment import Operation
from seaload.longterm.study import Study
from seaload.longterm.voyages.seas import SeaTimes
from seaload.longterm.voyages.steps import Fleet, wanted_speeds
from seaload.runner.recipe import Recipe
from seaload.ship.derived.group import member_labels
from seaload.ship.headings import HeadingSettings
from seaload.ship.readers.files import Parsed
from seaload.ship.sailing.exposure import Sailing
from seaload.ship.sailing.raos import Raos, all_of


def read_raos(recipe: Recipe, route: Route | None) -> dict[str, Raos]:
    """Each response's, checked against how the ship is sailed."""
    parsed: Parsed = {}
    speeds = wanted_speeds(recipe.sailing, route)
    raos = {name: each.read(name, parsed, speeds) for name, each in recipe.responses.items()}
    for own in raos.values():
        if route is None:
            Sailing.if_any(recipe.sailing, recipe.headings, own)
        else:
            Fleet.of(route, recipe.sailing, own)
    return raos


def fleets_of(
    recipe: Recipe, route: Route, raos: Mapping[str, Raos], times: SeaTimes
) -> dict[str, Fleet]:
    fleets = {name: Fleet.of(route, recipe.sailing, own) for name, own in raos.items()}
    first = next(iter(fleets))
    for name, fleet in fleets.items():
        fleet.check_time(times)
        if route.time is None and not np.allclose(fleet.speeds, fleets[first].speeds, atol=0.01):
            raise InputError(
                f"responses: the RAOs of {first} and {name} differ in speed, and the ship has "
                "one. Give it in sailing.rules."
            )
    if route.time is not None and recipe.operations:
        raise InputError(
            f"operations: {route.source} is the track of one voyage, so the ship cannot wait. "
            "Give the site as a region, in a recipe of its own."
        )
    unused = {
        "headings": recipe.headings != HeadingSettings(),
        "longterm.cell_weights": recipe.longterm.cell_weights != "equal",
        "`hourly: false`": not all(each.hourly for each in recipe.responses.values()),
    }
    if keys := [key for key in unused if unused[key]]:
        warn(
            f"Not used: {', '.join(keys)}. A route gives the course and the time in each cell, and "
            "its voyages need the hours."
        )
    return fleets


def assessment_for(recipe: Recipe, name: str, raos: Raos, fleet: Fleet | None) -> Assessment:
    rao = all_of(raos)[0]
    study = Study(
        recipe.longterm,
        recipe.models,
        rao.attrs["unit"],
        recipe.headings,
        recipe.responses[name].analyses,
        raos,
        recipe.fit.spread_limit,
        hourly=recipe.responses[name].hourly or fleet is not None,
        sailing=fleet.sailing if fleet else Sailing.if_any(recipe.sailing, recipe.headings, raos),
    )
    return assessment_of(study, member_labels(rao))


def operations_of(recipe: Recipe, responses: Mapping[str, Assessment]) -> dict[str, Operation]:
    return {
        name: Operation.of(settings, responses, f"operations.{name}.limits")
        for name, settings in (recipe.operations or {}).items()
    }
