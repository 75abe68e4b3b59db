"""What the closing table and the report's first page both say of a response, in sentences.

All of it is of the region, and by the model closest to the hindcast.
"""

import dataclasses
from typing import NamedTuple

import numpy as np

from seaload.base.arrays import Array
from seaload.longterm.tails.estimate import PROVEN_RECORDS, WITHHELD
from seaload.report.formatting import (
    format_number,
    format_probability,
    percent,
    years,
)
from seaload.report.view import ResponseView, worst_member
from seaload.ship.derived.design_wave import STEEPEST_WAVE

MARK_NOTE = (
    "Limited by the record, and likely low if rare. Any such value may differ in other years."
)
_STATISTICS = {"sigma": "sigma", "significant": "significant amplitude"}


class Recommended(NamedTuple):
    """A return level by the storms tail, as text."""

    period: str
    level: str
    interval: str


def recommended(shown: ResponseView) -> list[Recommended]:
    """From the longest return period down."""
    if not _has_storms_tail(shown):
        return []
    found = []
    for period in np.sort(shown.values("return_period"))[::-1]:
        labels = {"model": shown.model(), "tail": "storms", "return_period": period}
        if shown.values("region_tail_recommended", **labels) > 0:
            level, lower, upper = (
                format_number(float(shown.amplitudes(f"region_tail_return_level{end}", **labels)))
                for end in ("", "_lower", "_upper")
            )
            found.append(Recommended(years(period), level, f"90 % interval {lower} to {upper}"))
    return found


def advice(shown: ResponseView) -> list[str]:
    """Each recommended value, or why there is none."""
    if found := recommended(shown):
        return [
            f"Recommended for {each.period}: {each.level} {shown.unit}, {each.interval} "
            f"(storms tail, {shown.model()})."
            for each in found
        ]
    if _has_storms_tail(shown):
        codes = shown.values("region_tail_withheld", model=shown.model(), tail="storms")
        reason = list(WITHHELD.values())[codes.min()]
    elif "tail" in shown and "storms" in shown.values("tail"):
        reason = "an earlier release made these results. Run the recipe again"
    elif not shown.hourly:
        reason = "that needs the storms tail, and so the hours, which hourly: false does not keep"
    else:
        reason = f"that needs tails: [storms] under longterm, and {PROVEN_RECORDS[0]} years of data"
    return [f"No value is recommended: {reason}."]


def _has_storms_tail(shown: ResponseView) -> bool:
    return "region_tail_return_level" in shown and "storms" in shown.values("tail")


def fatigue_and_operability(shown: ResponseView) -> list[str]:
    """A sentence for each that was asked for. In a group, it is of the member that does worst."""
    model, sentences = shown.model(), []
    short = shown.values("region_record_years") < 0.95
    basis = f" ({model}{f'; from only {record_length(shown)}' * bool(short)})."
    if "region_fatigue_damage" in shown:
        worst, of = _worst_member(shown, "region_fatigue_damage", 1)
        damage = float(worst.values("region_fatigue_damage", model=model))
        life = f", or a life of {format_number(1 / damage)} years" if damage > 0 else ""
        sentences.append(f"Fatigue{of}: a damage of {format_number(damage)} a year{life}{basis}")
    if "region_operability" in shown:
        worst, of = _worst_member(shown, "region_overall_operability", -1)
        overall, least = (percent(share, 1) for share in workable_shares(worst, model))
        sentences.append(
            f"Operability{of}: {overall} of the time, and {least} in the worst month, "
            f"with {criterion(shown)}{basis}"
        )
    return sentences


def _worst_member(shown: ResponseView, variable: str, sign: int) -> tuple[ResponseView, str]:
    if shown.group is None:
        return shown, ""
    values = sign * shown.members.values(variable, model=shown.model())
    member, words = worst_member(shown.group, values)
    return dataclasses.replace(shown, data=member), words


def governing(shown: ResponseView) -> list[str]:
    if shown.group is None:
        return []
    count = shown.group.sizes["member"]
    return [f"Of {count:,} member{'s' * (count != 1)}, {shown.data['member'].item()} governs."]


def design_wave(shown: ResponseView) -> list[str]:
    """The wave of the recommended value, or else of the extreme at the smallest probability."""
    if "region_design_wave_period" not in shown:
        return []
    labels = {"model": shown.model(), "probability": shown.probability()}
    amplitude, steepness, extreme = (
        float(shown.values(f"region_extreme{name}", **labels))
        for name in ("_wave_amplitude", "_wave_steepness", "")
    )
    if not amplitude > 0:
        return []
    ratio, of = 1.0, shown.at()
    if (level := shown.recommended_levels()) is not None and level > 0:
        ratio = float(level) / (extreme * shown.factor)
        of = f"for {years(shown.values('return_period').max())}"
    period, heading = (
        float(shown.values(f"region_design_wave_{name}", model=shown.model()))
        for name in ("period", "heading")
    )
    return [
        f"Design wave {of}: amplitude {format_number(ratio * amplitude)} m, period {period:.3g} s, "
        f"heading {heading:g} degrees."
        + " It is steeper than a wave can be."
        * (ratio * steepness > STEEPEST_WAVE)
    ]


def member_rows(shown: ResponseView, most: int) -> tuple[list[str], list[list[str]], Array]:
    """A group's highest members: the titles of the columns, the rows, and which are marked."""
    group, model = shown.members, shown.model()
    order, own = group.ranking()[:most], group.models.index(model)

    def joined(*names: str) -> Array:
        return np.hstack([group.values(f"region_{name}")[:, own] for name in names])

    titles = [format_probability(p) for p in shown.values("probability")]
    titles += [years(period) for period in shown.values("return_period")]
    values = list(joined("extreme", "return_level").T * shown.factor)
    columns = dict(zip(titles, values, strict=True))
    if (levels := group.recommended_levels()) is not None and np.isfinite(levels).any():
        columns["recommended"] = levels
    others = {"damage a year": "fatigue_damage", "workable share": "overall_operability"}
    for title, name in others.items():
        if f"region_{name}" in shown:
            columns[title] = group.values(f"region_{name}", model=model)
    if "position" in shown:
        columns["position (m)"] = group.values("position")
    limited = joined("record_limited", "return_level_record_limited") > 0
    rows = [
        [str(group.values("member")[at]), *(format_number(each[at]) for each in columns.values())]
        for at in order
    ]
    marks = np.pad(limited, ((0, 0), (1, len(columns) - len(titles))))
    return ["member", *columns], rows, marks[order]


def workable_shares(shown: ResponseView, model: str) -> tuple[float, float]:
    """Over all months, and in the worst."""
    monthly = shown.values("region_operability", model=model) @ shown.values("heading_probability")
    return float(shown.values("region_overall_operability", model=model)), np.fmin.reduce(monthly)


def criterion(shown: ResponseView) -> str:
    """What makes an hour workable."""
    # Format 1 gave the limit with the cells' values only, and a summary has only the region's.
    about = shown["operability" if "operability" in shown else "region_operability"].attrs
    statistic = _STATISTICS.get(about["statistic"])
    statistic = statistic or f"most probable maximum in {about['exposure_hours']:g} h"
    return f"{statistic} up to {about['limit'] * shown.factor:,.6g} {shown.unit}"


def record_length(shown: ResponseView) -> str:
    length = float(shown.values("region_record_years"))
    if length >= 0.5:
        return years(float(f"{length:.2g}" if length < 9.5 else f"{length:.3g}"))
    days = length * 365.25
    count, unit = (f"{days:.3g}", "day") if days >= 2 else (f"{24 * days:.3g}", "hour")
    return f"{count} {unit}{'s' * (count != '1')}"
