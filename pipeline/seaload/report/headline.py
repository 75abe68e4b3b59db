"""What the closing table and the report say of a response, in sentences."""

import numpy as np

from seaload.base.arrays import Array
from seaload.longterm.tails.estimate import PROVEN_RECORDS, WITHHELD
from seaload.report import findings
from seaload.report.formatting import counted, format_number, percent, years
from seaload.report.view import ResponseView
from seaload.ship.derived.design_wave import STEEPEST_WAVE

MARK_NOTE = (
    "Limited by the record. Other years may give another value, and a rare extreme is likely low."
)


def advice(shown: ResponseView) -> list[str]:
    """Each recommended value, or why there is none and what to do."""
    return [
        f"Recommended for {years(period)}: {format_number(each.value)} {each.unit}, "
        f"{interval(each)} (storms tail, {shown.model()})."
        for period, each in findings.recommended(shown).items()
    ] or ["No value is recommended: {}.{}".format(*withheld(shown))]


def interval(finding: findings.Finding) -> str:
    ends = "\N{NO-BREAK SPACE}to\N{NO-BREAK SPACE}".join(map(format_number, finding.interval))
    return ends and f"{percent(0.9)} interval {ends}"


def withheld(shown: ResponseView) -> tuple[str, str]:
    """Why no value is recommended, and any remedy, which names keys of the recipe."""
    if shown.has_storms_tail:
        codes = shown.values("region_tail_withheld", model=shown.model(), tail="storms")
        kind, reason = list(WITHHELD.items())[codes.min()]
        if kind == "record_length":
            fewest, most = PROVEN_RECORDS
            short = shown.values("region_record_years") < (fewest + most) / 2
            reason = f"that needs {fewest} years of data or more" if short else reason
        return reason, ""
    if "tail" in shown and "storms" in shown.values("tail"):
        return "an earlier release made these results", " Run the recipe again."
    if not shown.hourly:
        return "that needs a storms tail, which was not fitted", " Remove hourly: false."
    needs = f"that needs a storms tail, fitted to {PROVEN_RECORDS[0]} years of data or more"
    return needs, " Set tails: [storms] under longterm."


def fatigue_and_operability(shown: ResponseView) -> list[str]:
    """A sentence for each that was asked for."""
    short, sentences = shown.values("region_record_years") < 0.95, []
    basis = f" ({shown.model()}{f'; from only {record_length(shown)}' * bool(short)})."
    if life := findings.fatigue_life(shown):
        lasts = f", or a life of {format_number(life.value)} years" * (life.value < np.inf)
        damage = format_number(1 / life.value)
        sentences.append(f"Fatigue{life.of}: a damage of {damage} a year{lasts}{basis}")
    if shares := findings.operability(shown):
        overall, least = shares
        sentences.append(
            f"Operability{overall.of}: {percent(overall.value / 100, 1)} of the time, and "
            f"{percent(least, 1)} in the worst month, with {findings.criterion(shown)}{basis}"
        )
    return sentences


def governing(shown: ResponseView) -> list[str]:
    if shown.group is None:
        return []
    count = counted(shown.group.sizes["member"], "member")
    return [f"Of {count}, {shown.data['member'].item()} governs."]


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
        f"heading {heading:g} degrees to the waves."
        + " It is steeper than a wave can be."
        * (ratio * steepness > STEEPEST_WAVE)
    ]


def member_rows(shown: ResponseView, most: int) -> tuple[list[str], list[list[str]], Array]:
    """A group's highest members: the titles of the columns, the rows, and which are marked."""
    group, model = shown.members, shown.model()
    order, own = group.ranking()[:most], group.models.index(model)

    def joined(*names: str) -> Array:
        return np.hstack([group.values(f"region_{name}")[:, own] for name in names])

    titles = shown.target_names
    values = list(joined("extreme", "return_level").T * shown.factor)
    columns = dict(zip(titles, values, strict=True))
    if (levels := group.recommended_levels()) is not None and np.isfinite(levels).any():
        columns["recommended"] = levels
    if "region_fatigue_damage" in shown:
        damage = group.values("region_fatigue_damage", model=model)
        columns["fatigue life (years)"] = 1 / np.where(damage > 0, damage, np.nan)
    if "region_overall_operability" in shown:
        columns["operability (%)"] = 100 * group.values("region_overall_operability", model=model)
    if "position" in shown:
        columns["position (m)"] = group.values("position")
    limited = joined("record_limited", "return_level_record_limited") > 0
    rows = [
        [str(group.values("member")[at]), *(format_number(each[at]) for each in columns.values())]
        for at in order
    ]
    marks = np.pad(limited, ((0, 0), (1, len(columns) - len(titles))))
    return ["member", *columns], rows, marks[order]


def record_length(shown: ResponseView) -> str:
    length = float(shown.values("region_record_years"))
    if length >= 0.5:
        return years(float(f"{length:.2g}" if length < 9.5 else f"{length:.3g}"))
    days = length * 365.25
    count, unit = (f"{days:.3g}", "day") if days >= 2 else (f"{24 * days:.3g}", "hour")
    return f"{count} {unit}{'s' * (count != '1')}"
