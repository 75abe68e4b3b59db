"""The second pass: one block's cells, each over all its years, read back from the stores."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from seaload.base.arrays import Array, Values
from seaload.longterm.analysis import stacked
from seaload.longterm.assessment import Assessment
from seaload.longterm.hours import STATE_VARIABLES, Hours
from seaload.longterm.mergeable import Sums, from_arrays, to_arrays
from seaload.longterm.operations.assessment import Operation
from seaload.longterm.passes import Pass
from seaload.longterm.time_steps import durations
from seaload.runner.journal import Stopwatch
from seaload.runner.tasks.block import Block
from seaload.runner.tasks.plausibility import cell_findings
from seaload.seastate.flags import LEFT_OUT
from seaload.store.block_io import BlockWriter, HourlyReader, write_summary
from seaload.store.completion import Part, read_payload
from seaload.store.metadata import Schema
from seaload.store.stages import Node

SUMS_PREFIX = "sums."  # begins the names of the sums in a receipt, beside what else it holds
SAMPLE_STATES = 4096  # of the region, for the check on the RAO's range


@dataclass(frozen=True, repr=False)
class LongTermTask:
    label: str
    block: Block
    all_cells: int
    time: Array
    state_hours: float | None
    sources: dict[Node, list[tuple[Part, Schema]]]  # the hours to read, by year
    spectra: dict[Node, list[str]]  # the receipts that hold a node's worst spectra
    # For each node that the task writes:
    assessments: dict[Node, Assessment]
    parts: dict[Node, Part]
    schemas: dict[Node, Schema]


def sums_as_stored(sums: Sums) -> Values:
    return {SUMS_PREFIX + name: each for name, each in to_arrays(sums).items()}


def take_sums(payload: Values, assessment: Assessment) -> Sums:
    """Remove the sums from a receipt's contents, and return them."""
    names = [name for name in payload if name.startswith(SUMS_PREFIX)]
    arrays = {name.removeprefix(SUMS_PREFIX): payload.pop(name) for name in names}
    return from_arrays(arrays, assessment.no_sums)


def assess_block(task: LongTermTask) -> Stopwatch:
    watch = Stopwatch()
    with watch.timing("longterm"):
        work = _Work(task)
        for cell in range(len(task.block.numbers)):
            work.assess(cell)
        work.commit()
        for node, assessment in task.assessments.items():
            if assessment.labels:
                work.assess_group(node, assessment)
    return watch


def _model_major(shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """Room for a series. Each model's part lies together, so that its `Record` needs no copy."""
    if len(shape) != 3:
        return np.empty(shape, dtype)
    times, models, headings = shape
    return np.empty((models, times, headings), dtype).swapaxes(0, 1)


class _Work:
    def __init__(self, task: LongTermTask) -> None:
        self._task, block = task, task.block
        self._duration = durations(task.time, task.state_hours)
        self._readers = {
            node.response: [HourlyReader(block.output, *source, block.size) for source in years]
            for node, years in task.sources.items()
        }
        self._passes = {
            node: Pass(assessment, False, block.numbers, block.weights)
            for node, assessment in task.assessments.items()
            if not assessment.labels
        }
        self._cells: list[Values] = []
        self._sample: list[Array] = []

    def assess(self, cell: int) -> None:
        states = self._read("", cell, STATE_VARIABLES)
        self._note(states, np.flatnonzero(states["status"] & LEFT_OUT == 0))
        for node, second in self._passes.items():
            second.add(cell, self._hours(node, cell, states))

    def assess_group(self, node: Node, group: Assessment) -> None:
        """A subgroup at a time, since the values of all members and cells may not fit in memory."""
        task, block, sums = self._task, self._task.block, []
        with BlockWriter(block.output, task.parts[node], task.schemas[node], block.size) as writer:
            for index, subgroup in enumerate(group.subgroups):
                second = Pass(subgroup, False, block.numbers, block.weights)
                for cell in range(len(block.numbers)):
                    states = self._read("", cell, STATE_VARIABLES)
                    second.add(cell, self._hours(node, cell, states, index))
                values, own = second.finish()
                writer.add_summary(index, group.as_stored(subgroup, values, 1))
                sums.append(own)
            writer.commit(self._findings(node, group.joined_sums(sums)))

    def _hours(self, node: Node, cell: int, states: Values, subgroup: int = 0) -> Hours:
        assessment = self._task.assessments[node]
        response: Values = {}
        has_data = (states["status"] & LEFT_OUT == 0).any()
        if has_data and isinstance(assessment, Operation):
            for name in assessment.limited:
                own = self._read(name, cell, ("sigma", "tz"))
                response |= {f"{name}/{key}": values for key, values in own.items()}
        elif has_data and node.response:
            response = self._read(node.response, cell, subgroup=subgroup)
        return Hours(self._task.time, self._duration, states, response)

    def commit(self) -> None:
        task, block = self._task, self._task.block
        for node, second in self._passes.items():
            values, sums = second.finish()
            findings = self._findings(node, sums)
            if node in task.spectra:
                worst = block.no_worst_spectra()
                for receipt in task.spectra[node]:
                    worst.offer(**read_payload(block.output, receipt))
                values = values | worst.values
                findings |= worst.worst_of_block(block.numbers, block.weights)
            schema = task.schemas[node]
            write_summary(block.output, task.parts[node], schema, block.size, values, findings)

    def _read(
        self, response: str, cell: int, names: tuple[str, ...] = (), subgroup: int = 0
    ) -> Values:
        """All years of a response, or of the sea states for ''."""
        readers = self._readers[response]
        first = readers[0].read(cell, names, subgroup)
        if len(readers) == 1:
            return first
        rows, start = sum(reader.rows for reader in readers), 0
        whole = {name: _model_major((rows, *x.shape[1:]), x.dtype) for name, x in first.items()}
        for reader in readers:
            for name, values in (reader.read(cell, names, subgroup) if start else first).items():
                whole[name][start : start + reader.rows] = values
            start += reader.rows
        return whole

    def _note(self, states: Values, valid: Array) -> None:
        self._cells.append(cell_findings(states, self._task.time))
        wanted = max(SAMPLE_STATES // self._task.all_cells, 1)
        some = valid[:: valid.size // wanted + 1]
        self._sample.append(np.array([states[name][some] for name in ("hs", "tp", "peakedness")]))

    def _findings(self, node: Node, sums: Sums) -> Values:
        """What the node's warnings and its region's values are made from."""
        stored = sums_as_stored(sums)
        if node.response:
            return {"sample": np.concatenate(self._sample, axis=1)} | stored
        return stacked(self._cells) | stored
