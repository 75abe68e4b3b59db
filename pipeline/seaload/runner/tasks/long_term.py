"""The second pass: one block's cells, each over all its years, read back from the stores."""

import json
from dataclasses import dataclass

import numpy as np

from seaload.base.arrays import Array
from seaload.longterm.analyses.worst_spectra import WorstSpectra
from seaload.longterm.assessment import Study, Targets, assess_cell
from seaload.longterm.climate import analysis as climate
from seaload.longterm.hours import STATE_VARIABLES, Hours
from seaload.longterm.mergeable import Sums, merge
from seaload.longterm.settings import LongTermSettings
from seaload.runner.journal import Stopwatch
from seaload.seastate.flags import BAD, LEFT_OUT
from seaload.store.block_io import HourlyReader, SummaryWriter
from seaload.store.completion import Part, Payload, read_payload
from seaload.store.metadata import Schema
from seaload.store.output import Output

SUMS = "sums."  # begins the names of the sums in a record, beside what else it holds
SAMPLE_STATES = 4096  # of the region, for the check on the RAO's range


@dataclass(frozen=True, repr=False)
class Block:
    label: str
    output: Output
    block_size: int
    cells: range
    all_cells: int
    weights: Array
    times: list[Array]  # by year
    state_seconds: list[float]
    grid: tuple[int, int]
    settings: LongTermSettings
    sources: dict[str, list[tuple[Part, Schema]]]  # by node, then by year
    spectra: dict[str, list[str]]  # by response, the records that hold its worst spectra
    aims: dict[str, tuple[Study, Targets]]  # of the responses to do
    parts: dict[str, Part]  # to write: `climate` and `longterm/NAME`


def assess_block(block: Block) -> Stopwatch:
    watch = Stopwatch()
    with watch.stage("longterm"):
        _Assessment(block).run()
    return watch


def _model_major(shape: tuple[int, ...], dtype: str) -> Array:
    """Room for a series. Each model's part lies together, so that its `Record` needs no copy."""
    if len(shape) < 3:
        return np.empty(shape, dtype)
    times, models, headings = shape
    return np.empty((models, times, headings), dtype).swapaxes(0, 1)


class _Assessment:
    def __init__(self, block: Block) -> None:
        self._block = block
        self._time = np.concatenate(block.times)
        self._duration = np.repeat(block.state_seconds, list(map(len, block.times)))
        self._readers = {
            node: [HourlyReader(block.output, *source, block.block_size) for source in years]
            for node, years in block.sources.items()
        }
        self._writers = {
            node: SummaryWriter(block.output, part, block.block_size)
            for node, part in block.parts.items()
        }
        self._sums: dict[str, Sums] = {node: {} for node in block.parts}
        self._bad = np.zeros(len(block.cells), np.int64)
        self._first_bad = np.zeros(len(block.cells), "datetime64[s]")
        self._valid = 0
        self._sample: list[Array] = []
        self._worst = {}
        for name, records in block.spectra.items():
            self._worst[name] = WorstSpectra(len(block.cells), *block.grid)
            for record in records:
                self._worst[name].offer(**read_payload(block.output, record))

    def run(self) -> None:
        for cell in range(len(self._block.cells)):
            self._assess(cell)
        for node, writer in self._writers.items():
            payload = {SUMS + name: values for name, values in self._sums[node].items()}
            payload["schema"] = np.array(json.dumps(writer.schema))
            writer.commit(payload | self._findings(node))

    def _assess(self, cell: int) -> None:
        block, weight = self._block, float(self._block.weights[cell])
        states = self._read("seastates", cell, STATE_VARIABLES)
        valid = np.flatnonzero(states["status"] & LEFT_OUT == 0)
        self._note(cell, states, valid)
        if "climate" in block.parts:
            hours = Hours(self._time, self._duration, states)
            self._writers["climate"].add(cell, climate.cell_climate(hours, block.settings))
            self._add("climate", climate.climate_sums(hours, block.settings, weight))
        for name, (study, targets) in block.aims.items():
            response = self._read(f"response/{name}", cell, empty=not valid.size)
            hours = Hours(self._time, self._duration, states, response)
            variables, sums = assess_cell(hours, study, targets, block.cells[cell], weight)
            if name in self._worst:
                variables = variables | self._worst[name].variables(cell)
            self._writers[f"longterm/{name}"].add(cell, variables)
            self._add(f"longterm/{name}", sums)

    def _add(self, node: str, sums: Sums) -> None:
        self._sums[node] = merge(self._sums[node], sums)

    def _read(
        self, node: str, cell: int, names: tuple[str, ...] = (), empty: bool = False
    ) -> dict[str, Array]:
        schema = self._block.sources[node][0][1]
        shapes = {name: (len(self._time), *schema[name].shape[1:]) for name in names or schema}
        if empty:
            return {name: np.broadcast_to(np.float32(np.nan), shapes[name]) for name in shapes}
        if len(self._readers[node]) == 1:
            return self._readers[node][0].read(cell, shapes)
        record = {name: _model_major(shape, schema[name].dtype) for name, shape in shapes.items()}
        start = 0
        for reader, time in zip(self._readers[node], self._block.times, strict=True):
            for name, values in reader.read(cell, shapes).items():
                record[name][start : start + len(time)] = values
            start += len(time)
        return record

    def _note(self, cell: int, states: dict[str, Array], valid: Array) -> None:
        bad = np.flatnonzero(states["status"] & BAD)
        if bad.size:
            self._bad[cell], self._first_bad[cell] = bad.size, self._time[bad[0]]
        self._valid += valid.size
        wanted = max(SAMPLE_STATES // self._block.all_cells, 1)
        some = valid[:: valid.size // wanted + 1]
        self._sample.append(np.array([states[name][some] for name in ("hs", "tp", "peakedness")]))

    def _findings(self, node: str) -> Payload:
        if node == "climate":
            return {"valid": np.array(self._valid), "bad": self._bad, "first_bad": self._first_bad}
        findings = {"sample": np.concatenate(self._sample, axis=1)}
        if worst := self._worst.get(node.removeprefix("longterm/")):
            cell = worst.worst_cell(self._block.weights)
            findings |= {
                "cell": np.array(self._block.cells[cell]),
                "sigma": worst.sigma[cell : cell + 1],
                "time": worst.time[cell : cell + 1],
                "spectrum": worst.spectrum[cell : cell + 1],
            }
        return findings
