"""Two outputs side by side. The first is called A, and the second B."""

import dataclasses
from typing import NamedTuple

import xarray as xr

from seaload.errors import InputError
from seaload.report import findings
from seaload.report.findings import Finding
from seaload.report.formatting import conversion, percent, years
from seaload.report.view import ResponseView, response_names, select


class Pair(NamedTuple):
    """One quantity of a response. An output that lacks it has None."""

    quantity: str
    first: Finding | None
    second: Finding | None

    @property
    def change(self) -> str:
        if not (self.first and self.second and self.first.value > 0):
            return "-"
        return percent(self.second.value / self.first.value - 1, 1, "+")


def matched_responses(
    first: xr.DataTree, second: xr.DataTree
) -> dict[str, tuple[ResponseView, ResponseView]]:
    """Those of the same name, in the first's unit. Two lone responses always match."""
    ours, theirs = response_names(first), response_names(second)
    names = {name: name for name in ours if name in theirs}
    if len(ours) == len(theirs) == 1:
        names = {ours[0]: theirs[0]}
    if not names:
        raise InputError(
            f"The outputs have no response in common: the first has {', '.join(ours)}, and the "
            f"second {', '.join(theirs)}. Give the same response the same name in both recipes."
        )
    matched = {}
    for name, other in names.items():
        a, b = select(first, name), select(second, other)
        if conversion(b.data.attrs["unit"], a.unit) is None:
            raise InputError(
                f"{name} is in {a.data.attrs['unit']} in the first output, and {other} in "
                f"{b.data.attrs['unit']} in the second. Compare responses of one unit."
            )
        matched[name] = a, dataclasses.replace(b, shown_in=a.unit)
    return matched


def pairs(first: ResponseView, second: ResponseView) -> list[Pair]:
    ours, theirs = _quantities(first), _quantities(second)
    return [Pair(name, ours.get(name), theirs.get(name)) for name in ours | theirs]


def _quantities(shown: ResponseView) -> dict[str, Finding]:
    found = {f"Recommended, {years(x)}": each for x, each in findings.recommended(shown).items()}
    found |= {f"Long-term sum, {x}": each for x, each in findings.long_term_sum(shown).items()}
    if shown.group is not None:
        of = f", at {shown.data['member'].item()}"
        found = {name: each._replace(of=of) for name, each in found.items()}
    found |= {f"One voyage, risk {x:g}": each for x, each in findings.voyage_levels(shown).items()}
    if life := findings.fatigue_life(shown):
        found["Fatigue life"] = life
    if shares := findings.operability(shown):
        # Shares under different limits do not compare, so the limit is part of the name.
        found[f"Operability, with {findings.criterion(shown)}"] = shares[0]
    return found
