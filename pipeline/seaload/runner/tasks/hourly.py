"""A unit of work: one year of one block of cells, from spectra to stored hours and sums."""

import contextlib
import threading
from dataclasses import dataclass

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.ingest.archive.index import Reading
from seaload.longterm.assessment import Assessment
from seaload.longterm.hours import STATE_VARIABLES, Hours
from seaload.longterm.mergeable import to_arrays
from seaload.longterm.passes import Pass
from seaload.longterm.time_steps import durations
from seaload.response.integrator import Integrator, needed_variables
from seaload.runner.journal import Stopwatch
from seaload.runner.tasks.block import Block
from seaload.runner.tasks.regroup import Regrouped
from seaload.runner.tasks.spill import Spill
from seaload.seastate.fitting.ochi_hubble import fit_block
from seaload.seastate.fitting.refined import refine_block
from seaload.seastate.flags import MISSING, UNWRITTEN
from seaload.seastate.models import FITTED_MODELS
from seaload.seastate.partitions import states_from_parameters
from seaload.seastate.settings import FitSettings, Shape
from seaload.store.block_io import HourlyReader, HourlyWriter
from seaload.store.completion import Part
from seaload.store.fingerprints import fingerprint
from seaload.store.metadata import Schema
from seaload.store.stages import REFINED, RESPONSE, SEASTATES, SUMS, Node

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
    parts: dict[Node, Part]
    schemas: dict[Node, Schema]
    to_do: frozenset[Node]


def run_unit(unit: Unit) -> Stopwatch:
    with contextlib.ExitStack() as stack:
        work = _Work(unit, stack)
        if unit.reading is not None:
            work.go_through_spectra(unit.reading)
        for cell in range(len(unit.block.numbers)):
            work.finish_cell(cell)
        work.commit()
    return work.watch


_tables: dict[str, Integrator] = {}
_tables_lock = threading.Lock()


def _integrator(unit: Unit, name: str, models: list[str]) -> Integrator:
    """Each process keeps the tables of its latest responses, since they are slow to build."""
    study, bandwidth = unit.responses[name].study, "bandwidth" in unit.schemas[RESPONSE.node(name)]
    rao = study.rao
    assert rao is not None
    key = fingerprint(
        [rao[each].values for each in ("amplitude", "omega", "beta")],
        [rao.attrs[each] for each in ("speed", "depth")],
        [models, study.headings.angles, study.headings.relative_to, unit.fit.spread_limit],
        [unit.block.freq, unit.block.direction, bandwidth],
    )
    with _tables_lock:
        known = _tables.pop(key, None)  # It goes back in last, as the most recently used.
        _tables[key] = known or Integrator(
            rao,
            models,
            study.headings,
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
                self._writers[node] = stack.enter_context(HourlyWriter(*stored))
            else:
                self._readers[node] = HourlyReader(*stored)
        self._first_passes = {
            name: Pass(assessment, True, unit.block.numbers, unit.block.weights)
            for name, assessment in unit.responses.items()
            if SUMS.node(name) in unit.to_do
        }
        self._duration = durations(unit.time, unit.state_hours)

        self._hindcast, self._fitted = {}, {}
        with self.watch.timing("tables"):
            for name, assessment in unit.responses.items():
                if RESPONSE.node(name) not in unit.to_do:
                    continue
                if "hindcast" in assessment.study.models:
                    self._hindcast[name] = _integrator(unit, name, ["hindcast"])
                if fitted := [each for each in assessment.study.models if each in FITTED_MODELS]:
                    self._fitted[name] = _integrator(unit, name, fitted)
        self._worst = {name: unit.block.no_worst_spectra() for name in self._hindcast}

        spilled: Schema = {}
        for node in (_STATES, _REFINED):
            spilled |= unit.schemas[node] if node in unit.to_do else {}
        for name in self._hindcast:
            for key, variable in unit.schemas[RESPONSE.node(name)].items():
                one_model = (variable.shape[0], 1, variable.shape[2])
                spilled[f"{name}/{key}"] = variable._replace(shape=one_model)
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
                for name, integrator in self._hindcast.items():
                    response = integrator.block(values, density)
                    self._worst[name].update(unit.time[time], cell, response["sigma"], density)
                    values |= {f"{name}/{key}": each for key, each in response.items()}
            with watch.timing("write"):
                self._spill.add(time, cell, values, present)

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

    def finish_cell(self, cell: int) -> None:
        unit, watch = self.unit, self.watch
        with watch.timing("write"):
            fresh = self._spill.read(cell)
            states = self._states(cell, fresh)
            for node in self._writers.keys() & {_STATES, _REFINED}:
                self._writers[node].add(cell, states)
        empty = (states["status"] == MISSING).all()
        for name in unit.responses:
            node, response = RESPONSE.node(name), {}
            if node in unit.to_do:
                with watch.timing("response"):
                    response = {} if empty else self._response(name, states, fresh)
                with watch.timing("write"):
                    self._writers[node].add(cell, response)
            if name in self._first_passes and not empty:
                with watch.timing("longterm"):
                    response = response or self._readers[node].read(cell)
                    hours = Hours(unit.time, self._duration, states, response)
                    self._first_passes[name].add(cell, hours)

    def _states(self, cell: int, fresh: Values) -> Values:
        states = dict(fresh)
        if _STATES in self.unit.to_do:
            # The spill keeps no row for a time with no spectrum.
            status = fresh.get("status", np.full(len(self.unit.time), UNWRITTEN, np.int16))
            states["status"] = np.where(status == UNWRITTEN, np.int16(MISSING), status)
        needed = {"status", *STATE_VARIABLES}
        for integrator in self._fitted.values():
            needed.update(needed_variables(integrator.models, integrator.headings))
        for node in self._readers.keys() & {_STATES, _REFINED}:
            if names := needed & self.unit.schemas[node].keys():
                states |= self._readers[node].read(cell, names)
        return states

    def _response(self, name: str, states: Values, fresh: Values) -> Values:
        fitted = self._fitted[name].block(states) if name in self._fitted else {}
        if name not in self._hindcast:
            return fitted
        at = self.unit.responses[name].study.models.index("hindcast")
        response = {}
        for key in self.unit.schemas[RESPONSE.node(name)]:
            hindcast = fresh[f"{name}/{key}"]
            pieces = [fitted[key][:, :at], hindcast, fitted[key][:, at:]] if fitted else [hindcast]
            response[key] = np.concatenate(pieces, axis=1)
        return response

    def commit(self) -> None:
        with self.watch.timing("write"):
            for node, writer in self._writers.items():
                worst = self._worst.get(node.response)
                writer.commit(worst.payload if worst else {})
            for name, first in self._first_passes.items():
                self.unit.parts[SUMS.node(name)].commit(
                    self.unit.block.output, {}, to_arrays(first.sums)
                )
