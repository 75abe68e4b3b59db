"""What the closing table and the report's first page both say of a response, in sentences.

All of it is of the region, and by the model closest to the hindcast.
"""

from typing import NamedTuple

import numpy as np

from seaload.longterm.tails.estimate import PROVEN_RECORDS, WITHHELD
from seaload.report.formatting import format_number, percent, years
from seaload.report.view import ResponseView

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
    else:
        reason = f"that needs tails: [storms] under longterm, and {PROVEN_RECORDS[0]} years of data"
    return [f"No value is recommended: {reason}."]


def _has_storms_tail(shown: ResponseView) -> bool:
    return "region_tail_return_level" in shown and "storms" in shown.values("tail")


def fatigue_and_operability(shown: ResponseView) -> list[str]:
    """A sentence for each that was asked for."""
    model, sentences = shown.model(), []
    short = shown.values("region_record_years") < 0.95
    basis = f" ({model}{f'; from only {record_length(shown)}' * bool(short)})."
    if "region_fatigue_damage" in shown:
        damage = float(shown.values("region_fatigue_damage", model=model))
        life = f", or a life of {format_number(1 / damage)} years" if damage > 0 else ""
        sentences.append(f"Fatigue: a damage of {format_number(damage)} a year{life}{basis}")
    if "region_operability" in shown:
        overall, least = (percent(share, 1) for share in workable_shares(shown, model))
        sentences.append(
            f"Operability: {overall} of the time, and {least} in the worst month, "
            f"with {criterion(shown)}{basis}"
        )
    return sentences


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
