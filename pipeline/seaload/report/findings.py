"""The values that the first page, the terminal and a comparison all give of a response.

All are of the region, and by the model closest to the hindcast. In a group, fatigue, operability
and a voyage's level are those of the member that does worst.
"""

import dataclasses
import warnings
from typing import NamedTuple

import numpy as np
import xarray as xr

from seaload.base.arrays import Array
from seaload.errors import SealoadWarning
from seaload.longterm.hours import uneven_months
from seaload.longterm.plain_sum.analysis import FEWEST_YEARS
from seaload.longterm.record import HOUR, YEAR
from seaload.report.formatting import percent
from seaload.report.view import ResponseView, climate_of, worst_member
from seaload.results.query import node_of
from seaload.store.stages import VOYAGES

_STATISTICS = {"sigma": "standard deviation", "significant": "significant amplitude"}


class Finding(NamedTuple):
    value: float
    unit: str
    limited: bool = False
    interval: tuple[float, ...] = ()  # of 90 %
    of: str = ""  # words that name a group's member, from a comma on


def long_term_sum(shown: ResponseView) -> dict[str, Finding]:
    """By the names of the probabilities and the return periods."""
    design, row = shown.design_values(), shown.models.index(shown.model())
    columns = zip(shown.target_names, design.amplitudes[row], design.limited[row], strict=True)
    return {name: Finding(value, shown.unit, bool(limited)) for name, value, limited in columns}


def recommended(shown: ResponseView) -> dict[float, Finding]:
    """By return period, from the longest down."""
    found = {}
    for period in np.sort(shown.values("return_period"))[::-1] if shown.has_storms_tail else ():
        labels = {"model": shown.model(), "tail": "storms", "return_period": period}
        if shown.values("region_tail_recommended", **labels) > 0:
            level, *ends = (
                float(shown.amplitudes(f"region_tail_return_level{end}", **labels))
                for end in ("", "_lower", "_upper")
            )
            found[float(period)] = Finding(level, shown.unit, interval=tuple(ends))
    return found


def voyage_levels(shown: ResponseView) -> dict[float, Finding]:
    """By risk. Empty without a route.

    The record limits a level if it is short, or holds under 1 / risk voyages end to end.
    """
    if not shown.on_route or shown.all_seas:
        return {}
    node = node_of(shown.results, VOYAGES.node(shown.response))
    length = float(shown.values("region_record_years"))
    in_a_row = length * YEAR / HOUR / float(node["duration"].mean())
    node = node[["level"]].sel(model=shown.model())
    found = {}
    for risk in node["risk"].values.tolist():
        worst, of = worst_member(node.sel(risk=risk), node["level"].sel(risk=risk).values)
        limited = not shown.is_track and bool(length < FEWEST_YEARS or in_a_row * risk < 1)
        found[risk] = Finding(float(worst["level"]) * shown.factor, shown.unit, limited, of=of)
    return found


def fatigue_life(shown: ResponseView) -> Finding | None:
    if "region_fatigue_damage" not in shown:
        return None
    worst, of = worst_in_group(shown, "region_fatigue_damage", 1)
    damage = float(worst.values("region_fatigue_damage", model=shown.model()))
    return Finding(1 / damage if damage else np.inf, "years", of=of)


def operability(shown: ResponseView) -> tuple[Finding, float] | None:
    """In per cent over all months, and the share in the worst."""
    if "region_operability" not in shown:
        return None
    worst, of = worst_in_group(shown, "region_overall_operability", -1)
    overall = float(worst.values("region_overall_operability", model=shown.model()))
    by_heading = worst.values("region_operability", model=shown.model())
    least = np.fmin.reduce(by_heading @ shown.values("heading_probability"))
    return Finding(100 * overall, "%", of=of), least


def worst_in_group(shown: ResponseView, variable: str, sign: int) -> tuple[ResponseView, str]:
    if shown.group is None:
        return shown, ""
    values = sign * shown.members.values(variable, model=shown.model())
    member, words = worst_member(shown.group, values)
    name = f"{shown.response}/{member['member'].item()}"
    return dataclasses.replace(shown, name=name, data=member), words


def criterion(shown: ResponseView, keys: dict[str, float | str] | None = None) -> str:
    """What makes an hour workable: by these keys of a limit, or else by the response's own."""
    # Format 1 gave the limit with the cells' values only, and a summary has only the region's.
    about = keys or shown["operability" if "operability" in shown else "region_operability"].attrs
    statistic = _STATISTICS.get(str(about["statistic"]))
    statistic = statistic or f"most probable maximum in {about['exposure_hours']:g} h"
    return f"{statistic} up to {float(about['limit']) * shown.factor:.6g} {shown.unit}"


def missing_seasons(results: xr.DataTree) -> str:
    """How the record covers the months unevenly, in words; empty if it does not."""
    return uneven_months(climate_of(results)["region_hours_by_month"].values * HOUR)


def season_mark(results: xr.DataTree) -> str:
    """For the values that a missing season most changes. The first page explains it."""
    return "†" * bool(missing_seasons(results))


class Standard(NamedTuple):
    """What IACS Rec. 34 gives, in the order of `target_names`."""

    amplitudes: Array
    doubt: str


def by_iacs(shown: ResponseView) -> Standard:
    """From the stored RAO, on the North Atlantic table of Rev.2 with its own spectrum."""
    from seaload.longterm.scatter.short_cut import NOTABLE_BIN_EFFECT, scatter_long_term

    stored = shown["rao"]
    about = {"speed": stored.attrs["speed"], "depth": stored.attrs.get("depth", np.inf)}
    rao = xr.Dataset({"amplitude": stored}, attrs={"unit": shown.data.attrs["unit"], **about})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SealoadWarning)  # The run has warned about the RAO.
        found = scatter_long_term(
            rao.reset_coords(drop=True),
            "iacs-rec34-rev2",
            weighting=shown.data.attrs["weighting"],
            probabilities=shown.values("probability").tolist(),
            return_periods=shown.values("return_period").tolist(),
        )
    effect = abs(found.attrs["bin_effect"])
    doubt = f"uncertain by {percent(effect)}" * (effect > NOTABLE_BIN_EFFECT)
    return Standard(np.append(found["extreme"], found["return_level"]) * shown.factor, doubt)
