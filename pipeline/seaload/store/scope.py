"""All that a run's stores depend on, and the products that the stages make of it."""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from seaload.base.arrays import Array
from seaload.longterm.time_steps import durations
from seaload.store.completion import Product
from seaload.store.fingerprints import fingerprint
from seaload.store.stages import OPERATIONS, RESPONSE, SEASTATES, TALLIES, Node, every_node

if TYPE_CHECKING:
    from seaload.geo.cells import CellSet
    from seaload.geo.routes.route import Route
    from seaload.ingest.archive.index import Archive
    from seaload.ingest.conventions import Conventions
    from seaload.longterm.assessment import Assessment
    from seaload.longterm.operations.assessment import Operation
    from seaload.longterm.voyages.steps import Fleet
    from seaload.seastate.settings import FitSettings, Shape


@dataclasses.dataclass(frozen=True, eq=False)
class Scope:
    """Everything that a run's stores depend on."""

    archive: Archive  # cut to the cells and the period
    conventions: Conventions
    cells: CellSet
    block_size: int
    fit: FitSettings
    shape: Shape | None  # given only for an archive of parameters
    models: tuple[str, ...]
    climate: Assessment
    responses: dict[str, Assessment]
    stored: frozenset[str]  # the fingerprints of the metadata that the last run planned
    operations: dict[str, Operation]
    route: Route | None
    fleets: dict[str, Fleet]  # on a route, by response

    @cached_property
    def times(self) -> dict[int, Array]:
        """By year."""
        return {int(year): self.archive.times(year) for year in self.archive.years}

    @cached_property
    def changing_steps(self) -> list[Array]:
        """The durations in the years whose step changes. Format 1 gave each year a single step."""
        state_hours = self.climate.study.settings.state_hours
        by_year = (durations(time, state_hours) for time in self.times.values())
        return [each for each in by_year if np.ptp(each)]

    @cached_property
    def blocks(self) -> list[slice]:
        cells, size = len(self.cells), self.block_size
        return [slice(start, min(start + size, cells)) for start in range(0, cells, size)]

    @cached_property
    def nodes(self) -> list[Node]:
        every = every_node(self.responses, self.operations)
        return [node for node in every if node.stage.wanted(self, node.response)]

    def years_about(self, year: int | None) -> list[int]:
        """Those whose sea states a year's departures may meet. A track, with None, meets all."""
        return [each for each in self.times if year is None or abs(each - year) <= 1]

    @cached_property
    def with_bandwidth(self) -> frozenset[str]:
        """The responses whose hourly stores hold the bandwidth.

        A store that has it keeps it when no analysis needs it, so that it is not made again.
        """
        states = [SEASTATES.metadata(self, year) for year in self.times]
        names = set()
        for name, assessment in self.responses.items():
            richer = RESPONSE.hashed_with(self, name, bandwidth=True)
            kept = any(fingerprint(richer, each) in self.stored for each in states)
            names |= {name} if kept or assessment.needs_bandwidth else set()
        return frozenset(names)

    def kept(self, response: str) -> Node:
        """The node that holds a response's hours, or their tallies."""
        return (RESPONSE if self.responses[response].study.hourly else TALLIES).node(response)

    def assessment(self, node: Node) -> Assessment:
        if node.stage == OPERATIONS:
            return self.operations[node.response]
        return self.responses[node.response] if node.response else self.climate

    def products(self) -> dict[str, Product]:
        """All that a run makes, by name, with the fingerprints that it should have."""
        products: dict[str, Product] = {}
        for node in self.nodes:
            products |= {each.name: each for each in node.stage.products(self, node, products)}
        return products

    def earlier_products(self, now: Mapping[str, Product]) -> list[Product]:
        """What earlier versions of each stage made from the same inputs. `now` is `products`."""
        found = []
        for node in self.nodes:
            for version in range(1, node.stage.version):
                stage = copy.copy(node.stage)
                vars(stage)["version"] = version
                found += stage.products(self, node, now)
        return found
