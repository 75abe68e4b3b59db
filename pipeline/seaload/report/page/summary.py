"""The first page: the answer for every response, and then its basis."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from seaload.longterm.hours import UNEVEN_MONTHS
from seaload.report import at_sea, findings, headline
from seaload.report.findings import Finding, Standard
from seaload.report.formatting import format_number, format_probability, knots, percent, years
from seaload.report.page import basis
from seaload.report.page.parts import Entry, PageTable, Section
from seaload.report.view import ResponseView, recipe_of
from seaload.results.query import node_of
from seaload.store.manifest import SUSPECT
from seaload.store.stages import OPERATIONS

_COLUMNS = (
    "Exceeded",
    "Design value",
    "IACS Rec.\N{NO-BREAK SPACE}34",
    "One voyage",
    "Fatigue life",
    "Operability",
)
_IACS = (
    "IACS Rec. 34 is the long-term sum on that recommendation's North Atlantic table (Rev.2), "
    "with the governing RAO, all headings equally likely and no time in port. It is for "
    "comparison, and is not a rule value."
)
VOYAGE_NOTE = "A voyage's level rests on the storms in the record, and on no fitted tail."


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
    notes = ["Values are single amplitudes."]
    notes += [
        "No value is recommended"
        + f" for {'; '.join(titles)}" * (len(titles) < len(responses))
        + f": {reason}. The table gives the long-term sum over the record."
        for reason, titles in reasons.items()
    ]
    notes += [seasons_note(seasons)] * any("†" in each.mark for row in rows for each in row)
    notes += [VOYAGE_NOTE] * responses[0].on_route + [_IACS]
    columns = [("Response", *_COLUMNS)[at] for at in used]
    return PageTable("", columns, [[row[at] for at in used] for row in rows], notes, wide=True)


def _rows(shown: ResponseView, standard: Standard) -> list[list[Entry]]:
    """One for each recommended value and each risk. Else the extreme is the design value."""
    chance = format_probability(shown.probability())
    recommended = findings.recommended(shown).items()
    values = {years(x): (f"once in {years(x)}", each) for x, each in recommended} or {
        (name := f"Q = {chance}"): (f"{chance} per cycle", findings.long_term_sum(shown)[name])
    }
    about = [shown.exposure.words, *(x[0].lower() + x[1:-1] for x in headline.governing(shown))]
    rows = []
    for name, (exceeded, value) in values.items():
        iacs = Finding(standard.amplitudes[shown.target_names.index(name)], shown.unit)
        rows.append(
            [
                Entry(shown.title, "; ".join(filter(None, about))),
                Entry(exceeded),
                entry(value, kind="recommended" if value.interval else "answer"),
                entry(iacs, f"at {knots(shown['rao'].attrs['speed'])}", standard.doubt),
                *[Entry("")] * 3,
            ]
        )
    for at, (risk, level) in enumerate(findings.voyage_levels(shown).items()):
        rows += [[Entry("")] * len(rows[0])] * (at == len(rows))
        rows[at][4] = entry(level, f"at a risk of {risk:g}")
    mark = findings.season_mark(shown.results)
    rows[0][5] = entry(findings.fatigue_life(shown), mark=mark)
    if shares := findings.operability(shown):
        rows[0][6] = entry(shares[0], findings.criterion(shown), mark=mark)
    return rows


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
            )
            for each in seasons
        ]
        frame = {"north": "by the compass", "waves": "to the waves"}.get(node.attrs["relative_to"])
        heading = (
            Entry(f"{seasons[0].heading:g}°", frame or "off the course") if seasons else Entry("-")
        )
        job = Entry(f"{name}, {node.attrs['job']}", "; ".join(limits))
        rows.append([job, heading, *(entries or [Entry("never")] * 2)])
    columns = ["Operation", "Best heading", "Can start, at best", "Can start, at worst"]
    note = "An operation's time with waiting is a mean, and takes the weather as known beforehand."
    return PageTable("", columns, rows, [note], wide=True) if rows else None


def first_page(
    responses: Sequence[ResponseView], standards: Sequence[Standard]
) -> dict[str, list[Section]]:
    values, results = design_values(responses, standards), responses[0].results
    # These stand at the top of the page, and under the table.
    elsewhere = SUSPECT, *[UNEVEN_MONTHS] * any(UNEVEN_MONTHS in note for note in values.notes)
    doubts = [x for x in results.attrs["warnings"].splitlines() if not x.startswith(elsewhere)]
    assumed = results.attrs["assumptions"].splitlines()
    assumed.append("The wave data are taken as true: their own errors are in no value or interval.")
    return {
        "Design values": [Section(tables=[values, operations(responses)])],
        "Basis of the analysis": [
            Section(facts=basis.facts(responses)),
            Section("Warnings", bullets=[basis.for_the_client(responses, x) for x in doubts]),
            Section("Assumptions", bullets=[basis.for_the_client(responses, x) for x in assumed]),
        ],
    }
