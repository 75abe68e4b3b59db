"""The tables of the chapters. Only those on spectral shape have more than one wave model."""

import calendar
import dataclasses
from collections.abc import Iterable

import numpy as np
import xarray as xr

from seaload.base.arrays import Array
from seaload.report import findings
from seaload.report.at_sea import best_and_worst
from seaload.report.figures.tails import tail_title, verdict
from seaload.report.formatting import format_number, grouped, knots, percent, years
from seaload.report.headline import member_rows, record_length
from seaload.report.page.parts import Entry, PageTable
from seaload.report.view import ResponseView, best_model, hour, place, recipe_of
from seaload.seastate.models import MODELS

MOST_MEMBERS = 12
_HOURS = {
    "hours": "With data, calm included",
    "calm_hours": "Calm",
    "missing_hours": "No spectrum (land, ice): left out",
    "bad_hours": "Bad spectrum: left out",
    "flagged_hours": "With a doubtful fit of the spectrum's shape: kept",
}


def _caption(shown: ResponseView, *parts: str) -> str:
    return ", ".join(filter(None, [*parts, shown.exposure.words]))


def _fixed(value: float, decimals: int) -> Entry:
    return Entry(grouped(value, f".{decimals}f") if np.isfinite(value) else "-")


def _marked(values: Array, limited: Array) -> list[Entry]:
    pairs = zip(values, limited > 0, strict=True)
    return [Entry(format_number(value), mark="*" * bool(mark)) for value, mark in pairs]


def _aside(heading: str, texts: Iterable[str]) -> list[Entry]:
    return [Entry(text, kind="aside") for text in (heading, *texts)]


def _one(shown: ResponseView, cell: int) -> str:
    return place(shown.data, cell) if shown.data.sizes["cell"] > 1 else ""


def design_values(shown: ResponseView, standard: findings.Standard) -> PageTable:
    """The region's extremes and return levels, and how far the record supports them."""
    values, marks, shares, spread = shown.design_values()
    own = shown.models.index(shown.model())
    rows = [[Entry("Long-term sum"), *_marked(values[own], marks[own])]]
    rows += [
        _aside(f"If all were like the {words}", map(format_number, row))
        for words, row in spread.items()
    ]
    rows.append(_aside("Largest storm's share", map(percent, shares[own])))
    if "region_design_wave_period" in shown:
        names = "region_extreme_wave_amplitude", "region_return_level_wave_amplitude"
        waves = np.hstack([shown.values(name)[own] for name in names])
        rows.append(_aside("Amplitude of its design wave (m)", map(format_number, waves)))
    rows.append([Entry("IACS Rec. 34"), *(Entry(format_number(x)) for x in standard.amplitudes)])
    caption = _caption(shown, f"Single amplitudes in {shown.unit}")
    return PageTable(caption, ["", *shown.target_names], rows, wide=True)


def members(shown: ResponseView) -> PageTable:
    titles, rows, marks = member_rows(shown, MOST_MEMBERS)
    entries = [
        [Entry(text, mark="*" * bool(mark)) for text, mark in zip(*pair, strict=True)]
        for pair in zip(rows, marks, strict=True)
    ]
    count = shown.members.data.sizes["member"]
    which = f"The highest {len(rows)} members" if count > len(rows) else "Members by rank"
    mark = findings.season_mark(shown.results)
    columns = [x[0].upper() + x[1:] + mark * x.startswith(("fatigue", "operab")) for x in titles]
    return PageTable(_caption(shown, which, f"in {shown.unit}"), columns, entries, wide=True)


def shortest_lives(shown: ResponseView) -> PageTable | None:
    if shown.group is None:
        return None
    damage = shown.members.values("region_fatigue_damage", model=shown.model())
    order = [at for at in np.argsort(-damage, kind="stable")[:MOST_MEMBERS] if damage[at] > 0]
    names = shown.members.values("member")
    rows = [[Entry(str(names[at])), Entry(format_number(1 / damage[at]))] for at in order]
    columns = ["Member", f"Years{findings.season_mark(shown.results)}"]
    return PageTable(_caption(shown, "The shortest fatigue lives"), columns, rows)


def tail_values(shown: ResponseView, cell: int | None) -> PageTable:
    """The return levels by the long-term sum and by each tail, of one cell or else the region."""
    of, here = ("region_", {}) if cell is None else ("", {"cell": cell})
    labels: dict[str, object] = {"model": shown.model(), **here}
    marks = shown.values(f"{of}return_level_record_limited", **labels)
    summed = _marked(shown.amplitudes(f"{of}return_level", **labels), marks)
    rows = [[Entry("Long-term sum"), *summed]]
    for tail in shown.values("tail"):
        labels["tail"] = tail
        tested = cell is not None  # The region has no test of its own.
        rejected = tested and bool(shown.values("tail_rejected", **labels) > 0)
        row = [Entry(tail_title(tail), verdict(shown, **labels) if tested else "")]
        levels = (
            shown.amplitudes(f"{of}tail_return_level{end}", **labels)
            for end in ("", "_lower", "_upper")
        )
        advised = shown.values(f"{of}tail_recommended", **labels) > 0
        for level, lower, upper, recommended in zip(*levels, advised, strict=True):
            below = f"{format_number(lower)} to {format_number(upper)}"
            below = below if np.isfinite(lower + upper) else "no interval" * bool(level > 0)
            kind = "recommended" if recommended else "rejected" if rejected else "aside"
            row.append(Entry(format_number(level), below, kind=kind))
        rows.append(row)
    notes = ["Under each tail's value is its 90 % interval. Use only a value that is recommended."]
    if "storms" in shown.values("tail"):
        notes.append("The storms tail counts a storm once, and the long-term sum all its cycles.")
    whole = "the ship's life" if shown.on_route else "the whole area"
    where = whole if cell is None else _one(shown, cell)
    caption = _caption(shown, f"Return levels in {shown.unit}", where)
    return PageTable(caption, ["Method", *map(years, shown.values("return_period"))], rows, notes)


def sea_states(shown: ResponseView) -> PageTable:
    """The design sea state, where the hours were kept, and the worst."""

    def value(name: str) -> Array:
        return shown.values(f"region_{name}", model=shown.model())

    cell = int(value("worst_cell"))
    largest = format_number(float(value("worst_sigma")) * shown.factor)
    sigma = f"standard deviation {largest} {shown.unit}"
    when = [f"{hour(value('worst_time'))} UTC", _one(shown, cell), sigma] if cell >= 0 else []
    kinds = {
        "design": Entry(f"Design sea state {shown.at()}", "the sea that gives most exceedances"),
        "worst": Entry("Worst state", ", ".join(filter(None, when))),
    }
    rows, sailed = [], "region_worst_speed" in shown
    for kind in (kind for kind in kinds if f"region_{kind}_hs" in shown):
        frame = shown[f"region_{kind}_heading"].attrs.get("relative_to")
        heading = _fixed(float(value(f"{kind}_heading")), 0).text
        row = [kinds[kind], *(_fixed(float(value(f"{kind}_{x}")), 1) for x in ("hs", "tp"))]
        row.append(Entry(heading, f"to {frame}" * bool(frame)))
        if sailed:
            condition = value(f"{kind}_condition").item()
            row.append(
                Entry(knots(float(value(f"{kind}_speed"))), condition * (condition != "any"))
            )
        rows.append(row)
    columns = ["", "Hs (m)", "Tp (s)", "Heading (°)", *["Speed"] * sailed]
    return PageTable(
        _caption(shown, "The sea, and how the ship meets it"), columns, rows, wide=True
    )


def other_sums(shown: ResponseView, cell: int) -> PageTable | None:
    """One cell's return levels, with the hours' dependence or all local maxima counted."""
    sums: dict[str, tuple[str, dict[str, float]]] = {"Every cycle": ("return_level", {})}
    for hours in shown.values("window") if "window_return_level" in shown else ():
        sums[f"The largest in each {hours:g} h"] = "window_return_level", {"window": hours}
    if "cartwright_return_level" in shown:
        sums["Every local maximum"] = "cartwright_return_level", {}
    here = {"model": shown.model(), "cell": cell}
    limited = shown.values("return_level_record_limited", **here)
    rows = [
        [Entry(words), *_marked(shown.amplitudes(name, **here, **more), limited)]
        for words, (name, more) in sums.items()
    ]
    caption = _caption(shown, f"Return levels in {shown.unit}", _one(shown, cell))
    columns = ["Counting", *map(years, shown.values("return_period"))]
    return PageTable(caption, columns, rows) if len(sums) > 1 else None


def voyage_levels(shown: ResponseView) -> PageTable:
    voyages = shown.voyages.sel(model=shown.model())
    months = voyages["level_by_month"].dropna("month", how="all")
    levels = {"All": voyages["level"]}
    levels |= {calendar.month_abbr[int(x)]: months.sel(month=x) for x in months["month"]}
    by_risk = shown.factor * np.array([own.values for own in levels.values()]).T
    rows = [
        [Entry(f"{risk:g}"), *(Entry(format_number(x)) for x in own)]
        for risk, own in zip(voyages["risk"].values, by_risk, strict=True)
    ]
    caption = _caption(shown, f"Level of a voyage in {shown.unit}, by month of departure")
    note = f"A month's level rests on that month's storms in a record of {record_length(shown)}."
    return PageTable(caption, ["Risk", *levels], rows, [note], wide=True)


def operation_months(node: xr.Dataset) -> PageTable | None:
    if not (seasons := best_and_worst(node)):
        return None
    own = node[["region_startable", "region_mean_duration"]]
    own = own.sel(model=best_model(node), heading=seasons[0].heading).compute()
    own = own.dropna("month", subset=["region_startable"])
    rows = [
        [Entry("Can start (%)"), *(_fixed(100 * x, 0) for x in own["region_startable"].values)],
        [Entry("With waiting (h)"), *(_fixed(x, 0) for x in own["region_mean_duration"].values)],
    ]
    columns = ["", *(calendar.month_abbr[month] for month in own["month"].values)]
    return PageTable(f"By month, on a heading of {seasons[0].heading:g}°", columns, rows, wide=True)


def runs(shown: ResponseView, cell: int) -> PageTable:
    rows = []
    for level in shown.values("run_level"):
        here = {"model": shown.model(), "cell": cell, "run_level": level}
        narrow = bool(shown.values("runs_too_narrow", **here) > 0)
        row = [Entry(format_number(level * shown.factor))]
        for method in ("independent", "correlated"):
            length, number = (
                format_number(float(shown.values(f"{method}_{name}", **here)))
                for name in ("run_length", "runs_per_year")
            )
            fails = narrow and method == "independent"
            below = "too narrow: does not hold" if fails else f"{number} runs a year"
            row.append(Entry(length, below, kind="rejected" * fails))
        rows.append(row)
    caption = _caption(shown, "Mean run of peaks above a level", _one(shown, cell))
    return PageTable(caption, [f"Level ({shown.unit})", "Independent", "Correlated"], rows)


def by_model(shown: ResponseView) -> PageTable | None:
    if len(shown.models) < 2:
        return None
    values, marks, _, _ = shown.design_values()
    columns, own = shown.target_names, shown.models.index(shown.model())
    others = {"fatigue_damage": "Fatigue damage a year", "overall_operability": "Operability (%)"}
    for name, factor in zip(others, (1, 100), strict=True):
        if f"region_{name}" in shown:
            columns.append(others[name] + findings.season_mark(shown.results))
            values = np.column_stack([values, factor * shown.values(f"region_{name}")])
    marks = np.pad(marks, ((0, 0), (0, values.shape[1] - marks.shape[1])))
    changes = values / np.where(values[own] > 0, values[own], np.nan) - 1
    rows = []
    for at, model in enumerate(shown.models):
        pairs = zip(_marked(values[at], marks[at]), changes[at], strict=True)
        entries = [dataclasses.replace(x, below=percent(y, 1, "+") * (at != own)) for x, y in pairs]
        rows.append([Entry(MODELS[model].title, kind=f"model model-{at}"), *entries])
    caption = _caption(shown, f"Single amplitudes in {shown.unit} by wave model")
    note = "Under each value is its difference from that of the wave model used in this report."
    return PageTable(caption, ["Wave model", *columns], rows, [note], wide=True)


def matching_shapes(shown: ResponseView) -> PageTable | None:
    peakedness = np.append(shown.values("peakedness"), shown.values("matched_peakedness"))
    spreading = np.append(shown.values("matched_spreading"), shown.values("spreading"))
    pairs = np.column_stack([peakedness, spreading])[np.argsort(peakedness)]
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    if not pairs.size:
        return None
    pairs = pairs[np.unique(np.linspace(0, len(pairs) - 1, 5).round().astype(int))]
    rows = [[_fixed(pair[0], 2), _fixed(pair[1], 1)] for pair in pairs]
    held = recipe_of(shown.results)["longterm"]["sensitivity"]["hold"].capitalize()
    note = f"They hold for this sea and this ship, with a scatter table of {held}."
    caption = _caption(shown, f"Fixed shapes that match the archive spectra {shown.at()}")
    return PageTable(caption, ["Peakedness λ", "Spreading s"], rows, [note])


def sea_statistics(climate: xr.Dataset) -> PageTable | None:
    rows = []
    for above in climate["hs_above"].values[climate["region_time_fraction"].values > 0]:
        region = climate.sel(hs_above=above)
        shares = (float(region[f"region_{name}_fraction"]) for name in ("time", "multipeak"))
        row = [Entry(f"{above:g} m"), *(Entry(percent(share, 1)) for share in shares)]
        for name in ("peakedness", "spreading"):
            mean, deviation = (float(region[f"region_{name}_{each}"]) for each in ("mean", "std"))
            below = f"± {deviation:.2f}" * bool(np.isfinite(deviation))
            row.append(Entry(_fixed(mean, 2).text, below))
        rows.append(row)
    columns, note = ["Hs above", "Time", "Multipeak", "λ", "s"], "Means, ± one standard deviation."
    return PageTable("Seas above each Hs", columns, rows, [note]) if rows else None


def coverage(climate: xr.Dataset, responses: Iterable[ResponseView]) -> PageTable:
    hours = {words: float(climate[f"region_{name}"]) for name, words in _HOURS.items()}
    counted = climate["cell_weight"].values > 0
    for shown in responses:
        if shown.exposure.avoid_hs_above is not None:
            avoided = float(np.nansum(shown.values("avoided_hours")[counted]))
            hours[f"Avoided: Hs above {shown.exposure.avoid_hs_above:g} m"] = avoided
        lost = np.nansum(shown.values("hours_without_response", model=shown.model())[counted])
        if not shown.on_route:  # A track has a response only where it passes.
            hours[f"No value of {shown.title}: left out"] = float(lost)
    rows = [[Entry(words), _fixed(time, 0)] for words, time in hours.items() if time > 0]
    caption = "Time in the record" + ", summed over the cells" * (climate.sizes["cell"] > 1)
    note = "Times that the archive does not have are gaps, and are in none of these rows."
    return PageTable(caption, ["Kind", "Hours"], rows, [note])
