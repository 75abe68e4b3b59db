"""A unit of work: one year of one block of cells, from spectra to stored hours and sums."""

import contextlib
import threading
from dataclasses import dataclass

import numpy as np
import xarray as xr

from seaload.base.arrays import Array
from seaload.ingest.archive.index import Reading
from seaload.longterm.analyses.worst_spectra import WorstSpectra
from seaload.longterm.assessment import Study, pooled_sums
from seaload.longterm.hours import STATE_VARIABLES, Hours
from seaload.longterm.mergeable import Sums, merge
from seaload.response.integrator import Integrator, needed_variables
from seaload.runner.journal import Stopwatch
from seaload.runner.tasks.spill import Spill
from seaload.seastate.fitting.ochi_hubble import fit_block
from seaload.seastate.fitting.refined import refine_block
from seaload.seastate.flags import MISSING, UNWRITTEN
from seaload.seastate.settings import FitSettings
from seaload.store.block_io import HourlyReader, HourlyWriter
from seaload.store.completion import Part, fingerprint
from seaload.store.metadata import Schema
from seaload.store.output import Output

Series = dict[str, Array]


@dataclass(frozen=True, repr=False)
class Unit:
    """Its nodes are `seastates`, `refined`, `response/NAME` and `sums/NAME`."""

    label: str
    output: Output
    block_size: int
    cells: range
    weights: Array
    time: Array
    state_seconds: float
    freq: Array
    direction: Array
    reading: Reading | None  # None where no spectrum is needed
    fit: FitSettings
    studies: dict[str, Study]  # those with something to do
    raos: dict[str, xr.Dataset]
    parts: dict[str, Part]
    schemas: dict[str, Schema]
    to_do: frozenset[str]


def run_unit(unit: Unit) -> Stopwatch:
    with contextlib.ExitStack() as stack:
        work = _Work(unit, stack)
        if unit.reading is not None:
            work.go_through_spectra(unit.reading)
        for cell in range(len(unit.cells)):
            work.finish_cell(cell)
        work.commit()
    return work.watch


_tables: dict[str, Integrator] = {}
_tables_lock = threading.Lock()


def _integrator(unit: Unit, name: str, models: list[str]) -> Integrator:
    """Built once by each process, for as long as it works on the same responses."""
    study, bandwidth = unit.studies[name], "bandwidth" in unit.schemas[f"response/{name}"]
    rao = unit.raos[name]
    key = fingerprint(
        [rao[each].values for each in ("amplitude", "omega", "beta")],
        [rao.attrs[each] for each in ("speed", "depth")],
        [models, study.headings.angles, study.headings.relative_to, unit.fit.spread_limit],
        [unit.freq, unit.direction, bandwidth],
    )
    with _tables_lock:
        known = _tables.pop(key, None)  # and put back last, as the latest used
        _tables[key] = known or Integrator(
            rao,
            models,
            study.headings,
            spread_limit=unit.fit.spread_limit,
            freq=unit.freq,
            direction=unit.direction,
            bandwidth=bandwidth,
        )
        while len(_tables) > max(2 * len(unit.studies), 8):
            del _tables[next(iter(_tables))]
        return _tables[key]


class _Work:
    def __init__(self, unit: Unit, stack: contextlib.ExitStack) -> None:
        self.unit, self.watch = unit, Stopwatch()
        self._writers, self._readers = {}, {}
        for node, schema in unit.schemas.items():
            block = unit.output, unit.parts[node], schema, unit.block_size
            if node in unit.to_do:
                self._writers[node] = stack.enter_context(HourlyWriter(*block))
            else:
                self._readers[node] = HourlyReader(*block)
        self._sums: dict[str, Sums] = {
            name: {} for name in unit.studies if f"sums/{name}" in unit.to_do
        }
        self._duration = np.full(len(unit.time), unit.state_seconds)

        self._hindcast, self._fitted = {}, {}
        with self.watch.stage("tables"):
            for name, study in unit.studies.items():
                if f"response/{name}" not in unit.to_do:
                    continue
                if "hindcast" in study.models:
                    self._hindcast[name] = _integrator(unit, name, ["hindcast"])
                if fitted := [model for model in study.models if model != "hindcast"]:
                    self._fitted[name] = _integrator(unit, name, fitted)
        grid = len(unit.cells), len(unit.freq), len(unit.direction)
        self._worst = {name: WorstSpectra(*grid) for name in self._hindcast}

        spilled: Schema = {}
        for node in ("seastates", "refined"):
            spilled |= unit.schemas[node] if node in unit.to_do else {}
        for name in self._hindcast:
            for key, variable in unit.schemas[f"response/{name}"].items():
                one_model = (variable.shape[0], 1, variable.shape[2])
                spilled[f"{name}/{key}"] = variable._replace(shape=one_model)
        self._spill = stack.enter_context(Spill(spilled, len(unit.cells)))

    def go_through_spectra(self, reading: Reading) -> None:
        """Everything that needs the spectra, in the order in which the source holds them."""
        unit, watch = self.unit, self.watch
        stored = {} if "seastates" in unit.to_do else self._stored_directions()
        slabs = iter(reading.slabs())
        while True:
            with watch.stage("read"):
                slab = next(slabs, None)
            if slab is None:
                return
            time, cell, density = slab
            with watch.stage("fit"):
                if stored:
                    values = {name: each[np.ix_(time, cell)] for name, each in stored.items()}
                else:
                    values = fit_block(density, unit.freq, unit.direction, unit.fit)
            present = values["status"] != MISSING
            if not present.any():
                continue
            if "refined" in unit.to_do:
                with watch.stage("refine"):
                    values |= refine_block(density, unit.freq, unit.direction, unit.fit)
            with watch.stage("response"):
                for name, integrator in self._hindcast.items():
                    response = integrator.block(values, density)
                    self._worst[name].update(unit.time[time], cell, response["sigma"], density)
                    values |= {f"{name}/{key}": each for key, each in response.items()}
            with watch.stage("write"):
                self._spill.add(time, cell, values, present)

    def _stored_directions(self) -> Series:
        shape = len(self.unit.time), len(self.unit.cells)
        stored: Series = {
            "status": np.empty(shape, np.int16),
            "direction": np.empty(shape, np.float32),
        }
        for cell in range(shape[1]):
            for name, series in self._readers["seastates"].read(cell, stored).items():
                stored[name][:, cell] = series
        return stored

    def finish_cell(self, cell: int) -> None:
        unit, watch = self.unit, self.watch
        with watch.stage("write"):
            fresh = self._spill.read(cell)
            states = self._states(cell, fresh)
            for node in self._writers.keys() & {"seastates", "refined"}:
                self._writers[node].add(cell, states)
        empty = (states["status"] == MISSING).all()
        for name, study in unit.studies.items():
            node, response = f"response/{name}", {}
            if node in unit.to_do:
                with watch.stage("response"):
                    response = {} if empty else self._response(name, states, fresh)
                with watch.stage("write"):
                    self._writers[node].add(cell, response)
            if name in self._sums and not empty:
                with watch.stage("longterm"):
                    response = response or self._readers[node].read(cell)
                    hours = Hours(unit.time, self._duration, states, response)
                    own = pooled_sums(hours, study, unit.cells[cell], float(unit.weights[cell]))
                    self._sums[name] = merge(self._sums[name], own)

    def _states(self, cell: int, fresh: Series) -> Series:
        states = dict(fresh)
        if "seastates" in self.unit.to_do:
            # The spill keeps no row for a time with no spectrum.
            status = fresh.get("status", np.full(len(self.unit.time), UNWRITTEN, np.int16))
            states["status"] = np.where(status == UNWRITTEN, np.int16(MISSING), status)
        needed = {"status", *STATE_VARIABLES}
        for integrator in self._fitted.values():
            needed.update(needed_variables(integrator.models, integrator.headings))
        for node in self._readers.keys() & {"seastates", "refined"}:
            if names := needed & self.unit.schemas[node].keys():
                states |= self._readers[node].read(cell, names)
        return states

    def _response(self, name: str, states: Series, fresh: Series) -> Series:
        fitted = self._fitted[name].block(states) if name in self._fitted else {}
        if name not in self._hindcast:
            return fitted
        at = self.unit.studies[name].models.index("hindcast")
        response = {}
        for key in self.unit.schemas[f"response/{name}"]:
            hindcast = fresh[f"{name}/{key}"]
            pieces = [fitted[key][:, :at], hindcast, fitted[key][:, at:]] if fitted else [hindcast]
            response[key] = np.concatenate(pieces, axis=1)
        return response

    def commit(self) -> None:
        with self.watch.stage("write"):
            for node, writer in self._writers.items():
                worst = self._worst.get(node.removeprefix("response/")) if "/" in node else None
                writer.commit(worst.payload if worst else {})
            for name, sums in self._sums.items():
                self.unit.parts[f"sums/{name}"].commit(self.unit.output, {}, sums)
