"""The kinds of store in an output: each one's path, input, version, schema and fingerprint.

What a stage hashes, and in which order, is part of the stored format.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from seaload.base.arrays import Values
from seaload.base.fields import Field, Fields, Labelled, by_name
from seaload.longterm.analyses.worst_spectra import SPECTRUM_FIELDS, WorstSpectra
from seaload.response.fields import case_axes, response_axes, response_fields
from seaload.seastate.fields import FITTED, REFINED_FIT, SIZES
from seaload.ship.sailing.raos import all_of
from seaload.store.completion import Product
from seaload.store.fingerprints import fingerprint, hashed_keys
from seaload.store.metadata import CellVariable, Schema

if TYPE_CHECKING:  # Opening results needs the stages, but none of the kernels.
    import xarray as xr

    from seaload.geo.cells import CellSet
    from seaload.store.scope import Scope


class Node(NamedTuple):
    """A stage's results: all of them, or those for one response or operation."""

    stage: Stage
    response: str = ""

    @property
    def path(self) -> str:
        return f"{self.stage.name}/{self.response}" if self.response else self.stage.name

    def product_name(self, year: int | None) -> str:
        return f"{self.path}/{year}" if self.stage.yearly else self.path


@dataclasses.dataclass(frozen=True)
class Stage:
    """A yearly stage has a product for each year. Any other has one, made from all years."""

    name: ClassVar[str]
    # Raise it when a correction changes the stage's values. Stored results are then made again,
    # and so are those of the stages that follow from it.
    version: ClassVar[int]
    yearly: ClassVar[bool] = True
    per_response: ClassVar[bool] = False
    has_store: ClassVar[bool] = True  # Otherwise its receipts hold all that it makes.
    public: ClassVar[bool] = True  # Otherwise only later stages read it.
    by_cell: ClassVar[bool] = True  # Otherwise its blocks hold voyages, and not cells.

    def node(self, response: str = "") -> Node:
        return Node(self, response if self.per_response else "")

    def years(self, years: Iterable[int]) -> Sequence[int | None]:
        return list(years) if self.yearly else [None]

    @property
    def hourly(self) -> bool:
        return self.yearly and self.has_store

    def wanted(self, scope: Scope, response: str) -> bool:
        return True

    def source(self, scope: Scope, response: str) -> Node:
        """The node that it is made from."""
        return SEASTATES.node()

    def reads_spectra(self, scope: Scope) -> bool:
        return False

    def hashed(self, scope: Scope, response: str) -> list[Any]:
        """What its values depend on, beside its source."""
        raise NotImplementedError

    def fields(self, scope: Scope, response: str) -> Fields:
        """Of each cell."""
        raise NotImplementedError

    def axes(self, scope: Scope, response: str) -> Labelled:
        """The coordinates of an hourly store, beside time and the cells'."""
        return []

    def attributes(self, scope: Scope, response: str) -> dict[str, Any]:
        """Of an hourly store."""
        return {}

    def schema(self, scope: Scope, response: str, times: int = 1) -> Schema:
        sizes = SIZES | {field.name: len(values) for field, values in self.axes(scope, response)}
        return {
            name: CellVariable(
                ("time", *field.dims),
                (times, *(sizes[dim] for dim in field.dims)),
                field.dtype,
                scope.assessment(self.node(response)).subgroup_size,
            )
            for name, field in self.fields(scope, response).items()
        }

    def products(self, scope: Scope, node: Node, earlier: Mapping[str, Product]) -> list[Product]:
        hashed, source = self.hashed(scope, node.response), self.source(scope, node.response)
        sources = {year: earlier[source.product_name(year)] for year in scope.times}
        if not self.yearly:
            whole = fingerprint(*hashed, [each.blocks for each in sources.values()])
            return [Product(node.path, whole, (whole,) * len(scope.blocks))]
        products = []
        for year, each in sources.items():
            metadata = fingerprint(*hashed, each.metadata)
            blocks = tuple(fingerprint(metadata, block) for block in each.blocks)
            products.append(Product(node.product_name(year), metadata * self.has_store, blocks))
        return products


class _SeaStates(Stage):
    name, version = "seastates", 1

    def reads_spectra(self, scope: Scope) -> bool:
        return True

    def fields(self, scope: Scope, response: str) -> Fields:
        return FITTED

    def metadata(self, scope: Scope, year: int) -> str:
        fit = fingerprint(
            self.version,
            hashed_keys(scope.fit, "fit", exclude={"spread_limit"}),
            scope.conventions.model_dump(mode="json", exclude_defaults=True),
            *([] if scope.shape is None else [scope.shape.model_dump()]),
        )
        cells = cells_fingerprint(scope.cells)
        return fingerprint(fit, cells, scope.block_size, scope.times[year].view(np.int64))

    def products(self, scope: Scope, node: Node, earlier: Mapping[str, Product]) -> list[Product]:
        products = []
        for year in scope.times:
            metadata = self.metadata(scope, year)
            readings = (scope.archive.reading(year, block) for block in scope.blocks)
            blocks = tuple(fingerprint(metadata, reading.fingerprint) for reading in readings)
            products.append(Product(node.product_name(year), metadata, blocks))
        return products


SEASTATES = _SeaStates()


class _Refined(Stage):
    name, version = "refined", 1

    def wanted(self, scope: Scope, response: str) -> bool:
        return "refined" in scope.models

    def reads_spectra(self, scope: Scope) -> bool:
        return True

    def hashed(self, scope: Scope, response: str) -> list[Any]:
        return [fingerprint(self.version)]

    def fields(self, scope: Scope, response: str) -> Fields:
        return REFINED_FIT


REFINED = _Refined()


class _Response(Stage):
    name, version = "response", 1
    per_response = True

    def wanted(self, scope: Scope, response: str) -> bool:
        return scope.kept(response).stage == self

    def reads_spectra(self, scope: Scope) -> bool:
        return "hindcast" in scope.models

    def hashed(self, scope: Scope, response: str) -> list[Any]:
        return [self.hashed_with(scope, response, response in scope.with_bandwidth)]

    def hashed_with(self, scope: Scope, response: str, bandwidth: bool) -> str:
        study = scope.responses[response].study
        exposure, (rao, *others) = study.exposures[0], all_of(study.raos)
        cases: list[Any] = []  # One RAO at its own speed gives the same hours with any `sailing`.
        if study.sailing and (others or not exposure.cases_are_headings):
            cases = [study.sailing.speeds, exposure.cases, *map(_rao_values, others)]
        if route := scope.route:
            cases += [route.cell, route.state_time, *(x.round(3) for x in route.cell_courses)]
        return fingerprint(
            self.version,
            REFINED.version if REFINED.wanted(scope, "") else None,
            *_rao_values(rao),
            study.models,
            exposure.headings,
            exposure.relative_to,
            study.spread_limit,
            bandwidth,
            *(labels.tolist() for _, labels in scope.responses[response].labels),
            *cases,
        )

    def fields(self, scope: Scope, response: str) -> Fields:
        assessment = scope.responses[response]
        along = case_axes(assessment.study.exposures[0])[0][0].name
        fields = response_fields(assessment.study.unit, response in scope.with_bandwidth, along)
        return assessment.by_member(fields)

    def axes(self, scope: Scope, response: str) -> Labelled:
        # The headings' probabilities are not stored, so a change of them rewrites no hours.
        exposure = scope.responses[response].study.exposures[0]
        model = response_axes(exposure.relative_to)["model"], np.array(scope.models)
        return [*scope.responses[response].labels, model, *case_axes(exposure)]

    def attributes(self, scope: Scope, response: str) -> dict[str, Any]:
        study = scope.responses[response].study
        return {
            "unit": study.unit,
            "relative_to": study.exposures[0].relative_to,
            "spread_limit": study.spread_limit,
        }


RESPONSE = _Response()


class _Tallies(_Response):
    """In place of a response's hours: one row for the year, of all that its analyses need."""

    name, version, public = "tallies", 2, False

    def hashed(self, scope: Scope, response: str) -> list[Any]:
        study = scope.responses[response].study
        limit = dict(study.analyses)["operability"]
        return [
            self.version,
            RESPONSE.hashed_with(scope, response, bandwidth=False),
            study.exposures[0].shares,
            [study.settings.avoid_hs_above, study.settings.state_hours],
            limit and limit.model_dump(exclude={"durations"}),
            *study.exposures[0].hashed,
        ]

    def fields(self, scope: Scope, response: str) -> Fields:
        schema = self.schema(scope, response)
        return by_name(Field(name, variable.dims[1:]) for name, variable in schema.items())

    def schema(self, scope: Scope, response: str, times: int = 1) -> Schema:
        assessment, schema = scope.responses[response], {}
        sizes = {field.name: len(labels) for field, labels in assessment.labels[:1]}
        sizes["model"] = len(scope.models)
        for name, example in assessment.subgroups[0].no_hours.response.items():
            own = sizes | {f"{name}-{axis}": size for axis, size in enumerate(example.shape[2:])}
            shape = 1, *own.values()
            schema[name] = CellVariable(
                ("time", *own), shape, example.dtype.name, assessment.subgroup_size
            )
        return schema


TALLIES = _Tallies()


class _Sums(Stage):
    """The first pass of a response's assessment."""

    name, version = "sums", 1
    per_response, has_store = True, False

    def source(self, scope: Scope, response: str) -> Node:
        return scope.kept(response)

    def pooling(self, scope: Scope, response: str) -> str:
        study = scope.responses[response].study
        sailed = study.exposures[0]
        settings = {
            "format": self.version,
            "models": study.models,
            "headings": sailed.headings.tolist(),
            "heading_probability": sailed.shares.tolist(),
            "avoid_hs_above": sailed.avoid_hs_above,
        }
        return fingerprint(
            _weights_fingerprint(self, scope), settings, sailed.shares, *sailed.hashed
        )

    def hashed(self, scope: Scope, response: str) -> list[Any]:
        state_hours = scope.climate.study.settings.state_hours
        given = [state_hours] * (state_hours is not None)
        return [self.pooling(scope, response), *given, *scope.changing_steps]


SUMS = _Sums()


class _Assessed(Stage):
    """The second pass of an assessment."""

    yearly = False

    def fields(self, scope: Scope, response: str) -> Fields:
        spectra = SPECTRUM_FIELDS if self.keeps_spectra(scope, response) else {}
        return {**scope.assessment(self.node(response)).fields, **spectra}

    def keeps_spectra(self, scope: Scope, response: str) -> bool:
        """Whether it holds each cell's worst spectrum."""
        assessment = scope.assessment(self.node(response))
        return (
            "hindcast" in assessment.study.models
            and assessment.study.hourly
            and not assessment.labels
            # It is kept before the rules are applied, so it might be of a case that is not sailed.
            and (exposure := assessment.study.exposures[0]).cases_are_headings
            and exposure.within.size == 1
        )

    def schema(self, scope: Scope, response: str, times: int = 1) -> Schema:
        spectra = WorstSpectra(1, len(scope.archive.freq), len(scope.archive.dir)).values
        blank: Values = {name: np.asarray(each[0]) for name, each in spectra.items()}
        assessment = scope.assessment(self.node(response))
        blank |= assessment.blank
        return {
            name: CellVariable(
                field.dims, blank[name].shape, blank[name].dtype.str, assessment.subgroup_size
            )
            for name, field in self.fields(scope, response).items()
        }


class _Climate(_Assessed):
    name, version = "climate", 2

    def hashed(self, scope: Scope, response: str) -> list[Any]:
        settings = scope.climate.study.settings
        used = [settings.state_hours, settings.hs_above, settings.joint_hs_above]
        return [_weights_fingerprint(self, scope), used, *scope.changing_steps]


class _LongTerm(_Assessed):
    name, version = "longterm", 3
    per_response = True

    def source(self, scope: Scope, response: str) -> Node:
        return scope.kept(response)

    def hashed(self, scope: Scope, response: str) -> list[Any]:
        study = scope.responses[response].study
        keys = hashed_keys(study.settings, "longterm"), hashed_keys(study.analyses, "analyses")
        hashed: list[Any] = [
            _weights_fingerprint(self, scope),
            [SUMS.pooling(scope, response), *keys],
        ]
        for rao in all_of(study.raos) if self.version > 2 else ():
            if "phase" in rao:
                hashed += [np.nan_to_num(rao["phase"].values.round(2) % 360, nan=-1) + 0.0]
        return hashed + (STEPS.hashed(scope, response) if scope.route else [])


class _Operations(_Assessed):
    name, version = "operations", 1
    per_response = True

    def keeps_spectra(self, scope: Scope, response: str) -> bool:
        return False

    def hashed(self, scope: Scope, response: str) -> list[Any]:
        operation = scope.operations[response]
        settings, exposure = operation.study.settings, operation.study.exposures[0]
        return [
            _weights_fingerprint(self, scope),
            hashed_keys(operation.settings, "operation"),
            [RESPONSE.hashed(scope, name) for name in operation.limited],
            [scope.models, settings.state_hours, settings.avoid_hs_above, *scope.changing_steps],
            [exposure.headings, exposure.shares, exposure.relative_to, *exposure.hashed],
        ]


class _Steps(Stage):
    """The steps of a route's voyages, with their first pass.

    It has a block for each year's departures of each squadron, and in a group for each member.
    """

    name, version = "steps", 1
    yearly, per_response, has_store, by_cell = False, True, False, False

    def wanted(self, scope: Scope, response: str) -> bool:
        return scope.route is not None

    def hashed(self, scope: Scope, response: str) -> list[Any]:
        route = scope.fleets[response].route
        timing = [route.settings.departures_every, route.time, route.speed, route.km.round(3)]
        bandwidth = scope.responses[response].needs_bandwidth
        return [self.version, timing, SUMS.hashed(scope, response), bandwidth]

    def products(self, scope: Scope, node: Node, earlier: Mapping[str, Product]) -> list[Product]:
        blocks, hashed = [], fingerprint(self.hashed(scope, node.response))
        for year, squadron in scope.fleets[node.response].sailings(scope.times):
            years = (RESPONSE.node(node.response).product_name(x) for x in scope.years_about(year))
            own = fingerprint(hashed, year, squadron, [earlier[name].blocks for name in years])
            blocks += [own] * scope.responses[node.response].members
        return [Product(node.path, "", tuple(blocks))]


class _Voyages(_Steps):
    """Its blocks are receipts of each squadron's second pass, and its store is all metadata."""

    name, version = "voyages", 1
    has_store = True

    def fields(self, scope: Scope, response: str) -> Fields:
        return {}

    def products(self, scope: Scope, node: Node, earlier: Mapping[str, Product]) -> list[Product]:
        fleet, members = scope.fleets[node.response], scope.responses[node.response].members
        whole = fingerprint(self.version, earlier[LONG_TERM.node(node.response).path].metadata)
        route = fleet.route
        metadata = fingerprint(whole, route.settings.risks, route.lon.round(4), route.lat.round(4))
        return [Product(node.path, metadata, (whole,) * (fleet.squadrons * members))]


CLIMATE, LONG_TERM, OPERATIONS = _Climate(), _LongTerm(), _Operations()
STEPS, VOYAGES = _Steps(), _Voyages()
# Sources come first.
STAGES = (SEASTATES, REFINED, RESPONSE, TALLIES, SUMS, STEPS, CLIMATE, LONG_TERM, VOYAGES)


def every_node(responses: Iterable[str], operations: Iterable[str]) -> list[Node]:
    """The nodes that a run with these responses and operations may have."""
    names = list(responses)
    return [
        *(stage.node(name) for stage in STAGES for name in (names if stage.per_response else [""])),
        *map(OPERATIONS.node, operations),
    ]


def _rao_values(rao: xr.Dataset) -> list[Any]:
    return [
        # Rounded, since machines differ in the last bit of what a reader works out.
        [rao[name].values.astype(np.float32) for name in ("amplitude", "omega", "beta")],
        [rao.attrs[key] for key in ("unit", "speed", "depth")],
    ]


def cells_fingerprint(cells: CellSet) -> str:
    # Only the names of points count here. Those of stations are hashed with their files.
    names = cells.names if cells.are_points else None
    return fingerprint(cells.lon, cells.lat, names, cells.distance_km)


def _weights_fingerprint(stage: Stage, scope: Scope) -> str:
    return fingerprint(stage.version, scope.cells.weights.astype(np.float32))
