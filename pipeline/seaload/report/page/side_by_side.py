"""The page that compares two outputs."""

import dataclasses
from collections.abc import Sequence
from pathlib import PureWindowsPath

import xarray as xr

from seaload.longterm.hours import UNEVEN_MONTHS
from seaload.report import comparison, findings
from seaload.report.figures.comparison import plot_comparison
from seaload.report.page import basis
from seaload.report.page.messages import for_the_client
from seaload.report.page.parts import Entry, PageTable, Section, picture
from seaload.report.page.summary import entry, operations, seasons_note
from seaload.report.view import ResponseView, every_response, recipe_of, response_names


def values(first: xr.DataTree, second: xr.DataTree) -> list[PageTable]:
    """A table for each response that both have."""
    seasons = [findings.missing_seasons(each) for each in (first, second)]
    notes = [seasons_note(f"in {x}, {own}") for x, own in zip("AB", seasons, strict=True) if own]
    tables = []
    for a, b in comparison.matched_responses(first, second).values():
        rows = []
        for pair in comparison.pairs(a, b):
            both = zip(pair[1:], seasons, strict=True)
            entries = [entry(each, mark="†" * bool(own)) for each, own in both]
            rows.append([Entry(pair.quantity), *entries, Entry(pair.change)])
        caption = " against ".join(dict.fromkeys([b.title, a.title]))
        tables.append(PageTable(caption, ["", "A", "B", "B against A"], rows, notes, wide=True))
    return tables


def _facts(responses: Sequence[ResponseView], paired: dict[str, ResponseView]) -> dict[str, str]:
    results = responses[0].results
    folder = PureWindowsPath(recipe_of(results)["output"]).name  # It splits at either slash.
    origins = {title: basis.origin(shown) for title, shown in paired.items()}
    return {"Results": folder} | basis.names_of(results) | basis.facts(responses) | origins


def chapters(first: xr.DataTree, second: xr.DataTree) -> dict[str, list[Section]]:
    matched, both = comparison.matched_responses(first, second), {"A": first, "B": second}
    paired = {shown.response for pair in matched.values() for shown in pair}
    alone = [name for each in both.values() for name in response_names(each) if name not in paired]
    responses = {letter: every_response(results) for letter, results in both.items()}
    ours, theirs = (
        _facts(own, {pair[0].title: pair[at] for pair in matched.values()})
        for at, own in enumerate(responses.values())
    )
    jobs = {letter: operations(own) for letter, own in responses.items()}
    rows = [
        [Entry(name), *(Entry(own.get(name, "-"), kind="words") for own in (ours, theirs))]
        for name in ours | theirs
        if ours.get(name) != theirs.get(name)
    ]
    doubts = [
        Section(
            f"{kind.capitalize()} of {letter}",
            bullets=[
                for_the_client(own, line)
                for line in both[letter].attrs[kind].splitlines()
                if not line.startswith(UNEVEN_MONTHS)  # The tables' note says it.
            ],
        )
        for kind in ("warnings", "assumptions")
        for letter, own in responses.items()
    ]
    return {
        "Design values": [
            Section(
                text=["Levels are single amplitudes."]
                + [f"Only one output has: {', '.join(alone)}."] * bool(alone),
                tables=values(first, second)
                + [dataclasses.replace(own, caption=letter) for letter, own in jobs.items() if own],
                pictures=[picture(plot_comparison, first, second, name) for name in matched],
            )
        ],
        "Basis of the analyses": [
            Section(
                "What differs", tables=[PageTable("", ["", "A", "B"], rows, wide=True)] * bool(rows)
            ),
            Section("What they share", facts={x: y for x, y in ours.items() if theirs.get(x) == y}),
            *doubts,
        ],
    }
