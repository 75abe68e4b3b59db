"""Compiling a run's kernels once, so that its workers load them from the cache."""

from collections.abc import Iterable

import numpy as np

from seaload.ingest.archive import scan
from seaload.longterm.assessment import Assessment
from seaload.longterm.mergeable import merge
from seaload.response import group, integrator
from seaload.seastate.fitting import ochi_hubble, refined


def warm_up(assessments: Iterable[Assessment]) -> None:
    """Each assessment is run on a few made-up storms, so that no analysis can be left out."""
    for module in (scan, ochi_hubble, integrator):
        module.warm_up()
    kinds = {}
    for each in assessments:
        kinds[tuple(map(type, each.analyses))] = each.subgroups[0]
        if each.labels:
            group.warm_up()
    for assessment in kinds.values():
        if "refined" in assessment.study.models:
            refined.warm_up()
        hour = np.arange(1500)
        hours = assessment.example_hours(np.exp(np.sin(hour / 15) * (1 + hour / 3000)) / 10)
        if assessment.has_first_pass:
            _, first = assessment.first_pass(hours, 0, 1.0)
            assessment = assessment.aimed(merge(first, first))
        _, second = assessment.second_pass(hours, 0, 1.0)
        merge(second, second)
