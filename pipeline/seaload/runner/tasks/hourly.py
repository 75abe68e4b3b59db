"""A unit of work: one year of one block of cells, from spectra to stored hours and sums."""

import contextlib
import threading
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.geo.routes.route import Route
from seaload.ingest.archive.index import Reading
from seaload.longterm.analysis import stacked
from seaload.longterm.assessment import Assessment
from seaload.longterm.hours import STATE_VARIABLES, Hours
from seaload.longterm.mergeable import to_arrays
from seaload.longterm.passes import BATCH_STATES, Pass
from seaload.longterm.time_steps import durations
from seaload.response.cases import CaseIntegrator
from seaload.runner.journal import Stopwatch
from seaload.runner.tasks.block import Block
from seaload.runner.tasks.regroup import Regrouped
from seaload.runner.tasks.spill import Spill
from seaload.seastate.fitting.ochi_hubble import fit_block
from seaload.seastate.fitting.refined import refine_block
from seaload.seastate.flags import MISSING, UNWRITTEN
from seaload.seastate.partitions import states_from_parameters
from seaload.seastate.settings import FitSettings, Shape
from seaload.ship.sailing.raos import all_of
from seaload.store.block_io import BlockWriter, HourlyReader
from seaload.store.completion import Part
from seaload.store.fingerprints import fingerprint
from seaload.store.metadata import CellVariable, Schema
from seaload.store.stages import REFINED, SEASTATES, SUMS, Node

_STATES, _REFINED = SEASTATES.node(), REFINED.node()


@dataclass(frozen=True, repr=False)
class Unit:
    """One year of one block. It makes the nodes in `to_do`, and reads the others as needed."""

    label: str
    block: Block
    time: Array
    state_hours: float | None
    reading: Reading | Regrouped | None  # None where no spectrum is needed
    fit: FitSettings
    shape: Shape | None  # given only if the reading gives parameters, and not spectra
    responses: dict[str, Assessment]  # those with something to do
    kept: dict[str, Node]  # the node of each one's hours, or of their tallies
    parts: dict[Node, Part]
    schemas: dict[Node, Schema]
    to_do: frozenset[Node]
    route: Route | None

    def courses(self, time: Array | slice, cells: Array | list[int]) -> Values:
        """What a route adds to the sea states at these positions in the unit."""
        if self.route is None:
            return {}
        return {"courses": self.route.courses(self.block.numbers[cells], self.time[time])}


def run_unit(unit: Unit) -> Stopwatch:
    with contextlib.ExitStack() as stack:
        work = _Work(unit, stack)
        if unit.reading is not None:
            work.go_through_spectra(unit.reading)
        cells, size = range(len(unit.block.numbers)), max(BATCH_STATES // len(unit.time), 1)
        for start in cells[::size]:
            work.finish_batch(cells[start : start + size])
        work.commit()
    return work.watch


_tables: dict[str, CaseIntegrator] = {}
_tables_lock = threading.Lock()


def _integrator(unit: Unit, name: str, models: list[str]) -> CaseIntegrator:
    """Each process keeps the tables of its latest responses, since they are slow to build."""
    study, bandwidth = unit.responses[name].study, "bandwidth" in unit.schemas[unit.kept[name]]
    raos, cases = all_of(study.raos), study.exposures[0].cases
    key = fingerprint(
        [rao[each].values for rao in raos for each in ("amplitude", "omega", "beta")],
        [rao.attrs[each] for rao in raos for each in ("speed", "depth")],
        [models, cases, list(map(len, study.raos.values())), unit.fit.spread_limit],
        [unit.block.freq, unit.block.direction, bandwidth],
    )
    with _tables_lock:
        known = _tables.pop(key, None)  # It goes back in last, as the most recently used.
        _tables[key] = known or CaseIntegrator(
            study.raos,
            cases,
            models,
            spread_limit=unit.fit.spread_limit,
            freq=unit.block.freq,
            direction=unit.block.direction,
            bandwidth=bandwidth,
        )
        while len(_tables) > max(2 * len(unit.responses), 8):
            del _tables[next(iter(_tables))]
        return _tables[key]


class _Work:
    def __init__(self, unit: Unit, stack: contextlib.ExitStack) -> None:
        self.unit, self.watch = unit, Stopwatch()
        self._writers, self._readers = {}, {}
        for node, schema in unit.schemas.items():
            stored = unit.block.output, unit.parts[node], schema, unit.block.size
            if node in unit.to_do:
                self._writers[node] = stack.enter_context(BlockWriter(*stored))
            else:
                self._readers[node] = HourlyReader(*stored)
        self._first_passes = {
            name: [  # A batch for each of a group's members would take too much memory.
                Pass(each, True, unit.block.numbers, unit.block.weights, not assessment.labels)
                for each in assessment.subgroups
            ]
            for name, assessment in unit.responses.items()
            if SUMS.node(name) in unit.to_do
        }
        self._duration = durations(unit.time, unit.state_hours)

        # A single response meets each spectrum as it is read. A group's results would be larger
        # than the spectra, so those are put in the order of cells, and the group meets them then.
        self._hindcast, self._by_cell = {}, {}
        with self.watch.timing("tables"):
            for name, assessment in unit.responses.items():
                if unit.kept[name] not in unit.to_do:
                    continue
                models = list(assessment.study.models)
                if "hindcast" in models and not assessment.labels:
                    self._hindcast[name] = _integrator(unit, name, ["hindcast"])
                    models.remove("hindcast")
                if models:
                    self._by_cell[name] = _integrator(unit, name, models)
        self._worst = {
            name: unit.block.no_worst_spectra()
            for name in self._hindcast
            if (study := unit.responses[name].study).hourly
            and study.exposures[0].cases_are_headings
        }

        spilled: Schema = {}
        for node in (_STATES, _REFINED):
            spilled |= unit.schemas[node] if node in unit.to_do else {}
        for name, integrator in self._hindcast.items():
            shape = len(unit.time), 1, len(integrator.cases)
            for key in integrator.outputs:
                spilled[f"{name}/{key}"] = CellVariable(
                    ("time", "model", "heading"), shape, "float32"
                )
        if any("hindcast" in integrator.models for integrator in self._by_cell.values()):
            shape = len(unit.time), len(unit.block.freq), len(unit.block.direction)
            spilled["efth"] = CellVariable(("time", "freq", "dir"), shape, "float32")
        self._spill = stack.enter_context(Spill(spilled, len(unit.block.numbers)))

    def go_through_spectra(self, reading: Reading | Regrouped) -> None:
        """Everything that needs the spectra, in the order in which the source holds them."""
        unit, watch = self.unit, self.watch
        stored = {} if _STATES in unit.to_do else self._stored_directions()
        slabs = iter(reading.slabs())
        while True:
            with watch.timing("read"):
                slab = next(slabs, None)
            if slab is None:
                return
            time, cell, density = slab
            with watch.timing("fit"):
                if stored:
                    values = {name: each[np.ix_(time, cell)] for name, each in stored.items()}
                elif unit.shape is not None:
                    values = states_from_parameters(density, unit.shape)
                else:
                    values = fit_block(density, unit.block.freq, unit.block.direction, unit.fit)
            present = values["status"] != MISSING
            if not present.any():
                continue
            if _REFINED in unit.to_do:
                with watch.timing("refine"):
                    values |= refine_block(density, unit.block.freq, unit.block.direction, unit.fit)
            with watch.timing("response"):
                values |= unit.courses(time, cell)
                for name, integrator in self._hindcast.items():
                    response = integrator.block(values, density)
                    if name in self._worst:
                        self._worst[name].update(unit.time[time], cell, response["sigma"], density)
                    values |= {f"{name}/{key}": each for key, each in response.items()}
            with watch.timing("write"):
                self._spill.add(time, cell, values | {"efth": density}, present)

    def _stored_directions(self) -> Values:
        shape = len(self.unit.time), len(self.unit.block.numbers)
        stored: Values = {
            "status": np.empty(shape, np.int16),
            "direction": np.empty(shape, np.float32),
        }
        for cell in range(shape[1]):
            for name, series in self._readers[_STATES].read(cell, stored).items():
                stored[name][:, cell] = series
        return stored

    def finish_batch(self, cells: range) -> None:
        unit, with_data = self.unit, {}
        with self.watch.timing("write"):
            for cell in cells:
                states = self._states(cell)
                for node in self._writers.keys() & {_STATES, _REFINED}:
                    self._writers[node].add(cell, states)
                if (states["status"] != MISSING).any():
                    with_data[cell] = states
        for name in unit.responses:
            with self.watch.timing("response"):
                responses = iter(self._responses(name, list(with_data.values())))
            for cell in cells:
                if cell in with_data:
                    self._finish_response(cell, name, with_data[cell], next(responses))
                elif (node := unit.kept[name]) in unit.to_do:
                    # Absent hours read as missing. Absent tallies would spoil those of other years.
                    for index, subgroup in enumerate(unit.responses[name].subgroups):
                        nothing = {} if subgroup.study.hourly else subgroup.no_hours.response
                        self._writers[node].add(cell, nothing, index)

    def _finish_response(
        self, cell: int, name: str, states: Values, responses: Iterator[Values]
    ) -> None:
        unit, watch, node = self.unit, self.watch, self.unit.kept[name]
        states = {key: states[key] for key in STATE_VARIABLES}
        for index, subgroup in enumerate(unit.responses[name].subgroups):
            if node in unit.to_do:
                with watch.timing("response"):
                    hours = Hours(unit.time, self._duration, states, next(responses))
                with watch.timing("longterm"):
                    hours = subgroup.as_kept(hours, int(unit.block.numbers[cell]))
                with watch.timing("write"):
                    self._writers[node].add(cell, hours.response, index)
            if name in self._first_passes:
                with watch.timing("longterm"):
                    if node not in unit.to_do:
                        stored = self._readers[node].read(cell, subgroup=index)
                        hours = Hours(unit.time, self._duration, states, stored)
                    self._first_passes[name][index].add(cell, hours)

    def _states(self, cell: int) -> Values:
        """With whatever else was spilled."""
        states = self._spill.read(cell)
        if _STATES in self.unit.to_do:
            # The spill keeps no row for a time with no spectrum.
            status = states.get("status", np.full(len(self.unit.time), UNWRITTEN, np.int16))
            states["status"] = np.where(status == UNWRITTEN, np.int16(MISSING), status)
        needed = {"status", *STATE_VARIABLES}
        for integrator in self._by_cell.values():
            needed.update(integrator.needed)
        for node in self._readers.keys() & {_STATES, _REFINED}:
            if names := needed & self.unit.schemas[node].keys():
                states |= self._readers[node].read(cell, names)
        return states | {x: y[:, 0] for x, y in self.unit.courses(slice(None), [cell]).items()}

    def _responses(self, name: str, cells: list[Values]) -> list[Iterator[Values]]:
        """For the states of each cell: the response of each subgroup, or else the one."""
        assessment, integrator = self.unit.responses[name], self._by_cell.get(name)
        if integrator and assessment.labels:
            size = assessment.subgroup_size
            return [integrator.batches(states, states.get("efth"), size) for states in cells]
        found: Values = {}
        if integrator and cells:
            needed = cells[0].keys() & {*integrator.needed, "courses"}
            found = integrator.block(stacked([{key: own[key] for key in needed} for own in cells]))
        for key in self._hindcast[name].outputs if name in self._hindcast and cells else ():
            at = assessment.study.models.index("hindcast")
            pieces = [np.array([states[f"{name}/{key}"] for states in cells])]
            if integrator:
                pieces = [found[key][:, :, :at], *pieces, found[key][:, :, at:]]
            found[key] = np.concatenate(pieces, axis=2)
        return [iter([{key: found[key][at] for key in found}]) for at in range(len(cells))]

    def commit(self) -> None:
        with self.watch.timing("write"):
            for node, writer in self._writers.items():
                worst = self._worst.get(node.response)
                writer.commit(worst.payload if worst else {})
        with self.watch.timing("longterm"):
            for name, passes in self._first_passes.items():
                sums = self.unit.responses[name].joined_sums([each.finish()[1] for each in passes])
                self.unit.parts[SUMS.node(name)].commit(self.unit.block.output, {}, to_arrays(sums))
