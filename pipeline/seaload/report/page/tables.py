"""The page's tables, as text. The template escapes all of it."""

import calendar
import dataclasses
from collections.abc import Callable, Iterable, Sequence

import numpy as np
import xarray as xr

from seaload.base.arrays import Array
from seaload.report.at_sea import knots
from seaload.report.figures.tails import verdict
from seaload.report.formatting import format_number, format_probability, percent, years
from seaload.report.headline import MARK_NOTE, criterion, member_rows, workable_shares
from seaload.report.view import ResponseView, hour, place, recipe_of

MOST_MEMBERS = 25
_LIMITED = f"*\N{NO-BREAK SPACE}{MARK_NOTE}"
_HOURS = {
    "hours": "With data, calm included",
    "calm_hours": "Calm",
    "missing_hours": "No spectrum (land, ice): left out",
    "bad_hours": "Bad spectrum: left out",
    "flagged_hours": "Fit flagged for any reason, and kept",
    "at_bound_hours": "Flagged: stopped at a bound",
    "not_converged_hours": "Flagged: did not converge",
    "more_peaks_hours": "Flagged: more peaks than are stored",
}


@dataclasses.dataclass(frozen=True)
class Entry:
    text: str
    below: str = ""
    limited: bool = False
    kind: str = ""  # a class in the style sheet


@dataclasses.dataclass(frozen=True)
class PageTable:
    """The first entry of each row is its heading."""

    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Entry]]
    notes: Sequence[str] = ()


def _caption(*parts: str) -> str:
    return ", ".join(filter(None, parts))


def _model(model: str) -> Entry:
    return Entry(model, kind=f"model {model}")


def _fixed(value: float, decimals: int) -> Entry:
    return Entry(f"{value:,.{decimals}f}" if np.isfinite(value) else "-")


def _marked(values: Array, limited: Array) -> list[Entry]:
    pairs = zip(values, limited > 0, strict=True)
    return [Entry(format_number(value), limited=bool(mark)) for value, mark in pairs]


def design_values(shown: ResponseView) -> PageTable:
    """The region's extremes and return levels, and how far the record supports them."""
    values, marks, shares, spread = shown.design_values()
    compared = "hindcast" in shown.models and len(shown.models) > 1
    trusted = shown.models.index(shown.model())
    truth = values[trusted]
    rows = []
    for model, row, limited in zip(shown.models, values, marks, strict=True):
        entries = _marked(row, limited)
        if compared and model != "hindcast":
            errors = row / np.where(truth > 0, truth, np.nan) - 1
            entries = [
                dataclasses.replace(entry, below=percent(error, 1, "+"))
                for entry, error in zip(entries, errors, strict=True)
            ]
        rows.append([_model(model), *entries])
    for words, row in spread.items():
        ends = (Entry(format_number(value), kind="aside") for value in row)
        rows.append([Entry(words.capitalize(), shown.model(), kind="aside"), *ends])
    largest = [Entry(percent(share), kind="aside") for share in shares[trusted]]
    rows.append([Entry("Largest storm's share", shown.model(), kind="aside"), *largest])
    notes = ["Under each value is its difference from hindcast."] * compared
    caption = _caption(f"Single amplitudes in {shown.unit}", shown.exposure.words)
    return PageTable(caption, ["Model", *_targets(shown)], rows, notes)


def members(shown: ResponseView) -> PageTable:
    titles, rows, marks = member_rows(shown, MOST_MEMBERS)
    entries = [
        [Entry(text, limited=bool(mark)) for text, mark in zip(*pair, strict=True)]
        for pair in zip(rows, marks, strict=True)
    ]
    more = shown.members.data.sizes["member"] - len(rows)
    notes = [f"{more:,} more are in the results."] * bool(more) + [_LIMITED] * bool(marks.any())
    caption = _caption(f"Members by rank, in {shown.unit}", shown.model(), shown.exposure.words)
    return PageTable(caption, [title.capitalize() for title in titles], entries, notes)


def design_waves(shown: ResponseView) -> PageTable | None:
    if "region_design_wave_period" not in shown:
        return None

    def row(model: str) -> list[Entry]:
        names = "extreme_wave_amplitude", "return_level_wave_amplitude"
        marks = "record_limited", "return_level_record_limited"
        both = ([shown.values(f"region_{n}", model=model) for n in pair] for pair in (names, marks))
        return _marked(*map(np.hstack, both))

    omega, period, length, heading, phase = (
        float(shown.values(f"region_design_wave_{name}", model=shown.model()))
        for name in ("omega", "period", "length", "heading", "phase")
    )
    note = f"{omega:.3g} rad/s, {period:.3g} s and {length:.0f} m long, at heading {heading:g}°."
    if np.isfinite(phase):
        note += (
            f" The response is largest when its phase is {phase:.0f}° at the RAO's phase origin."
        )
    table = _by_model(shown, "Amplitude of the regular design wave (m)", _targets(shown), row, note)
    return table if np.isfinite(omega) else None


def _targets(shown: ResponseView) -> list[str]:
    columns = [f"Q = {format_probability(p)}" for p in shown.values("probability")]
    return columns + [years(period) for period in shown.values("return_period")]


def tail_values(shown: ResponseView, model: str, cell: int | None) -> PageTable:
    """The return levels by the long-term sum and by each tail, of one cell or else of the region."""
    of, here = (
        ("region_", {"model": model}) if cell is None else ("", {"model": model, "cell": cell})
    )
    marks = shown.values(f"{of}return_level_record_limited", **here)
    plain = _marked(shown.amplitudes(f"{of}return_level", **here), marks)
    rows = [[Entry("long-term sum"), *plain]]
    for tail in shown.values("tail"):
        labels = here | {"tail": tail}
        tested = cell is not None  # The region has no test of its own.
        rejected = tested and bool(shown.values("tail_rejected", **labels) > 0)
        row = [Entry(str(tail), verdict(shown, **labels) if tested else "")]
        levels = (
            shown.amplitudes(f"{of}tail_return_level{end}", **labels)
            for end in ("", "_lower", "_upper")
        )
        advised = shown.values(f"{of}tail_recommended", **labels) > 0
        for level, lower, upper, recommended in zip(*levels, advised, strict=True):
            below = f"{format_number(lower)} to {format_number(upper)}"
            below = below if np.isfinite(lower + upper) else "no interval" * bool(level > 0)
            kind = "recommended" if recommended else "rejected" * rejected
            row.append(Entry(format_number(level), below, kind=kind))
        rows.append(row)
    notes = ["Under each tail's value is its 90 % interval."]
    if "storms" in shown.values("tail"):
        notes.append(
            "The storms tail counts a storm once, and the long-term sum each of its cycles."
        )
    notes += [_LIMITED] * bool(marks.any())
    where = (
        ("the ship's life" if shown.on_route else "the region")
        if cell is None
        else _one(shown, cell)
    )
    caption = _caption(f"Beyond the record, in {shown.unit}", model, where, shown.exposure.words)
    return PageTable(caption, ["Method", *map(years, shown.values("return_period"))], rows, notes)


def _one(shown: ResponseView, cell: int) -> str:
    return place(shown.data, cell) if shown.data.sizes["cell"] > 1 else ""


def _by_model(
    shown: ResponseView,
    caption: str,
    columns: Iterable[str],
    row: Callable[[str], Iterable[Entry]],
    *notes: str,
) -> PageTable:
    rows = [[_model(model), *row(model)] for model in shown.models]
    marked = any(entry.limited for entries in rows for entry in entries)
    notes += (_LIMITED,) * marked
    return PageTable(_caption(caption, shown.exposure.words), ["Model", *columns], rows, notes)


def _sea(shown: ResponseView, kind: str, model: str) -> list[Entry]:
    decimals = {"hs": 1, "tp": 1, "peakedness": 2, "spreading": 1, "heading": 0}
    entries = [
        _fixed(float(shown.values(f"region_{kind}_{name}", model=model)), digits)
        for name, digits in decimals.items()
    ]
    if f"region_{kind}_speed" in shown:
        speed, condition = (
            shown.values(f"region_{kind}_{name}", model=model).item()
            for name in ("speed", "condition")
        )
        entries[-1] = Entry(
            entries[-1].text, "to " + shown[f"region_{kind}_heading"].attrs["relative_to"]
        )
        entries.append(Entry(knots(speed), condition * (condition != "any")))
    return entries


def _sea_columns(shown: ResponseView) -> list[str]:
    return ["Hs (m)", "Tp (s)", "λ", "s", "Heading (°)"] + ["Speed"] * (
        "region_worst_speed" in shown
    )


_FITTED = "λ and s are fitted to the archive's spectra, whatever the model."


def design_sea_states(shown: ResponseView) -> PageTable:
    caption = f"Design sea state {shown.at()}"
    note = f"Means over the bin of Hs and Tp that gives most to the sum. {_FITTED}"
    return _by_model(
        shown, caption, _sea_columns(shown), lambda model: _sea(shown, "design", model), note
    )


def worst_states(shown: ResponseView) -> PageTable:
    def row(model: str) -> list[Entry]:
        cell = int(shown.values("region_worst_cell", model=model))
        where = _one(shown, cell) if cell >= 0 else ""
        sigma = format_number(float(shown.amplitudes("region_worst_sigma", model=model)))
        time = Entry(hour(shown.values("region_worst_time", model=model)), where)
        return [Entry(sigma), *_sea(shown, "worst", model), time]

    return _by_model(
        shown,
        "Worst state",
        [f"Sigma ({shown.unit})", *_sea_columns(shown), "Time (UTC)"],
        row,
        _FITTED,
    )


def matching_shapes(shown: ResponseView) -> PageTable | None:
    lam = np.append(shown.values("peakedness"), shown.values("matched_peakedness"))
    s = np.append(shown.values("matched_spreading"), shown.values("spreading"))
    pairs = np.column_stack([lam, s])[np.argsort(lam)]
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    if not pairs.size:
        return None
    pairs = pairs[np.unique(np.linspace(0, len(pairs) - 1, 5).round().astype(int))]
    rows = [[_fixed(lam, 2), _fixed(s, 1)] for lam, s in pairs]
    held = recipe_of(shown.results)["longterm"]["sensitivity"]["hold"].capitalize()
    note = f"They hold for this sea and this ship, with a scatter table of {held}."
    caption = _caption(
        f"Fixed shapes that give hindcast's extreme {shown.at()}", shown.exposure.words
    )
    return PageTable(caption, ["Peakedness λ", "Spreading s"], rows, [note])


def other_sums(shown: ResponseView, cell: int) -> PageTable | None:
    """One cell's longest return level, with the hours' dependence or all local maxima counted."""
    period = shown.values("return_period").max()
    columns: dict[str, tuple[str, dict[str, float]]] = {"Long-term sum": ("return_level", {})}
    for hours in shown.values("window") if "window_return_level" in shown else ():
        columns[f"{hours:g} h windows"] = "window_return_level", {"window": hours}
    if "cartwright_return_level" in shown:
        columns["All local maxima"] = "cartwright_return_level", {}

    def row(model: str) -> list[Entry]:
        here = {"model": model, "cell": cell, "return_period": period}
        limited = shown.values("return_level_record_limited", **here)
        levels = [shown.amplitudes(name, **here, **more) for name, more in columns.values()]
        return _marked(np.array(levels), np.repeat(limited, len(levels)))

    caption = _caption(f"{period:,g}-year level in {shown.unit}", _one(shown, cell))
    note = "A window counts once, however many of its cycles exceed the level."
    notes = [note] * ("window_return_level" in shown)
    return _by_model(shown, caption, columns, row, *notes) if len(columns) > 1 else None


def voyage_levels(shown: ResponseView) -> PageTable:
    voyages = shown.voyages.sel(model=shown.model())
    months = voyages["level_by_month"].dropna("month", how="all")
    levels = {"All": voyages["level"]}
    levels |= {calendar.month_name[int(x)]: months.sel(month=x) for x in months["month"]}
    rows = [
        [Entry(name), *(Entry(format_number(x)) for x in shown.factor * own.values)]
        for name, own in levels.items()
    ]
    caption = _caption(f"Level of a voyage, in {shown.unit}", shown.model(), shown.exposure.words)
    return PageTable(caption, ["Departure", *(f"Risk {x:g}" for x in voyages["risk"].values)], rows)


def fatigue(shown: ResponseView) -> PageTable:
    def row(model: str) -> list[Entry]:
        damage = float(shown.values("region_fatigue_damage", model=model))
        return [Entry(format_number(x)) for x in (damage, 1 / damage if damage > 0 else np.nan)]

    curve = shown["fatigue_damage"].attrs
    note = f"Narrow band, at a stress of {curve['stress_per_unit'] / shown.factor:.4g} per "
    note += f"{shown.unit}. S-N curve in ranges: m = {curve['m']:g}, K = {curve['k']:g}"
    if "m2" in curve:
        note += f", and m = {curve['m2']:g} beyond {curve['knee_cycles']:g} cycles"
    return _by_model(shown, "Fatigue", ["Damage a year", "Years to damage 1"], row, f"{note}.")


def operability(shown: ResponseView) -> PageTable:
    def row(model: str) -> list[Entry]:
        return [Entry(percent(share, 1)) for share in workable_shares(shown, model)]

    caption = f"Workable time, with {criterion(shown)}"
    return _by_model(shown, caption, ["All months", "Worst month"], row)


def runs(shown: ResponseView, cell: int) -> PageTable:
    model, rows = shown.model(), []
    for level in shown.values("run_level"):
        here = {"model": model, "cell": cell, "run_level": level}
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
    caption = _caption(
        "Mean run of peaks above a level", model, _one(shown, cell), shown.exposure.words
    )
    return PageTable(caption, [f"Level ({shown.unit})", "Independent", "Correlated"], rows)


def sea_statistics(climate: xr.Dataset) -> PageTable:
    rows = []
    for above in climate["hs_above"].values:
        region = climate.sel(hs_above=above)
        shares = (float(region[f"region_{name}_fraction"]) for name in ("time", "multipeak"))
        row = [Entry(f"{above:g} m"), *(Entry(percent(share, 1)) for share in shares)]
        for name in ("peakedness", "spreading"):
            mean, deviation = (float(region[f"region_{name}_{each}"]) for each in ("mean", "std"))
            below = f"± {deviation:.2f}" * bool(np.isfinite(deviation))
            row.append(Entry(_fixed(mean, 2).text, below))
        rows.append(row)
    columns = ["Hs above", "Time", "Multipeak", "λ", "s"]
    return PageTable("Seas above each Hs", columns, rows, ["Means, ± one standard deviation."])


def coverage(climate: xr.Dataset, responses: Iterable[ResponseView]) -> PageTable:
    hours = {words: float(climate[f"region_{name}"]) for name, words in _HOURS.items()}
    counted = climate["cell_weight"].values > 0
    for shown in responses:
        if shown.exposure.avoid_hs_above is not None:
            avoided = float(np.nansum(shown.values("avoided_hours")[counted]))
            hours[f"Avoided: Hs above {shown.exposure.avoid_hs_above:g} m"] = avoided
        lost = np.nansum(shown.values("hours_without_response")[counted], axis=0)
        for model, time in zip(shown.models, lost, strict=True):
            if time > 0 and not shown.on_route:  # A track has a response only where it passes.
                hours[f"No {shown.name} by {model}: left out"] = float(time)
    rows = [[Entry(words), _fixed(time, 0)] for words, time in hours.items()]
    caption = "Time in the record" + ", summed over the region's cells" * (
        climate.sizes["cell"] > 1
    )
    note = "Times that the archive does not have are gaps, and are in none of these rows."
    return PageTable(caption, ["Kind", "Hours"], rows, [note])
