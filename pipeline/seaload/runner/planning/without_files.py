"""Refusing, before anything is written, what cannot be done once source files have gone."""

from typing import NamedTuple

from seaload.errors import InputError
from seaload.runner.planning.plan import Plan
from seaload.runner.planning.schedule import Schedule
from seaload.runner.planning.sources import has_sea_states
from seaload.store.stages import REFINED, SEASTATES, Node


class Lacking(NamedTuple):
    """A unit that needs files which are gone."""

    message: str
    year: int
    block: int
    nodes: frozenset[Node]


def first_lacking(schedule: Schedule) -> Lacking | None:
    for (year, block), nodes in schedule.unit_work().items():
        if schedule.needs_spectra(nodes) and (files := schedule.gone_from(year, block)):
            return Lacking(schedule.plan.survey.lacking(year, files), year, block, nodes)
    return None


def check_nothing_is_lost(schedule: Schedule, dropped: list[int]) -> None:
    """`dropped` are the years of the last run that the plan lacks."""
    plan = schedule.plan
    period, output = plan.recipe.period, plan.output
    for year in dropped if plan.recipe.source.rolling else ():
        is_asked = (period.start is None or period.start.year <= year) and (
            period.end is None or year <= period.end.year
        )
        if is_asked and year not in plan.survey.archive.years and has_sea_states(output, year):
            raise InputError(
                f"source.rolling: the files of {year} are gone, and what is known of them was "
                f"read with other keys under source. Restore those keys, or the files. "
                + _giving_up(plan, year)
            )
    # Every year is checked, even by a job for one: its files may be deleted when it ends.
    if plan.survey.gone and (
        lacking := first_lacking(schedule if schedule.merging else Schedule(plan))
    ):
        raise InputError(f"{lacking.message}\n{_why(plan, lacking)} Nothing was changed.")


def _why(plan: Plan, lacking: Lacking) -> str:
    without = "Without the archive" if plan.survey.no_files else "Without them"
    if not lacking.nodes & {SEASTATES.node(), REFINED.node()}:
        return (
            f"{without}, a new response has only the stored sea states to go on. Leave hindcast "
            "out of `models`, or restore the files."
        )
    reading = plan.scope.archive.reading(lacking.year, plan.scope.blocks[lacking.block])
    there = [file for file in reading.files if file not in plan.survey.gone]
    if there and SEASTATES.node() in lacking.nodes:
        return (
            f"A year is made from all its files together, so a part such as {there[0].name} "
            "cannot be added or replaced alone. Fetch the rest of the year, or take that part "
            f"away, or restore the settings if they changed. {_giving_up(plan, lacking.year)}"
        )
    return (
        f"{without}, the region, the period and the fit must be those of the stored sea states, "
        "which must be finished, and `refined` must have been stored. Restore the files, or those "
        "settings." + f" {_giving_up(plan, lacking.year)}" * plan.recipe.source.rolling
    )


def _giving_up(plan: Plan, year: int) -> str:
    return f"To give up what is stored of {year}, delete {plan.output.url}/seastates/{year}.zarr."
