"""The design values as plain text, for the end of a run and for the short cut."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from seaload.report.formatting import format_number, format_probability, readable_unit
from seaload.report.view import exposures_of


def closing_table(name: str, results: xr.Dataset) -> str:
    """The region's extremes and return levels by model, from a `longterm/NAME` node."""
    factor, unit = readable_unit(results.attrs["unit"], results["region_extreme"])
    cells, hours = int(results["region_cells"]), float(results["region_hours"])
    lines = [
        f"{name}: single amplitudes in {unit}, from {hours:,.0f} hours of data in "
        f"{cells:,} cell{'s' * (cells != 1)}"
    ]
    share, limited = 0.0, False
    for exposure in exposures_of(results):
        suffix = exposure.suffix
        if words := exposure.words:
            lines.append(f"In {words}:" if suffix else f"{words[0].upper()}{words[1:]}:")
        values, marks, shares = (
            np.hstack([results[f"region_{each}{suffix}"].values for each in pair])
            for pair in (
                ("extreme", "return_level"),
                ("record_limited", "return_level_record_limited"),
                ("storm_share", "return_level_storm_share"),
            )
        )
        rows = [["model", *_column_titles(results)]]
        for model, row, flags in zip(results["model"].values, values, marks > 0, strict=True):
            marked = zip(row * factor, flags, strict=True)
            rows.append([str(model), *(format_number(x) + " *"[int(flag)] for x, flag in marked)])
        if f"region_model_error{suffix}" in results and results.sizes["model"] > 1:
            rarest = results[f"region_model_error{suffix}"].sel(
                probability=results["probability"].min()
            )
            rows[0].append(f"error at {format_probability(float(rarest['probability']))}")
            for row, error in zip(rows[1:], rarest.values, strict=True):
                row.append(
                    f"{100 * error:+.1f} %" if row[0] != "hindcast" and error == error else ""
                )
        lines += _align(rows)
        limited |= bool((marks > 0).any())
        share = max(share, float(np.fmax.reduce(shares[marks > 0], initial=0)))
    if limited:
        years = float(results["region_record_years"])
        length = f"{years:.1f} years" if years >= 0.95 else f"{365.25 * years:.3g} days"
        lines.append(
            f"* Limited by the record ({length}), and likely low: one storm gives up to "
            f"{100 * share:.0f} % of the sum."
        )
    return "\n".join(lines)


def scatter_table(result: xr.Dataset) -> str:
    """The same for the result of `scatter_long_term`."""
    factor, unit = readable_unit(result.attrs["unit"], result["extreme"])
    values = np.hstack([result["extreme"].values, result["return_level"].values]) * factor
    design = result.sel(probability=result["probability"].min())
    rows = [["", *_column_titles(result)], [unit, *(format_number(x) + " " for x in values)]]
    about = [
        f"{key}: {value * 100:+.1f} %" if key == "bin_effect" else f"{key}: {value}"
        for key, value in result.attrs.items()
        if key not in ("unit", "warnings") and value != ""
    ]
    return "\n".join(
        [
            *about,
            "",
            "Single amplitudes:",
            *_align(rows),
            f"Design sea state at {format_probability(float(design['probability']))}: "
            f"Hs {float(design['design_hs']):.3g} m, Tp {float(design['design_tp']):.3g} s, "
            f"heading {float(design['design_heading']):g} degrees.",
        ]
    )


def assumption_lines(assumptions: Sequence[str]) -> str:
    return "\n".join(["Assumed, since nothing states it:", *(f"  {each}" for each in assumptions)])


def _column_titles(results: xr.Dataset) -> list[str]:
    probabilities = [f"{format_probability(p)} " for p in results["probability"].values]
    periods = [
        f"{years:g} year{'s' * (years != 1)} " for years in results["return_period"].values.tolist()
    ]
    return probabilities + periods


def _align(rows: Sequence[Sequence[str]]) -> list[str]:
    first, *others = (max(map(len, column)) for column in zip(*rows, strict=True))
    return [
        "  ".join(["", row[0].ljust(first), *map(str.rjust, row[1:], others)]).rstrip()
        for row in rows
    ]
