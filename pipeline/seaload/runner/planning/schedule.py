"""What is left to do, as tasks."""

import dataclasses
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import TypeAlias

import numpy as np

from seaload.errors import InputError
from seaload.ingest.archive.index import reads_of_each_chunk
from seaload.ingest.archive.reading import Reading
from seaload.ingest.formats.access.source_file import SourceFile
from seaload.longterm.assessment import Assessment
from seaload.runner.planning.plan import Plan
from seaload.runner.tasks.block import Block
from seaload.runner.tasks.hourly import Unit
from seaload.runner.tasks.long_term import LongTermTask
from seaload.runner.tasks.regroup import (
    MOST_READS,
    MOST_SCRATCH_BYTES,
    TASKS_PER_YEAR,
    Regrouped,
    Regrouping,
    scratch_folder,
)
from seaload.ship.sailing.raos import each_rao
from seaload.store.completion import Inventory, take_inventory
from seaload.store.metadata import Schema
from seaload.store.stages import LONG_TERM, OPERATIONS, SEASTATES, Node

Work: TypeAlias = dict[tuple[int, int], frozenset[Node]]


class Schedule:
    """A plan against what its output holds, for all years or for one."""

    def __init__(self, plan: Plan, only_year: int | None = None) -> None:
        years = plan.manifest.years
        if only_year is not None and only_year not in years:
            raise InputError(
                f"--year {only_year}: the source has no data for that year within the recipe's "
                f"period. Choose one of {', '.join(map(str, years))}."
            )
        self.plan, self.merging = plan, only_year is None
        self.years = years if only_year is None else [only_year]
        self.yearly = [node for node in plan.scope.nodes if node.stage.yearly]
        self.merged = [node for node in plan.scope.nodes if not node.stage.yearly] * self.merging
        self.inventories: dict[tuple[Node, int | None], Inventory] = {}
        self._schemas: dict[tuple[Node, int], Schema] = {}
        self.look()

    def look(self, nodes: Iterable[Node] | None = None) -> None:
        """Take the inventory of these nodes again; by default, of all."""
        for node in self.yearly + self.merged if nodes is None else nodes:
            for year in node.stage.years(self.years):
                product = self.plan.product(node, year)
                self.inventories[node, year] = take_inventory(self.plan.output, product)

    def unit_work(self) -> Work:
        """The yearly nodes to make, by year and block."""
        work = {}
        for year in self.years:
            done = [(node, self.inventories[node, year].done) for node in self.yearly]
            for block in range(len(self.plan.scope.blocks)):
                if nodes := frozenset(node for node, blocks in done if block not in blocks):
                    work[year, block] = nodes
        return work

    def block_work(self) -> dict[int, list[Node]]:
        """The long-term nodes to make, by block."""
        work: dict[int, list[Node]] = {}
        for node in self.merged:
            for block in self.inventories[node, None].to_do if node.stage.by_cell else ():
                work.setdefault(block, []).append(node)
        return dict(sorted(work.items()))

    def needs_spectra(self, nodes: Iterable[Node]) -> bool:
        return any(node.stage.reads_spectra(self.plan.scope) for node in nodes)

    def states_in(self, year: int, block: int) -> int:
        cells = self.plan.scope.blocks[block]
        return len(self.plan.scope.times[year]) * int(cells.stop - cells.start)

    def schema(self, node: Node, year: int | None = None) -> Schema:
        scope = self.plan.scope
        times = 1 if year is None else len(scope.times[year])
        if (node, times) not in self._schemas:
            self._schemas[node, times] = node.stage.schema(scope, node.response, times)
        return self._schemas[node, times]

    def gone_from(self, year: int, block: int) -> list[SourceFile]:
        """The files of a unit that are no longer there."""
        scope, found = self.plan.scope, self.plan.survey
        return (
            found.gone_from(scope.archive.reading(year, scope.blocks[block])) if found.gone else []
        )

    def is_regrouped(self) -> bool:
        scope, archive = self.plan.scope, self.plan.scope.archive
        spectra = len(scope.cells) * max(map(len, scope.times.values()))
        return archive.is_decoded_whole or (
            0 < 4 * spectra * archive.freq.size * archive.dir.size <= MOST_SCRATCH_BYTES
            and reads_of_each_chunk(archive.chunk_of_cell(), scope.block_size) > MOST_READS
        )

    def regroupings(self, year: int, work: Work) -> list[Regrouping]:
        """What must come before these units of a year, lest several decode the same values."""
        scope = self.plan.scope
        blocks = [scope.blocks[block] for _, block in work if self.needs_spectra(work[year, block])]
        if len(blocks) < 2:
            return []
        cells, time = np.r_[tuple(blocks)], scope.times[year]
        reading, chunk = scope.archive.reading(year, cells), scope.archive.times_in_chunk
        length = math.ceil(len(time) / TASKS_PER_YEAR / chunk) * chunk
        return [
            Regrouping(
                f"{time[rows[0]]} to {time[rows[-1]]}",
                self.plan.output,
                f"{scratch_folder(year)}/{rows[0]}",
                reading.during(rows[0], rows[-1] + 1),
                cells,
                scope.block_size,
            )
            for rows in np.split(np.arange(len(time)), range(length, len(time), length))
        ]

    def units(self, work: Work, regrouped: Iterable[Regrouping] = ()) -> Iterator[Unit]:
        plan, scope = self.plan, self.plan.scope
        names = tuple(each.name for each in regrouped)
        for (year, block), to_do in work.items():
            cells, time = scope.blocks[block], scope.times[year]
            reading: Reading | Regrouped | None = None
            if self.needs_spectra(to_do):
                reading = (
                    Regrouped(plan.output, names, block)
                    if names
                    else scope.archive.reading(year, cells)
                )
            responses = {node.response for node in to_do}
            nodes = [node for node in self.yearly if node.response in {"", *responses}]
            yield Unit(
                label=f"{year}, {_describe(cells)}",
                block=self._block(block),
                time=time,
                state_hours=plan.recipe.longterm.state_hours,
                reading=reading,
                fit=scope.fit,
                shape=scope.shape,
                responses={
                    name: light(each, "amplitude")
                    for name, each in scope.responses.items()
                    if name in responses
                },
                kept={name: scope.kept(name) for name in responses - {""}},
                parts={node: plan.product(node, year).part(block) for node in nodes},
                schemas={node: self.schema(node, year) for node in nodes if node.stage.hourly},
                to_do=to_do,
                route=scope.route,
            )

    def long_term_tasks(self, assessments: Mapping[Node, Assessment]) -> Iterator[LongTermTask]:
        plan, scope = self.plan, self.plan.scope
        for block, nodes in self.block_work().items():
            responses = [node.response for node in nodes if node.stage == LONG_TERM]
            operations = [scope.operations[x.response] for x in nodes if x.stage == OPERATIONS]
            limited = [name for operation in operations for name in operation.limited]
            yield LongTermTask(
                label=f"long term, {_describe(scope.blocks[block])}",
                block=self._block(block),
                all_cells=len(scope.cells),
                time=np.concatenate([scope.times[year] for year in self.years]),
                state_hours=plan.recipe.longterm.state_hours,
                sources={
                    node: [
                        (plan.product(node, year).part(block), self.schema(node, year))
                        for year in self.years
                    ]
                    for node in [SEASTATES.node(), *map(scope.kept, responses + limited)]
                },
                spectra={
                    LONG_TERM.node(name): [
                        self.inventories[scope.kept(name), year].done[block] for year in self.years
                    ]
                    for name in responses
                    if LONG_TERM.keeps_spectra(scope, name)
                },
                assessments={node: light(assessments[node]) for node in nodes},
                parts={node: plan.product(node).part(block) for node in nodes},
                schemas={node: self.schema(node) for node in nodes},
            )

    def _block(self, block: int) -> Block:
        scope = self.plan.scope
        cells = scope.blocks[block]
        return Block(
            self.plan.output,
            scope.block_size,
            np.arange(cells.start, cells.stop),
            scope.cells.weights[cells],
            scope.archive.freq,
            scope.archive.dir,
        )


def light(assessment: Assessment, *needed: str) -> Assessment:
    """For a task: with only these variables of a group's RAOs, which can be large."""
    if not assessment.labels:
        return assessment
    raos = each_rao(assessment.study.raos, lambda rao: rao[list(needed)]) if needed else {}
    return dataclasses.replace(assessment, study=dataclasses.replace(assessment.study, raos=raos))


def _describe(cells: slice) -> str:
    last = cells.stop - 1
    return f"cell {last}" if last == cells.start else f"cells {cells.start}-{last}"
