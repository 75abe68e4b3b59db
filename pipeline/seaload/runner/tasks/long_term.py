"""The second pass: one block's cells, each over all its years, read back from the stores."""

from dataclasses import dataclass

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.longterm.assessment import Assessment
from seaload.longterm.hours import STATE_VARIABLES, Hours
from seaload.longterm.mergeable import to_arrays
from seaload.longterm.passes import Pass
from seaload.longterm.time_steps import durations
from seaload.runner.journal import Stopwatch
from seaload.runner.tasks.block import Block
from seaload.runner.tasks.plausibility import cell_findings
from seaload.seastate.flags import LEFT_OUT
from seaload.store.block_io import HourlyReader, write_summary
from seaload.store.completion import Part, read_payload
from seaload.store.metadata import Schema
from seaload.store.stages import RESPONSE, SEASTATES, Node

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


def assess_block(task: LongTermTask) -> Stopwatch:
    watch = Stopwatch()
    with watch.timing("longterm"):
        work = _Work(task)
        for cell in range(len(task.block.numbers)):
            work.assess(cell)
        work.commit()
    return watch


def _model_major(shape: tuple[int, ...], dtype: str) -> Array:
    """Room for a series. Each model's part lies together, so that its `Record` needs no copy."""
    if len(shape) < 3:
        return np.empty(shape, dtype)
    times, models, headings = shape
    return np.empty((models, times, headings), dtype).swapaxes(0, 1)


class _Work:
    def __init__(self, task: LongTermTask) -> None:
        self._task, block = task, task.block
        self._duration = durations(task.time, task.state_hours)
        self._readers = {
            node: [HourlyReader(block.output, *source, block.size) for source in years]
            for node, years in task.sources.items()
        }
        self._passes = {
            node: Pass(assessment, False, block.numbers, block.weights)
            for node, assessment in task.assessments.items()
        }
        self._cells: list[Values] = []
        self._sample: list[Array] = []

    def assess(self, cell: int) -> None:
        states = self._read(SEASTATES.node(), cell, STATE_VARIABLES)
        valid = np.flatnonzero(states["status"] & LEFT_OUT == 0)
        self._note(states, valid)
        for node, second in self._passes.items():
            response = {}
            if node.response and valid.size:
                response = self._read(RESPONSE.node(node.response), cell)
            second.add(cell, Hours(self._task.time, self._duration, states, response))

    def commit(self) -> None:
        task, block = self._task, self._task.block
        for node, second in self._passes.items():
            values, findings = second.values, self._findings(node)
            if node in task.spectra:
                worst = block.no_worst_spectra()
                for receipt in task.spectra[node]:
                    worst.offer(**read_payload(block.output, receipt))
                values = values | worst.values
                findings |= worst.worst_of_block(block.numbers, block.weights)
            findings |= {SUMS_PREFIX + name: each for name, each in to_arrays(second.sums).items()}
            schema = task.schemas[node]
            write_summary(block.output, task.parts[node], schema, block.size, values, findings)

    def _read(self, node: Node, cell: int, names: tuple[str, ...] = ()) -> Values:
        schema, readers = self._task.sources[node][0][1], self._readers[node]
        names = names or tuple(schema)
        if len(readers) == 1:
            return readers[0].read(cell, names)
        times = len(self._task.time)
        whole = {
            name: _model_major((times, *schema[name].shape[1:]), schema[name].dtype)
            for name in names
        }
        start = 0
        for reader in readers:
            for name, values in reader.read(cell, names).items():
                whole[name][start : start + len(values)] = values
            start += len(values)
        return whole

    def _note(self, states: Values, valid: Array) -> None:
        self._cells.append(cell_findings(states, self._task.time))
        wanted = max(SAMPLE_STATES // self._task.all_cells, 1)
        some = valid[:: valid.size // wanted + 1]
        self._sample.append(np.array([states[name][some] for name in ("hs", "tp", "peakedness")]))

    def _findings(self, node: Node) -> Values:
        """What the node's warnings are made from."""
        if node.response:
            return {"sample": np.concatenate(self._sample, axis=1)}
        return {key: np.array([each[key] for each in self._cells]) for key in self._cells[0]}
