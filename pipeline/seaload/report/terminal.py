"""The design values as plain text, for the end of a run and for the short cut."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from seaload.report import at_sea, headline
from seaload.report.formatting import (
    THIN_SPACE,
    counted,
    format_number,
    format_probability,
    readable_unit,
    years,
)
from seaload.report.view import DesignValues, ResponseView
from seaload.seastate.fields import REBUILT, WAVE_SPECTRA
from seaload.store.stages import LONG_TERM, VOYAGES, Node

_MOST_MEMBERS = 10


def closing_text(node: Node, results: xr.Dataset) -> str:
    """What a run says of a response, of its voyages or of an operation."""
    if node.stage == LONG_TERM:
        return closing_table(node.response, results)
    sentences = (at_sea.voyages if node.stage == VOYAGES else at_sea.operation)(results)
    return plain_lines([f"{node.path}:", *(f"  {each}" for each in sentences)])


def plain_lines(lines: Sequence[str]) -> str:
    """With ordinary spaces, which every terminal has."""
    return "\n".join(lines).replace("\N{NO-BREAK SPACE}", " ").replace(THIN_SPACE, " ")


def closing_table(name: str, results: xr.Dataset) -> str:
    """The region's values from a `longterm/NAME` node: those to use, then the long-term sum's."""
    views = ResponseView.of(xr.DataTree(), name, results).each_exposure
    cells, hours = int(views[0].data["region_cells"]), float(views[0].data["region_hours"])
    lines = [
        f"{name}: single amplitudes in {views[0].unit}, from {counted(hours, 'hour')} of data in "
        f"{counted(cells, 'cell')}" + ", along the route" * views[0].on_route
    ]
    lines[0] += f", with spectra {REBUILT}" * (WAVE_SPECTRA.name in results)
    lines += [f"  {sentence}" for sentence in headline.governing(views[0])]
    shares: list[float] = []  # of the marked values
    for shown in views:
        if words := shown.exposure.words:
            lines.append(f"In {words}:" if shown.all_seas else f"{words[0].upper()}{words[1:]}:")
        sentences = headline.advice(shown) + headline.fatigue_and_operability(shown)
        sentences += at_sea.design_sea_state(shown) + headline.design_wave(shown)
        lines += [f"  {sentence}" for sentence in sentences]
        design = shown.design_values()
        lines += aligned(_design_rows(shown, design))
        shares += list(design.storm_share[design.limited])
        if shown.group is not None:
            lines += [f"  The highest members, by {shown.model()}:", *aligned(_member_rows(shown))]
    if shares:
        lines += [
            f"* {headline.MARK_NOTE}",
            f"  The record is {headline.record_length(views[0])} long, and one storm gives up to "
            f"{100 * np.fmax.reduce(shares, initial=0):.0f} % of the sum.",
        ]
    return plain_lines(lines)


def _design_rows(shown: ResponseView, design: DesignValues) -> list[list[str]]:
    rows = [["model", *_column_titles(shown.data)]]
    for model, row, marks in zip(shown.models, design.amplitudes, design.limited, strict=True):
        marked = zip(row, marks, strict=True)
        rows.append([model, *(format_number(x) + " *"[int(mark)] for x, mark in marked)])
    if "region_model_error" in shown and len(shown.models) > 1:
        rows[0].append(f"error {shown.at()}")
        errors = shown.values("region_model_error", probability=shown.probability())
        for entries, error in zip(rows[1:], errors, strict=True):
            compared = entries[0] != "hindcast" and np.isfinite(error)
            entries.append(f"{100 * error:+.1f} %" * bool(compared))
    for words, row in design.spread.items():
        entries = [f"{shown.model()}, {words}", *(f"{format_number(x)} " for x in row)]
        rows.append(entries + [""] * (len(rows[0]) - len(entries)))
    return rows


def _member_rows(shown: ResponseView) -> list[list[str]]:
    titles, rows, marks = headline.member_rows(shown, _MOST_MEMBERS)
    marked = (zip(row, own, strict=True) for row, own in zip(rows, marks, strict=True))
    return [
        [f"{title} " for title in titles],
        *([x + " *"[int(m)] for x, m in row] for row in marked),
    ]


def scatter_table(result: xr.Dataset) -> str:
    """The same for the result of `scatter_long_term`."""
    factor, unit = readable_unit(result.attrs["unit"], result["extreme"])
    values = np.hstack([result["extreme"].values, result["return_level"].values]) * factor
    design = result.sel(probability=result["probability"].min())
    rows = [["", *_column_titles(result)], [unit, *(format_number(x) + " " for x in values)]]
    ship = ""
    if "design_speed" in design:
        ship = at_sea.sailed_as(design["design_speed"].item(), design["design_condition"].item())
    about = [
        f"{key}: {value * 100:+.1f} %" if key == "bin_effect" else f"{key}: {value}"
        for key, value in result.attrs.items()
        if key not in ("unit", "warnings") and value != ""
    ]
    return plain_lines(
        [
            *about,
            "",
            "Single amplitudes:",
            *aligned(rows),
            f"Design sea state at {format_probability(float(design['probability']))}: "
            f"Hs {float(design['design_hs']):.3g} m, Tp {float(design['design_tp']):.3g} s, "
            f"heading {float(design['design_heading']):g} degrees{ship}.",
        ]
    )


def comparison_text(first: xr.DataTree, second: xr.DataTree) -> str:
    from seaload.report.page.side_by_side import values

    tables = values(first, second)
    lines = [f"A: {first.attrs['title']}", f"B: {second.attrs['title']}"]
    for table in tables:
        rows = [
            [f"{x.text}{x.mark}{f' ({x.below})' * bool(x.below)}" for x in row]
            for row in table.rows
        ]
        lines += ["", table.caption, *aligned([table.columns, *rows])]
    marked = any("*" in each.mark for table in tables for row in table.rows for each in row)
    return plain_lines([*lines, *[f"* {headline.MARK_NOTE}"] * marked, *tables[0].notes])


def assumption_lines(assumptions: Sequence[str]) -> str:
    return "\n".join(["Assumed, since nothing states it:", *(f"  {each}" for each in assumptions)])


def _column_titles(results: xr.Dataset) -> list[str]:
    probabilities = [f"{format_probability(p)} " for p in results["probability"].values]
    return probabilities + [f"{years(period)} " for period in results["return_period"].values]


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    first, *others = (max(map(len, column)) for column in zip(*rows, strict=True))
    return [
        "  ".join(["", row[0].ljust(first), *map(str.rjust, row[1:], others)]).rstrip()
        for row in rows
    ]
