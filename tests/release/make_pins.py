"""Record what a release stored and offered, for the tests beside this file to hold it to.

Run it with the release to be pinned first on the path, and never again for that release:

    PYTHONPATH=RELEASE/pipeline:tests python tests/release/make_pins.py /tmp/study

The outputs name the folder that they were made in, so choose one that says nothing.
"""

import dataclasses
import enum
import hashlib
import importlib
import inspect
import json
import os
import shutil
import sys
import tarfile
import typing
from pathlib import Path

import numpy as np
import pydantic
import yaml

import seaload
from seaload.cli import commands
from seaload.runner.recipe import Recipe
from support import archives
from support.studies import SHIP

HERE = Path(__file__).parent
FATIGUE = {"stress_per_unit": 3e-8, "m": 3, "k": 1.52e12, "m2": 5}
RECIPES = {
    "grid": {
        "name": "Synthetic grid",
        "source": {"paths": "archive/grid_*.nc"},
        "region": {"west": -20, "east": -19, "south": 40, "north": 60},
        "responses": {
            "vbm": {
                "rao": "vbm_5kn.rao",
                "fatigue": FATIGUE,
                "operability": {"limit": 4e8, "statistic": "sigma"},
                "runs": {"levels": [1e9]},
            }
        },
        "headings": {"step": 90, "probabilities": [1, 2, 4, 0]},
        "models": ["hindcast", "pm", "refined"],
        "fit": {"spread_limit": 90},
        "longterm": {
            "tails": "all",
            "peaks": "cartwright",
            "avoid_hs_above": 6,
            "joint_hs_above": 4,
            "cell_weights": "area",
            "sensitivity": {"peakedness": [0.6, 1, 3], "spreading": [2, 10]},
        },
        "output": "grid",
    },
    "points": {
        "source": {"paths": "archive/stations.nc", "dimensions": {"time": "time"}},
        "region": {
            "points": [
                {"lon": -5.1, "lat": 48, "name": "port", "weight": 3},
                {"lon": 3, "lat": 55.2, "weight": 1},
            ]
        },
        "responses": {"2016": "roll_5kn.rao"},
        "output": "points",
    },
}


def digest(variable):
    """Of a variable's dimensions, values and attributes."""
    values = variable.values
    content = repr(values.tolist()).encode() if values.dtype.kind in "OUT" else values.tobytes()
    about = json.dumps([variable.dims, variable.attrs], sort_keys=True).encode()
    return hashlib.sha256(about + content).hexdigest()[:16]


def digests(results):
    return {
        f"{node.path}/{name}": digest(variable)
        for node in results.compute().subtree
        for name, variable in node.variables.items()
    }


def write_study(folder):
    """A synthetic grid over two years with a cell of land, and three named stations."""
    coarse = {"freq": 0.045 * 1.2 ** np.arange(10), "dirs": np.arange(0.0, 360, 30)}
    sea = archives.gridded(
        start="2015-12-10", hours=1080, step_hours=12, lon=[-20, -19, -18], lat=[50, 51], **coarse
    )
    sea["efth"].values[:] = sea["efth"].values.astype(np.float16)  # Fewer bits make a small file.
    sea["efth"].loc[{"lon": -20, "lat": 51}] = np.nan
    for year in ("2015", "2016"):
        archives.save(sea.sel(time=year), folder / f"archive/grid_{year}.nc")
    stations = archives.stations(hours=24, step_hours=3, **coarse)
    archives.write_wavewatch(folder / "archive/stations.nc", stations, names=["A", "B", "C"])
    for path in (folder / "archive").iterdir():
        os.utime(path, (1.5e9, 1.5e9))  # A whole second survives any filesystem.
    for name in ("vbm_5kn.rao", "roll_5kn.rao"):
        shutil.copy(SHIP / name, folder)
    for name, recipe in RECIPES.items():
        (folder / f"{name}.yaml").write_text(yaml.safe_dump(recipe, sort_keys=False))
        found = digests(seaload.run(folder / f"{name}.yaml", progress=False))
        (folder / f"{name}.json").write_text(json.dumps(found))
        shutil.rmtree(folder / name / "logs")


def parameters(function):
    """Each as [name, kind, default]. A default of null means that it is required."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def describe(value):
    if not inspect.isclass(value):
        returned = _within(inspect.signature(value).return_annotation)
        fields = [dataclasses.fields(each) for each in returned if dataclasses.is_dataclass(each)]
        names = [field.name for own in fields for field in own]
        return {"parameters": parameters(value), "returned": names}
    if issubclass(value, enum.Enum):
        return {"values": {member.name: member.value for member in value}}
    if issubclass(value, Exception):
        return {"base": value.__base__.__name__}
    if issubclass(value, pydantic.BaseModel):
        return {"attributes": list(value.model_fields)}
    own = {name: getattr(value, name) for name in vars(value) if not name.startswith("_")}
    methods = {name: parameters(each) for name, each in own.items() if callable(each)}
    fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
    attributes = sorted({*own, *(field.name for field in fields)} - set(methods))
    return {"parameters": parameters(value), "methods": methods, "attributes": attributes}


def _within(annotation):
    yield annotation
    for argument in typing.get_args(annotation):
        yield from _within(argument)


def recipe_keys(model=Recipe, path=""):
    """The default and the choices of every key, by its dotted path."""
    keys = {}
    for key, field in model.model_fields.items():
        parts = list(_within(field.annotation))
        nested = [each for each in parts if inspect.isclass(each) and hasattr(each, "model_fields")]
        literals = [each for each in parts if typing.get_origin(each) is typing.Literal]
        keys[path + key] = {
            "required": field.is_required(),
            "default": None if nested or field.is_required() else repr(field.default),
            "choices": [choice for each in literals for choice in typing.get_args(each)],
        }
        for section in nested:
            keys |= recipe_keys(section, f"{path}{key}.")
    return keys


def command_options():
    """The default of every argument and flag, by command."""
    return {
        name: {
            flag: repr(option.to_info_dict()["default"])
            for option in command.params
            for flag in option.opts
        }
        for name, command in commands.commands.items()
    }


def surface():
    names = {"seaload.demo.archive": ["write_archive"]}
    for module in ("seaload", "seaload.longterm", "seaload.report"):
        names[module] = importlib.import_module(module).__all__
    python = {
        f"{module}.{name}": describe(getattr(importlib.import_module(module), name))
        for module, own in names.items()
        for name in own
    }
    return {"python": python, "commands": command_options(), "recipe": recipe_keys()}


def _anonymous(member):
    member.uname = member.gname = ""
    member.mtime = int(1.5e9)
    return member


if __name__ == "__main__":
    study = Path(sys.argv[1])
    write_study(study)
    with tarfile.open(HERE / f"outputs-{seaload.__version__}.tar.xz", "w:xz") as packed:
        packed.add(study, ".", filter=_anonymous)
    sections = (
        f'"{section}": {{\n'
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(entry)}" for key, entry in entries.items())
        + "\n}"
        for section, entries in surface().items()
    )
    text = "{\n" + ",\n".join(sections) + "\n}\n"  # An entry to a line, so that it can be read.
    (HERE / f"surface-{seaload.__version__}.json").write_text(text)
