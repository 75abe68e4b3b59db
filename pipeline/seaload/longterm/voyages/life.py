"""The ship's life: the steps of all voyages, through the analyses that a region's cells go through.

A squadron's voyages go in turn to as many ships as are at sea at once. Each ship then sails through
the whole record, and stands where a cell stands in a region. So a storm is one ship's passage
through it, and ships, which share their storms, are taken to err together.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.errors import InputError
from seaload.geo.routes.route import Route
from seaload.longterm.assessment import Assessment
from seaload.longterm.hours import STATE_VARIABLES, Hours
from seaload.longterm.mergeable import Sums, merge
from seaload.longterm.record import HOUR
from seaload.longterm.voyages.results import joined_summaries, summarise
from seaload.longterm.voyages.steps import STEP_STATES, Fleet
from seaload.response.fields import output_names


def first_sums(assessment: Assessment, steps: Values) -> Sums:
    """Of any steps, with their response."""
    return assessment.first_pass(_hours(steps, slice(None)), 0, 1.0)[1]


def assess_squadron(
    assessment: Assessment, fleet: Fleet, by_year: Sequence[Values]
) -> tuple[Values, Sums]:
    """The summary of its voyages, and its part of the sums of the second pass."""
    steps = {name: np.concatenate([each[name] for each in by_year]) for name in by_year[0]}
    summaries = [{"dropped": steps.pop("dropped").reshape(-1, 2).sum(axis=0)}]
    sums: Sums = {}
    for own in _ships(fleet, steps):
        hours = _hours(steps, own)
        sums = merge(sums, assessment.second_pass(hours, 0, 1.0)[1])
        summaries.append(summarise(assessment, fleet, hours, steps["departure"][own]))
    return joined_summaries(summaries), sums


def require_voyages(route: Route, first: Sums, dropped: Array) -> None:
    """`first` are the sums of all the steps."""
    if not first:
        raise InputError(
            f"{route.source}: no voyage counts. {dropped[0]:,} never arrive within the record, and "
            f"{dropped[1]:,} have no data for over a tenth of their time. Check the rules' speeds "
            "and limits, departures_every, and the archive's gaps along the route."
        )


def _ships(fleet: Fleet, steps: Values) -> Iterator[Array]:
    departures, voyage = np.unique(steps["departure"], return_inverse=True)
    apart = fleet.route.settings.departures_every * HOUR * fleet.squadrons
    at_sea = steps["duration"].sum() / max(departures.size, 1) / apart
    count = min(math.ceil(at_sea * (1 - 1e-9)), departures.size)
    return (np.flatnonzero(voyage % count == ship) for ship in range(count))


def _hours(steps: Values, own: Array | slice) -> Hours:
    states = {name: steps[name][own] for name in (*STATE_VARIABLES, *STEP_STATES)}
    response = {name: steps[name][own] for name in output_names(bandwidth=True) if name in steps}
    return Hours(steps["time"][own].view("datetime64[s]"), steps["duration"][own], states, response)
