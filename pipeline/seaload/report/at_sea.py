"""What the closing table and the report say of rules, voyages and operations, in sentences."""

import calendar
from typing import NamedTuple

import numpy as np
import xarray as xr

from seaload.report.formatting import format_number, grouped, knots, percent, readable_unit
from seaload.report.view import ResponseView, best_model, worst_member

_MONTHS = calendar.month_name[1:]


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


def voyage_count(node: xr.Dataset) -> str:
    count, duration = int(node["voyages"]), node["duration"].values
    if count == 1:
        return f"One voyage, of {duration[0]:.1f} h."
    lasting = f"{duration.mean():.1f} h on average, up to {duration.max():.1f} h"
    return f"{grouped(count)} voyages, of {lasting}."


def voyages(node: xr.Dataset) -> list[str]:
    """From a node `voyages/NAME`. A group's values are those of the member that does worst."""
    model, sentences = best_model(node), [voyage_count(node)]
    own = node.sel(model=model)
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


class Season(NamedTuple):
    """An operation in one month, on the heading that is best over all months."""

    month: str
    heading: float
    startable: float
    mean_duration: float


def best_and_worst(node: xr.Dataset) -> list[Season]:
    """From a node `operations/NAME`. Empty if the job can never start."""
    region = node[["region_startable", "region_mean_duration"]].sel(model=best_model(node))
    startable, duration = (each.values for each in region.values())
    if not (startable > 0).any():
        return []
    at = int(np.nansum(startable, axis=1).argmax())
    heading = float(node["heading"][at])
    return [
        Season(_MONTHS[month], heading, startable[at, month], duration[at, month])
        for month in (np.nanargmax(startable[at]), np.nanargmin(startable[at]))
    ]


def operation(node: xr.Dataset) -> list[str]:
    model = best_model(node)
    seasons = [
        f"In {each.month}, on the best heading of {each.heading:g} degrees, it can start "
        f"{percent(each.startable, 1)} of the time"
        + f", and takes {each.mean_duration:.1f} h on average with waiting"
        * bool(each.mean_duration > 0)
        + f" ({model})."
        for each in best_and_worst(node)
    ]
    job = f"A job of {node.attrs['job']}, with {node.attrs['limits']}."
    return [job, *dict.fromkeys(seasons or [f"It can never start ({model})."])]
