"""The tasks of a route: sailing a year's departures, and a squadron's second pass."""

import functools
from dataclasses import dataclass

from seaload.base.arrays import Array
from seaload.longterm.assessment import Assessment
from seaload.longterm.voyages import life
from seaload.longterm.voyages.seas import Seas, SeaTimes
from seaload.longterm.voyages.steps import Fleet
from seaload.runner.journal import Stopwatch
from seaload.runner.tasks.long_term import sums_as_stored, take_sums
from seaload.store.block_io import HourlyReader
from seaload.store.completion import Part, read_payload
from seaload.store.metadata import Schema
from seaload.store.output import Output

_Stored = list[tuple[list[Part], Schema]]  # by year, with a part for each block


@dataclass(frozen=True, repr=False)
class SailingTask:
    label: str
    output: Output
    fleet: Fleet
    year: int | None
    squadron: int
    assessment: Assessment
    times: list[Array]  # of the years that its voyages may meet
    block_size: int
    states: _Stored
    response: _Stored
    parts: dict[int, Part]  # to write, by member


def sail_voyages(task: SailingTask) -> Stopwatch:
    watch, size = Stopwatch(), task.block_size

    @functools.cache
    def reader(of_response: bool, year: int, block: int) -> HourlyReader:
        parts, schema = (task.response if of_response else task.states)[year]
        return HourlyReader(task.output, parts[block], schema, size)

    seas = Seas(
        SeaTimes(task.times, task.assessment.study.settings.state_hours),
        lambda year, cell, names: reader(False, year, cell // size).read(cell % size, names),
        lambda year, cell, member: reader(True, year, cell // size).read(cell % size, None, member),
    )
    with watch.timing("voyages"):
        steps = task.fleet.sail(seas, task.year, task.squadron)
        for member, part in task.parts.items():
            assessment = task.assessment.subgroups[member]
            own = steps | task.fleet.response(seas, steps, member, assessment.no_hours.response)
            part.commit(task.output, {}, own | sums_as_stored(life.first_sums(assessment, own)))
    return watch


@dataclass(frozen=True, repr=False)
class SquadronTask:
    label: str
    output: Output
    fleet: Fleet
    assessment: Assessment  # of one response or member, aimed
    receipts: list[str]  # of its steps, by year
    part: Part


def assess_voyages(task: SquadronTask) -> Stopwatch:
    watch = Stopwatch()
    with watch.timing("voyages"):
        by_year = [read_payload(task.output, receipt) for receipt in task.receipts]
        for payload in by_year:
            take_sums(payload, task.assessment)
        summary, sums = life.assess_squadron(task.assessment, task.fleet, by_year)
        task.part.commit(task.output, {}, summary | sums_as_stored(sums))
    return watch
