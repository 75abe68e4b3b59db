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
from seaload.response.fields import response_axes, response_fields
from seaload.seastate.fields import FITTED, REFINED_FIT, SIZES
from seaload.store.completion import Product
from seaload.store.fingerprints import fingerprint, hashed_keys
from seaload.store.metadata import CellVariable, Schema

if TYPE_CHECKING:  # Opening results needs the stages, but none of the kernels.
    from seaload.geo.cells import CellSet
    from seaload.store.scope import Scope


class Node(NamedTuple):
    """A stage's results: all of them, or those for one response."""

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
        assert study.rao is not None
        return fingerprint(
            self.version,
            REFINED.version if REFINED.wanted(scope, "") else None,
            # Rounded, since machines differ in the last bit of what a reader works out.
            [study.rao[name].values.astype(np.float32) for name in ("amplitude", "omega", "beta")],
            [study.rao.attrs[key] for key in ("unit", "speed", "depth")],
            study.models,
            study.headings.angles,
            study.headings.relative_to,
            study.spread_limit,
            bandwidth,
            *(labels.tolist() for _, labels in scope.responses[response].labels),
        )

    def fields(self, scope: Scope, response: str) -> Fields:
        assessment = scope.responses[response]
        fields = response_fields(assessment.study.unit, response in scope.with_bandwidth)
        return assessment.by_member(fields)

    def axes(self, scope: Scope, response: str) -> Labelled:
        # The headings' probabilities are not stored, so a change of them rewrites no hours.
        headings = scope.responses[response].study.headings
        axes = response_axes(headings.relative_to)
        own = (axes["model"], np.array(scope.models)), (axes["heading"], headings.angles)
        return [*scope.responses[response].labels, *own]

    def attributes(self, scope: Scope, response: str) -> dict[str, Any]:
        study = scope.responses[response].study
        return {
            "unit": study.unit,
            "relative_to": study.headings.relative_to,
            "spread_limit": study.spread_limit,
        }


RESPONSE = _Response()


class _Tallies(_Response):
    """In place of a response's hours: one row for the year, of all that its analyses need."""

    name, version, public = "tallies", 1, False

    def hashed(self, scope: Scope, response: str) -> list[Any]:
        study = scope.responses[response].study
        limit = dict(study.analyses)["operability"]
        return [
            self.version,
            RESPONSE.hashed_with(scope, response, bandwidth=False),
            study.headings.weights,
            [study.settings.avoid_hs_above, study.settings.state_hours],
            limit and limit.model_dump(exclude={"durations"}),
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
        return fingerprint(_weights_fingerprint(self, scope), settings, sailed.shares)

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
    name, version = "climate", 1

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
        if self.version > 2 and study.rao is not None and "phase" in study.rao:
            hashed += [np.nan_to_num(study.rao["phase"].values.round(2) % 360, nan=-1) + 0.0]
        return hashed


CLIMATE, LONG_TERM = _Climate(), _LongTerm()
STAGES = (SEASTATES, REFINED, RESPONSE, TALLIES, SUMS, CLIMATE, LONG_TERM)  # sources first


def every_node(responses: Iterable[str]) -> list[Node]:
    """The nodes that a run with these responses may have."""
    names = list(responses)
    return [
        stage.node(name) for stage in STAGES for name in (names if stage.per_response else [""])
    ]


def cells_fingerprint(cells: CellSet) -> str:
    # Only the names of points count here. Those of stations are hashed with their files.
    names = cells.names if cells.are_points else None
    return fingerprint(cells.lon, cells.lat, names, cells.distance_km)


def _weights_fingerprint(stage: Stage, scope: Scope) -> str:
    return fingerprint(stage.version, scope.cells.weights.astype(np.float32))
