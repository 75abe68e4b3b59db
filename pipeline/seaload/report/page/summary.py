"""The first page: the answer for every response, and then its basis."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from seaload.longterm.hours import UNEVEN_MONTHS
from seaload.report import at_sea, findings, headline
from seaload.report.findings import Finding, Standard
from seaload.report.formatting import format_number, format_probability, knots, percent, years
from seaload.report.page import basis
from seaload.report.page.messages import for_the_client
from seaload.report.page.parts import Entry, PageTable, Section
from seaload.report.view import ResponseView, recipe_of
from seaload.results.query import node_of
from seaload.store.manifest import SUSPECT
from seaload.store.stages import OPERATIONS

_COLUMNS = (
    "Exceeded",
    "Design value",
    "IACS Rec.\N{NO-BREAK SPACE}34",
    "Fatigue life",
    "Operability",
)
_IACS = (
    "IACS Rec. 34 is the long-term sum on that recommendation's North Atlantic table (Rev.2), "
    "for a life at the speed shown, with all headings equally likely and no time in port. It is "
    "for comparison, and is not a rule value."
)
_VOYAGES = "A voyage's level rests on the storms in the record, and on no fitted tail."
_ALL_WEATHER = " Design values are for all weather, including storms in which no work is done."


def entry(finding: Finding | None, *below: str, mark: str = "", kind: str = "") -> Entry:
    if finding is None:
        return Entry("")
    number = f"{finding.value:.1f}" if finding.unit == "%" else format_number(finding.value)
    text = "no damage" if finding.value == np.inf else f"{number} {finding.unit}"
    words = [headline.interval(finding), *below, finding.of[2:]]
    marks = "*" * finding.limited + mark
    return Entry(text if finding.value >= 0 else "-", "; ".join(filter(None, words)), marks, kind)


def seasons_note(seasons: str) -> str:
    return (
        f"†\N{NO-BREAK SPACE}{UNEVEN_MONTHS}: {seasons}. A fatigue life or an operability is as if "
        "such weather lasted all year, and the extremes lack the other seasons' storms."
    )


def design_values(responses: Sequence[ResponseView], standards: Sequence[Standard]) -> PageTable:
    seasons = findings.missing_seasons(responses[0].results)
    rows, reasons = [], defaultdict(list)
    for whole, standard in zip(responses, standards, strict=True):
        for shown in whole.each_exposure:
            rows += _rows(shown, standard)
        if not findings.recommended(whole):
            reasons[headline.withheld(whole)[0]].append(whole.title)
    used = [at for at in range(len(rows[0])) if any(row[at].text for row in rows)]
    has_jobs = "operations" in recipe_of(responses[0].results)
    notes = ["Values are single amplitudes." + _ALL_WEATHER * has_jobs]
    notes += [
        "No value is recommended"
        + f" for {'; '.join(titles)}" * (len(titles) < len(responses))
        + f": {reason}. The table gives the long-term sum over the record."
        for reason, titles in reasons.items()
    ]
    notes += [seasons_note(seasons)] * bool(seasons)
    notes += [_VOYAGES] * responses[0].on_route + [_IACS]
    columns = [("Response", *_COLUMNS)[at] for at in used]
    return PageTable("", columns, [[row[at] for at in used] for row in rows], notes, wide=True)


def _rows(shown: ResponseView, standard: Standard) -> list[list[Entry]]:
    """One for each risk of a voyage, and one for each recommended value or else the extreme."""
    mark, blank = findings.season_mark(shown.results), [Entry("")] * 2
    life = "over a life on the route" * shown.on_route
    values = {
        years(period): (Entry(f"once in {years(period)}", life), each)
        for period, each in findings.recommended(shown).items()
    }
    if not values:
        name = f"Q = {format_probability(shown.probability())}"
        often = ", ".join(filter(None, [life, _how_often(shown)]))
        values[name] = Entry(f"{name} per cycle", often), findings.long_term_sum(shown)[name]
    rows = []
    for name, (exceeded, value) in values.items():
        iacs = Finding(standard.amplitudes[shown.target_names.index(name)], shown.unit)
        own = entry(value, mark=mark, kind="recommended" if value.interval else "answer")
        speed = f"at {knots(shown['rao'].attrs['speed'])}"
        rows.append([Entry(""), exceeded, own, entry(iacs, speed, standard.doubt), *blank])
    rows[0][-2] = entry(findings.fatigue_life(shown), mark=mark)
    if shares := findings.operability(shown):
        rows[0][-1] = entry(shares[0], findings.criterion(shown), mark=mark)
    voyages = [
        [
            Entry(""),
            Entry("in one voyage", f"at a risk of {risk:g}"),
            entry(level, mark=mark, kind="answer"),
            Entry(""),
            *blank,
        ]
        for risk, level in findings.voyage_levels(shown).items()
    ]
    # A ship that sails out and back is in service, and any other may be a transport.
    is_in_service = recipe_of(shown.results).get("route", {}).get("round_trip")
    rows = rows + voyages if is_in_service else voyages + rows
    about = [shown.exposure.words, *(x[0].lower() + x[1:-1] for x in headline.governing(shown))]
    rows[0][0] = Entry(shown.title, "; ".join(filter(None, about)))
    return rows


def _how_often(shown: ResponseView) -> str:
    if "region_exposure_years" not in shown:  # An earlier release did not store it.
        return ""
    labels = {"model": shown.model(), "probability": shown.probability()}
    exposure = float(f"{shown.values('region_exposure_years', **labels):.2g}")
    return f"one cycle in {years(exposure)}" * (1 <= exposure < np.inf)


def operations(responses: Sequence[ResponseView]) -> PageTable | None:
    results, by_name, rows = responses[0].results, {x.response: x for x in responses}, []
    for name, keys in recipe_of(results).get("operations", {}).items():
        node = node_of(results, OPERATIONS.node(name))
        limits = [f"Hs up to {keys['hs_up_to']:g} m"] if "hs_up_to" in keys else []
        for response, limit in keys["limits"].items():
            shown = by_name[response]
            limits.append(f"{shown.title}: {findings.criterion(shown, limit)}")
        seasons = at_sea.best_and_worst(node)
        entries = [
            Entry(
                f"{percent(each.startable, 1)} in {each.month}",
                f"takes {each.mean_duration:.1f} h with waiting" * bool(each.mean_duration > 0),
                findings.season_mark(results),
            )
            for each in seasons
        ]
        frame = {"north": "by the compass", "waves": "to the waves"}.get(node.attrs["relative_to"])
        heading = (
            Entry(f"{seasons[0].heading:g}°", frame or "off the course") if seasons else Entry("-")
        )
        job = Entry(f"{name}, {node.attrs['job']}", "; ".join(limits))
        rows.append([job, heading, *(entries or [Entry("never")] * 2)])
    turns = responses[0].data.sizes["heading"] > 1
    columns = [
        "Operation",
        "Best heading" if turns else "Heading",
        "Can start, at best",
        "Can start, at worst",
    ]
    note = "An operation's time with waiting is a mean, and takes the weather as known beforehand."
    return PageTable("", columns, rows, [note], wide=True) if rows else None


def first_page(
    responses: Sequence[ResponseView], standards: Sequence[Standard]
) -> dict[str, list[Section]]:
    results = responses[0].results
    # These stand at the top of the page, and under the table.
    elsewhere = SUSPECT, *[UNEVEN_MONTHS] * bool(findings.missing_seasons(results))
    doubts = [x for x in results.attrs["warnings"].splitlines() if not x.startswith(elsewhere)]
    assumed = results.attrs["assumptions"].splitlines()
    assumed.append("The wave data are taken as true: their own errors are in no value or interval.")
    return {
        "Design values": [
            Section(tables=[operations(responses), design_values(responses, standards)])
        ],
        "Basis of the analysis": [
            Section(facts=basis.facts(responses)),
            Section("Warnings", bullets=[for_the_client(responses, x) for x in doubts]),
            Section("Assumptions", bullets=[for_the_client(responses, x) for x in assumed]),
        ],
    }
