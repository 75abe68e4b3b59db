"""The basis of the analysis: the wave data, the place, and how the ship is sailed."""

import json
from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr

from seaload.geo.geometry import describe_extent, describe_position, distance_km
from seaload.report.formatting import counted, grouped, knots, percent
from seaload.report.headline import record_length
from seaload.report.page.messages import rao_paths, without_folders
from seaload.report.view import ResponseView, hour, is_rebuilt, recipe_of
from seaload.results.query import node_of
from seaload.seastate.models import MODELS
from seaload.ship.headings import HeadingSettings
from seaload.ship.sailing.settings import SailingSettings
from seaload.store.stages import SEASTATES

_MOST_LISTED = 6
_WEIGHTINGS = {"states": "their duration", "cycles": "their number of response cycles"}
_FRAMES = {"north": "by the compass", "waves": "to the waves (180° is head seas)"}


def names_of(results: xr.DataTree) -> dict[str, str]:
    return {key.capitalize(): name for key, name in recipe_of(results).get("report", {}).items()}


def facts(responses: Sequence[ResponseView]) -> dict[str, str]:
    shown = responses[0]
    results, recipe = shown.results, recipe_of(shown.results)
    time = node_of(results, SEASTATES.node())["time"].values
    hours, cells = float(shown.values("region_hours")), int(shown.values("region_cells"))
    kind = "hours" + ", summed over the cells" * (cells > 1)
    kind = "hours at sea, summed over the voyages" if shown.on_route else kind
    model, sailing = MODELS[shown.model()], SailingSettings.checked(recipe.get("sailing", {}), "")
    shares = sailing.conditions | {"in port": 1 - (sum(sailing.conditions.values()) or 1)}
    place = "Sea area" if cells > 1 else "Site"
    depths = (each["rao"].attrs.get("depth") for each in responses)
    found = {
        "Wave data": _archive(results),
        "Period": f"{hour(time[0])[:10]} to {hour(time[-1])[:10]}: {record_length(shown)}, "
        f"{grouped(hours)} {kind}",
        **({"Route": _route(shown)} if shown.on_route else {place: _place(shown)}),
        "Wave model": f"{model.title}: {model.description}",
        "Conditions": ", ".join(f"{x} {percent(y)}" for x, y in shares.items() if y > 1e-9)
        or "one loading condition, always at sea",
        "Speed": _by_rule(sailing, [knots(x) for x in sailing.speeds]) or _own_speeds(responses),
        "Headings": _all_headings(shown, sailing),
        "Seas avoided": f"Hs above {x:g} m" if (x := shown.exposure.avoid_hs_above) else "",
        "Water depth": _listed(f"{x:g} m" if x else "deep water" for x in depths) + ", in the RAOs",
        "Response": "linear, from RAOs: no slamming, whipping or nonlinear damping. Sea states "
        f"count by {_WEIGHTINGS[shown.data.attrs['weighting']]}",
    }
    return {name: fact for name, fact in found.items() if fact}


def _listed(words: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(words))
    if len(distinct) > _MOST_LISTED:
        distinct[3:] = [f"and {grouped(len(distinct) - 3)} more"]
    return ", ".join(distinct)


def _archive(results: xr.DataTree) -> str:
    source = recipe_of(results)["source"]
    kind = "wave parameters" if is_rebuilt(results) else "directional spectra"
    paths = _listed(without_folders(results, x) for x in source["paths"] or [source["root"]])
    return f"{kind} from {paths}" + f" ({source.get('archive', '').upper()})" * (
        "archive" in source
    )


def _place(shown: ResponseView) -> str:
    recipe, lon, lat = recipe_of(shown.results), shown.values("lon"), shown.values("lat")
    located, cells = np.isfinite(lon + lat), int(shown.values("region_cells"))
    words = [
        recipe.get("region", {}).get("name", "").replace("-", " ").title().replace(" Of", " of")
    ]
    words.append(describe_extent(lon[located], lat[located]) if located.any() else "")
    words.append(counted(cells, "cell") * (cells > 1 or not located.any()))
    if cells > 1:
        weights = shown.values("cell_weight")
        by_area = recipe["longterm"]["cell_weights"] == "area"
        even = "weighted as given" if np.ptp(weights) else "equally weighted"
        words.append("weighted by area" if by_area else even)
    return ", ".join(filter(None, words))


def _route(shown: ResponseView) -> str:
    keys = recipe_of(shown.results)["route"]
    lon, lat = (shown.voyages[f"route_{name}"].values for name in ("lon", "lat"))
    km = np.append(0, distance_km(lon[:-1], lat[:-1], lon[1:], lat[1:]).cumsum())
    end = np.abs(km - km[-1] / 2).argmin() if keys["round_trip"] else -1
    first, last = (describe_position(lon[at].round(1), lat[at].round(1)) for at in (0, end))
    words = f"{first} to {last}{' and back' * keys['round_trip']}"
    words += f", about {grouped(float(f'{km[-1] / 1.852:.2g}'))} nautical miles"
    return words + f", a departure every {keys['departures_every']:g} h" * (not shown.is_track)


def _by_rule(sailing: SailingSettings, words: Sequence[str]) -> str:
    """Words for each rule, with the seas that it is for."""
    if len(set(words)) < 2:
        return "".join(words[:1])
    seas = [f"up to Hs {rule.hs_up_to:g} m" for rule in sailing.rules[:-1]] + ["in higher seas"]
    return "; ".join(f"{sea}, {each}" for each, sea in zip(words, seas, strict=True))


def _own_speeds(responses: Sequence[ResponseView]) -> str:
    """Where no rule gives one."""
    if responses[0].is_track:
        logged = responses[0].voyages["speed"].values
        return " to ".join(dict.fromkeys(knots(end(logged)) for end in (np.nanmin, np.nanmax)))
    sailed, words = json.loads(responses[0].results.attrs.get("sailing", "{}")), []
    for shown in responses:
        speeds = json.loads(sailed.get(shown.response, "{}")).get("speeds")
        for condition, own in (speeds or {"": [shown["rao"].attrs["speed"]]}).items():
            words.append(knots(own[0]) + f" ({condition})" * bool(condition))
    return _listed(words) + ", as each RAO has it" * (len(set(words)) > 1)


def _all_headings(shown: ResponseView, sailing: SailingSettings) -> str:
    if shown.is_track:
        return "as on the track"
    own = HeadingSettings.checked(recipe_of(shown.results)["headings"], "")
    usual = "the route's course" if shown.on_route else _headings(own)
    words = [_headings(rule.headings) if rule.headings else usual for rule in sailing.rules]
    return _by_rule(sailing, words) or usual


def _headings(headings: HeadingSettings) -> str:
    angles, weights, frame = headings.angles, headings.weights, _FRAMES[headings.relative_to]
    if np.ptp(weights):
        pairs = zip(angles, weights, strict=True)
        return f"{', '.join(f'{x:g}° for {percent(y)}' for x, y in pairs if y)} {frame}"
    every = f"every {headings.step:g}°"
    listed = every if headings.values is None else ", ".join(f"{x:g}°" for x in angles)
    return f"{listed} {frame}" + ", equally likely" * (angles.size > 1)


def origin(shown: ResponseView) -> str:
    """Where a response's RAO comes from."""
    keys = shown.recipe_keys
    files = _listed(without_folders(shown.results, path) for path in rao_paths(keys))
    words = [f"{'A linear sum of RAOs' if 'sum' in keys else 'RAO'} from {files}"]
    words += [keys[key] for key in ("response", "derivative") if key in keys]
    if "point" in keys:
        words.append("at ({:g}, {:g}, {:g}) m".format(*keys["point"]))
    if "scale" in keys:
        words.append(f"times {keys['scale']:g}")
    return f"{', '.join(words)}." * bool(files)
