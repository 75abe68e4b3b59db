"""Every name, argument, flag and key of release 0.1.0 still works."""

import json
import pkgutil
import shlex
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import seaload
from release import make_pins
from seaload.cli import commands
from seaload.runner.recipe import load_request
from support import archives
from support.long_term import synthetic
from support.studies import SHIP, Study

pytestmark = pytest.mark.filterwarnings("ignore::seaload.SealoadWarning")
PINNED = json.loads(Path(__file__).with_name("surface-0.1.0.json").read_text())

CONVENTIONS = {
    "variable": "efth",
    "dimensions": {
        "time": "time",
        "frequency": "freq",
        "direction": "dir",
        "longitude": "lon",
        "latitude": "lat",
    },
    "units": "m2/Hz/degree",
    "directions": "coming_from",
    "frequency_units": "Hz",
    "direction_units": "degree",
    "position": [1, 2],
    "mask": "sea",
}
RAO_OPTIONS = {
    "response": "heave",
    "speed": 2,
    "depth": 50,
    "unit": "m",
    "derivative": "velocity",
    "frequency_unit": "rad/s",
    "heading_unit": "deg",
    "heading_convention": "head_180_port_90",
}
ANALYSES = {
    "fatigue": {"stress_per_unit": 1e-7, "m": 3, "k": 1e12, "m2": 5, "knee_cycles": 1e6},
    "operability": {"limit": 2e8, "statistic": "sigma", "exposure_hours": 1, "durations": [3]},
    "runs": {"levels": [1e8]},
}
CLIMATE = {"hs_above": [1], "joint_hs_above": 2, "state_hours": 2, "cell_weights": "area"}
LONG_TERM = CLIMATE | {
    "windows": [6],
    "tails": ["exponential"],
    "seed": 1,
    "peaks": "cartwright",
    "probabilities": [1e-4],
    "return_periods": [2],
    "weighting": "cycles",
    "avoid_hs_above": 5,
    "sensitivity": {"peakedness": [1], "spreading": [5], "hold": "tz"},
}
WHOLE = {
    "name": "All keys",
    "source": CONVENTIONS | {"paths": ["/a.nc"], "storage_options": {"anon": True}},
    "region": {"west": 1, "east": 2, "south": 3, "north": 4},
    "period": {"start": "2016-01-01", "end": "2016-01-02"},
    "responses": {"vbm": RAO_OPTIONS | ANALYSES | {"rao": "/a.csv"}},
    "headings": {"step": 180, "relative_to": "north", "probabilities": [1, 2]},
    "models": ["pm"],
    "fit": {"target": "integrated", "valley": 0.2, "separation": 9, "ratio": 3, "spread_limit": 90},
    "longterm": LONG_TERM,
    "output": "/out",
    "output_storage_options": {"anon": True},
    "cluster": {"type": "pbs", "jobs": 2, "cores": 2, "memory": "1GB", "options": {"queue": "q"}},
}
RECIPES = [
    WHOLE,
    WHOLE | {"source": {"archive": "era5", "root": "/era5"}, "headings": {"values": [180]}},
    WHOLE | {"region": {"polygon": [[0, 0], [1, 0], [1, 1]]}},
    WHOLE | {"region": {"geojson": "/area.geojson"}},
    WHOLE | {"region": {"name": "north-sea"}},
    WHOLE
    | {
        "region": {"points": [{"lon": 1, "lat": 2, "name": "A", "weight": 3}], "max_distance_km": 9}
    },
]
SCATTER = "scatter vbm_5kn.rao --table iacs-rec34-rev2"
COMMANDS = [
    "run recipe.yaml --dry-run --workers 1",
    "run recipe.yaml --year 2015 --region north-atlantic",
    "run recipe.yaml",
    "status out",
    "inspect vbm_5kn.rao",
    f"{SCATTER} --period t0m1 --model pm --peakedness 2 --spread-limit 90 --weighting cycles",
    f"{SCATTER} --spreading 5 --heading-step 90 --probability 1e-4 --return-period 2 --json",
    f"{SCATTER} --speed 2.572 --response vbm --rao-option unit=N.m",
]


def assert_takes_the_same_calls(now, then):
    positional = [each for each in then if each[1] == "POSITIONAL_OR_KEYWORD"]
    assert [each[:2] for each in now[: len(positional)]] == [each[:2] for each in positional]
    defaults = {name: default for name, kind, default in now if not kind.startswith("VAR_")}
    for name, kind, default in then:
        if not kind.startswith("VAR_"):  # Tests below pass every key that these took.
            assert default in (None, defaults.pop(name)), name
    assert None not in defaults.values(), "a new argument must be optional"


@pytest.mark.parametrize(("name", "then"), PINNED["python"].items(), ids=PINNED["python"])
def test_a_public_name_takes_what_it_took_and_has_what_it_had(name, then):
    now = make_pins.describe(pkgutil.resolve_name(name))
    assert_takes_the_same_calls(now.get("parameters", []), then.get("parameters", []))
    for method, parameters in then.get("methods", {}).items():
        assert_takes_the_same_calls(now["methods"][method], parameters)
    for key in ("attributes", "returned"):
        assert set(then.get(key, ())) <= set(now.get(key, ()))
    assert then.get("values", {}).items() <= now.get("values", {}).items()
    assert then.get("base") == now.get("base")


def test_a_recipe_key_keeps_its_default_and_its_choices():
    keys = make_pins.recipe_keys()
    for key, then in PINNED["recipe"].items():
        assert keys[key]["required"] <= then["required"], key
        assert then["default"] in (None, keys[key]["default"]), key
        assert set(then["choices"]) <= set(keys[key]["choices"]), key


def flattened(value, path=""):
    """Values by dotted key, without the names of responses and the numbers of points."""
    if path == "responses":
        (value,) = value.values()
    if path == "region.points":
        (value,) = value
    if not isinstance(value, dict):
        return {path: value}
    leaves = [flattened(each, f"{path}.{key}".lstrip(".")) for key, each in value.items()]
    return {key: each for leaf in leaves for key, each in leaf.items()}


def test_every_recipe_key_is_taken_as_it_is_given():
    used = set()
    for recipe in RECIPES:
        given = flattened(recipe)
        loaded = flattened(load_request(recipe).recipe.model_dump(mode="json", exclude_none=True))
        assert {key: loaded[key] for key in given} == given
        used |= {key.rsplit(".", cut)[0] for key in given for cut in range(4)}
    assert set(PINNED["recipe"]) <= used


def test_flags_keep_their_defaults():
    now = make_pins.command_options()
    for command, flags in PINNED["commands"].items():
        assert flags.items() <= now[command].items()


def test_the_commands_run_with_their_flags(tmp_path, monkeypatch):
    monkeypatch.chdir(Study(tmp_path).folder)
    for line in COMMANDS:
        done = CliRunner().invoke(commands, shlex.split(line), catch_exceptions=False)
        assert done.exit_code == 0, done.output
    flags = {flag for own in PINNED["commands"].values() for flag in own if flag[0] == "-"}
    # The tests of clusters start a scheduler.
    assert flags - set(" ".join(COMMANDS).split()) == {"--scheduler"}


def test_open_spectra_takes_every_convention(tmp_path):
    sea = archives.stations(lon=[5], lat=[6]).drop_attrs().assign(sea=("site", [1]))
    spectra = seaload.open_spectra(archives.save(sea, tmp_path / "a.nc"), **CONVENTIONS)
    np.testing.assert_array_equal(spectra["efth"], sea["efth"])
    assert (spectra["lon"].item(), spectra["lat"].item()) == (1, 2)


def test_points_keep_the_names_of_their_coordinates(tmp_path):
    path = archives.write_wavewatch(tmp_path / "a.nc", archives.stations(), names=["A", "B", "C"])
    spectra = seaload.open_spectra(path, region={"points": [[-20, 61]]})
    climate = seaload.wave_climate(seaload.fit_spectra(spectra))
    for stage in (spectra, climate):
        assert stage["name"].values.item() == "B"
        assert stage["distance"].values.item() == pytest.approx(111.2, 1e-3)


def test_read_rao_takes_every_option(tmp_path):
    rows = [f"{omega},1,1,1" for omega in (0.5, 1.0)]
    (tmp_path / "heave.csv").write_text("\n".join(["frequency/heading,0,90,180", *rows]))
    rao = seaload.read_rao(tmp_path / "heave.csv", **RAO_OPTIONS)
    assert (rao.attrs["unit"], rao.attrs["speed"], rao.attrs["depth"]) == ("m/s", 2, 50)
    np.testing.assert_allclose(rao["amplitude"].sel(beta=90), [0.5, 1.0])


def test_the_long_term_functions_take_every_key(tmp_path):
    response, seastates = synthetic(hours=60, headings=2)
    response = response.assign(bandwidth=response.tz * 0 + 0.4, peak_correlation=response.tz * 0)
    rao = seaload.read_rao(SHIP / "vbm_5kn.rao")
    study = Study(tmp_path).edit(headings={"step": 180}, longterm={"peaks": "cartwright"})
    for found in (
        seaload.long_term(response, seastates, rao=rao, **LONG_TERM, **ANALYSES),
        seaload.reassess(study.run(), "vbm", **LONG_TERM, **ANALYSES),
    ):
        assert (found["probability"].item(), found["window"].item()) == (1e-4, 6)
        assert {"fatigue_damage", "operability", "runs_status", "exponential_mean"} <= set(found)
        assert {"cartwright_extreme_all_seas", "sensitivity"} <= set(found)
    assert seaload.wave_climate(seastates, **CLIMATE)["hs_above"].item() == 1
