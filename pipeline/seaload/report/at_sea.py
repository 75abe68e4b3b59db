"""What the closing table and the report say of rules, voyages and operations, in sentences."""

import calendar

import numpy as np
import xarray as xr

from seaload.geo.geometry import KNOT
from seaload.report.formatting import format_number, percent, readable_unit
from seaload.report.view import ResponseView, best_model, worst_member

_MONTHS = calendar.month_name[1:]


def knots(speed: float) -> str:
    return f"{speed / KNOT:.3g} kn" if np.isfinite(speed) else "-"


def sailed_as(speed: float, condition: str) -> str:
    """Of a design sea state, to follow its heading."""
    if np.isnan(speed):
        return ""
    return f", at {knots(speed)}" + f", in the condition {condition}" * (condition != "any")


def design_sea_state(shown: ResponseView) -> list[str]:
    """Only of a ship with `sailing` or a route."""
    if "region_design_speed" not in shown:
        return []
    hs, tp, heading, speed, condition = (
        shown.values(f"region_design_{name}", model=shown.model()).item()
        for name in ("hs", "tp", "heading", "speed", "condition")
    )
    to_waves = shown["region_design_heading"].attrs["relative_to"] == "waves"
    sentence = (
        f"Design sea state {shown.at()}: Hs {hs:.1f} m, Tp {tp:.1f} s, heading {heading:g} degrees "
        f"{'to the waves' if to_waves else 'by the compass'}{sailed_as(speed, condition)}."
    )
    return [sentence] * (hs > 0)


def voyages(node: xr.Dataset) -> list[str]:
    """From a node `voyages/NAME`. A group's values are those of the member that does worst."""
    model, count = best_model(node), int(node["voyages"])
    own, duration = node.sel(model=model), node["duration"].values
    sentences = [
        f"{count:,} voyages, of {duration.mean():,.1f} h on average, up to {duration.max():,.1f} h."
        if count > 1
        else f"One voyage, of {duration[0]:,.1f} h."
    ]
    for risk in node["risk"].values:
        levels, of = worst_member(own.sel(risk=risk), own["level"].sel(risk=risk).values)
        factor, unit = readable_unit(node.attrs["unit"], levels["level"].values)
        monthly = factor * levels["level_by_month"].values
        text = f"At a risk of {risk:g}{of}: {format_number(factor * float(levels['level']))} {unit}"
        if np.isfinite(monthly).sum() > 1:
            low, high = (
                f"{format_number(monthly[at])} in {_MONTHS[at]}"
                for at in (np.nanargmin(monthly), np.nanargmax(monthly))
            )
            text += f"; by month of departure, from {low} to {high}"
        sentences.append(f"{text} ({model}).")
    if "fatigue_damage" in node:
        mean = own[["fatigue_damage"]].mean("departure")
        worst, of = worst_member(mean, mean["fatigue_damage"].values)
        damage = format_number(float(worst["fatigue_damage"]))
        sentences.append(f"Fatigue{of}: a damage of {damage} a voyage ({model}).")
    return sentences


def operation(node: xr.Dataset) -> list[str]:
    """From a node `operations/NAME`: the best heading, in the best and the worst month."""
    model = best_model(node)
    sentences = [f"A job of {node.attrs['job']}, with {node.attrs['limits']}."]
    region = node[["region_startable", "region_mean_duration"]].sel(model=model).compute()
    startable = region["region_startable"].values
    if not (startable > 0).any():
        return [*sentences, f"It can never start ({model})."]
    heading = int(np.nansum(startable, axis=1).argmax())
    months = dict.fromkeys(pick(startable[heading]) for pick in (np.nanargmax, np.nanargmin))
    for month in months:
        mean = float(region["region_mean_duration"][heading, month])
        sentences.append(
            f"In {_MONTHS[month]}, on the best heading of "
            f"{float(node['heading'][heading]):g} degrees, it can start "
            f"{percent(startable[heading, month], 1)} of the time"
            + f", and takes {mean:,.1f} h on average with waiting" * bool(mean > 0)
            + f" ({model})."
        )
    return sentences
