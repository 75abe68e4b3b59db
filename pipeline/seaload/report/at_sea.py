"""What the closing table and the report say of rules, voyages and operations, in sentences."""

import calendar

import numpy as np
import xarray as xr

from seaload.geo.geometry import KNOT
from seaload.report.formatting import (
    format_number,
    percent,
    readable_unit,
)
from seaload.report.view import ResponseView, best_model

_MONTHS = calendar.month_name[1:]


def knots(speed: float) -> str:
    return f"{speed / KNOT:.3g} kn" if np.isfinite(speed) else "-"


def sailed_as(data: xr.Dataset, prefix: str) -> str:
    """The speed and the condition of one design sea state, to follow its heading."""
    if f"{prefix}_speed" not in data or np.isnan(speed := float(data[f"{prefix}_speed"])):
        return ""
    condition = str(data[f"{prefix}_condition"].values)
    return f", at {knots(speed)}" + f", in the condition {condition}" * (condition != "any")


def design_sea_state(shown: ResponseView) -> list[str]:
    """Only of a ship with `sailing` or a route."""
    if "region_design_speed" not in shown:
        return []
    names = "hs", "tp", "heading", "speed", "condition"
    state = xr.Dataset({f"_{x}": shown[f"region_design_{x}"] for x in names}).sel(
        model=shown.model()
    )
    hs, tp, heading = (float(state[f"_{name}"]) for name in names[:3])
    frame = (
        "to the waves" if state["_heading"].attrs["relative_to"] == "waves" else "by the compass"
    )
    sentence = (
        f"Design sea state {shown.at()}: Hs {hs:.1f} m, Tp {tp:.1f} s, heading {heading:g} degrees "
        f"{frame}{sailed_as(state, '')}."
    )
    return [sentence] * bool(hs > 0)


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
        levels, of = _highest(own.sel(risk=risk), "level")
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
        worst, of = _highest(own[["fatigue_damage"]].mean("departure"), "fatigue_damage")
        damage = format_number(float(worst["fatigue_damage"]))
        sentences.append(f"Fatigue{of}: a damage of {damage} a voyage ({model}).")
    return sentences


def _highest(data: xr.Dataset, variable: str) -> tuple[xr.Dataset, str]:
    if "member" not in data.dims:
        return data, ""
    member = data.isel(member=np.nan_to_num(data[variable].values).argmax())
    return member, f", worst at {member['member'].item()}"


def operation(node: xr.Dataset) -> list[str]:
    """From a node `operations/NAME`: the best heading, in the best and the worst month."""
    model, sentences = (
        best_model(node),
        [f"A job of {node.attrs['job']}, with {node.attrs['limits']}."],
    )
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
