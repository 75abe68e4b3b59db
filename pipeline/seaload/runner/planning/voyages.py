"""What is left to do of a route's voyages, as tasks. Blocks run through the members fastest."""

from collections.abc import Mapping

from seaload.longterm.assessment import Assessment
from seaload.runner.planning.schedule import Schedule, light
from seaload.runner.tasks.voyages import SailingTask, SquadronTask
from seaload.store.stages import LONG_TERM, RESPONSE, SEASTATES, STEPS, VOYAGES, Node


def sailing_tasks(schedule: Schedule) -> list[SailingTask]:
    plan, scope, tasks = schedule.plan, schedule.plan.scope, []
    for name, fleet in scope.fleets.items():
        steps, members = schedule.inventories[STEPS.node(name), None], scope.responses[name].members
        assessment = light(scope.responses[name])
        for at, (year, squadron) in enumerate(fleet.sailings(scope.times)):
            blocks = {member: at * members + member for member in range(members)}
            parts = {x: steps.product.part(y) for x, y in blocks.items() if y not in steps.done}
            if not parts:
                continue
            years, every = scope.years_about(year), range(len(scope.blocks))
            states, response = (
                [
                    ([*map(plan.product(node, x).part, every)], schedule.schema(node, x))
                    for x in years
                ]
                for node in (SEASTATES.node(), RESPONSE.node(name))
            )
            tasks.append(
                SailingTask(
                    label=f"voyages of {year or 'the track'}, {name}",
                    output=plan.output,
                    fleet=fleet,
                    year=year,
                    squadron=squadron,
                    assessment=assessment,
                    times=[scope.times[each] for each in years],
                    block_size=scope.block_size,
                    states=states,
                    response=response,
                    parts=parts,
                )
            )
    return tasks


def squadron_tasks(schedule: Schedule, aimed: Mapping[Node, Assessment]) -> list[SquadronTask]:
    plan, tasks = schedule.plan, []
    for name, fleet in plan.scope.fleets.items():
        steps, voyages = (schedule.inventories[each.node(name), None] for each in (STEPS, VOYAGES))
        members = light(aimed[LONG_TERM.node(name)]).subgroups if voyages.to_do else []
        for block in voyages.to_do:
            by_year = range(block, len(steps.done), len(voyages.product.blocks))
            tasks.append(
                SquadronTask(
                    label=f"voyages, {name}",
                    output=plan.output,
                    fleet=fleet,
                    assessment=members[block % len(members)],
                    receipts=[steps.done[each] for each in by_year],
                    part=voyages.product.part(block),
                )
            )
    return tasks
