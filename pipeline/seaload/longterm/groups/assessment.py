"""The assessment of a group: its members in subgroups, whose results join along `member`.

A member whose hours are kept is a subgroup by itself, with the analyses of a single response.
Tallied members go many to a subgroup, as if each of their models were one more model of a single
response.
"""

import dataclasses
import math
import operator
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from seaload.base.arrays import Values
from seaload.base.fields import Labelled
from seaload.longterm.analysis import Analysis, Targets
from seaload.longterm.assessment import Assessment
from seaload.longterm.mergeable import Largest, Sums
from seaload.longterm.study import Study
from seaload.ship.sailing.raos import each_rao

TALLIED_CURVES = 64  # members times models in a subgroup. It is part of the stored format.


@dataclasses.dataclass(frozen=True, eq=False)
class Group(Assessment):
    """The study's RAOs, if any, are the group's."""

    subgroup_targets: Sequence[Targets] = ()

    def __getstate__(self) -> dict[str, Any]:
        """Tasks leave the subgroups behind, since each holds a piece of the RAO."""
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    @property
    def subgroup_size(self) -> int:
        most = 1 if self.study.hourly else TALLIED_CURVES // len(self.study.models)
        return math.ceil(self.members / math.ceil(self.members / most))  # as even as they can be

    @cached_property
    def subgroups(self) -> Sequence[Assessment]:
        # The sensitivity surface takes a second for each RAO.
        settings = self.study.settings.model_copy(update={"sensitivity": None})
        whole, subgroups = dataclasses.replace(self.study, settings=settings), []
        for index, start in enumerate(range(0, self.members, self.subgroup_size)):
            stop = min(start + self.subgroup_size, self.members)
            raos = each_rao(whole.raos, operator.methodcaller("isel", member=slice(start, stop)))
            study = dataclasses.replace(whole, raos=raos, members=stop - start)
            targets = self.subgroup_targets[index] if self.subgroup_targets else self.targets
            subgroups.append(Assessment(study, targets))
        return subgroups

    @cached_property
    def analyses(self) -> list[Analysis]:
        return self.subgroups[0].analyses

    @cached_property
    def no_sums(self) -> Sums:
        return self.joined_sums([subgroup.no_sums for subgroup in self.subgroups])

    @cached_property
    def blank(self) -> Values:
        first = self.as_stored(self.subgroups[0], self.subgroups[0].blank, 0)
        return {name: np.repeat(each[:1], self.members, axis=0) for name, each in first.items()}

    def aimed(self, first: Sums) -> "Group":
        """All members have one axis of levels."""
        by_subgroup = self._split(first)
        top = {"sigma": Largest(max(float(own.get("sigma", [0])[0]) for own in by_subgroup))}
        aimed = [
            subgroup.aimed(own | top)
            for subgroup, own in zip(self.subgroups, by_subgroup, strict=True)
        ]
        return dataclasses.replace(self, subgroup_targets=[subgroup.targets for subgroup in aimed])

    def for_region(self, first: Sums, second: Sums) -> Values:
        found = [
            self.as_stored(subgroup, subgroup.for_region(*sums), 0)
            for subgroup, *sums in zip(
                self.subgroups, self._split(first), self._split(second), strict=True
            )
        ]
        return {name: np.concatenate([each[name] for each in found]) for name in found[0]}

    def joined_sums(self, by_subgroup: Sequence[Sums]) -> Sums:
        return {
            f"{at}-{name}": each for at, own in enumerate(by_subgroup) for name, each in own.items()
        }

    def as_stored(self, subgroup: Assessment, values: Values, leading: int) -> Values:
        count, stored = subgroup.study.members, {}
        for name, each in values.items():
            if name in self._by_model and count > 1:
                shape = *each.shape[:leading], count, -1, *each.shape[leading + 1 :]
                stored[name] = each.reshape(shape)
            else:
                stored[name] = np.repeat(each[(slice(None),) * leading + (None,)], count, leading)
        return stored

    @cached_property
    def _by_model(self) -> set[str]:
        fields = {**self.fields, **self.region_fields}
        return {name for name, field in fields.items() if "model" in field.dims}

    def _split(self, sums: Sums) -> list[Sums]:
        by_subgroup: list[Sums] = [{} for _ in self.subgroups]
        for key, each in sums.items():
            at, _, name = key.partition("-")
            by_subgroup[int(at)][name] = each
        return by_subgroup


def assessment_of(study: Study, labels: Labelled) -> Assessment:
    """Of a group if it has labels along `member`, and otherwise of one response."""
    return (Group if labels else Assessment)(study, labels=labels)
