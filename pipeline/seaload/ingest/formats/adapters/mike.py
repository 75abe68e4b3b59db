"""MIKE 21 SW's spectra in dfsu and dfs2 files, through mikeio.

Notes
-----
`.dfsu` and `.dfs2` files need the `mike` extra. State `directions`: the files do not say, and
DHI's documents did not settle it. An action density needs `units` too. Tested on two real dfsu
files and a synthetic dfs2.
"""

import contextlib
from typing import IO, Any

import numpy as np

from seaload.base.arrays import Array
from seaload.errors import InputError
from seaload.ingest.formats.access.source_file import SourceFile
from seaload.ingest.formats.access.streams import local_path
from seaload.ingest.formats.contents import Box, Contents, Variable, remembered

MIKE = "MIKE"

_SQUARE_FOOT = 0.3048**2


def mike_contents(file: SourceFile, stream: IO[bytes], stack: contextlib.ExitStack) -> Contents:
    try:
        import mikeio
    except ImportError:
        raise InputError(
            f"{file.url}: reading MIKE files needs mikeio. Install it: pip install 'seaload[mike]'."
        ) from None
    path, is_dfs2 = stack.enter_context(local_path(file, stream)), file.name.lower()[-1] == "2"
    dfs = mikeio.Dfs2(path, type="spectral") if is_dfs2 else mikeio.Dfsu(path)
    geometry = dfs.geometry
    energy, action = (
        [number for number, item in enumerate(dfs.items) if item.type == kind]
        for kind in (mikeio.EUMType.Wave_energy_density, mikeio.EUMType.Wave_action_density)
    )
    items, axes = energy or action, [None]
    if items and geometry.is_spectral:
        axes = [geometry.x, geometry.y] if is_dfs2 else [geometry.frequencies, geometry.directions]
    if any(axis is None for axis in axes):
        raise InputError(
            f"{file.url}: this MIKE file holds no energy or action density by frequency and "
            "direction. Have MIKE 21 SW write its directional-frequency spectra."
        )
    freq, dirs = map(np.asarray, axes)
    # The spectra of an area lie in its elements, and those of a line at its nodes.
    positions = None
    if isinstance(geometry, mikeio.spatial.GeometryFMAreaSpectrum):
        positions = geometry.element_coordinates
    elif isinstance(geometry, mikeio.spatial.GeometryFMLineSpectrum):
        positions = geometry.node_coordinates
    items = items if positions is None else items[:1]  # Each point is an item of its own.
    time = remembered(file, lambda: _times(dfs, items[0]))
    shape = (len(time), len(items if positions is None else positions), len(dirs), len(freq))

    def read(box: Box) -> Array:
        rows = list(range(shape[0])[box[0]])
        arrays = [each.values for each in dfs.read(items=items, time=rows)]
        values = [each.reshape(len(rows), -1, *shape[2:]) for each in arrays]
        return np.concatenate(values, axis=1)[(slice(None), *box[1:])]

    unit = dfs.items[items[0]].unit.name
    attrs: dict[str, Any] = {"scale_factor": _SQUARE_FOOT if unit.startswith("feet") else 1}
    angle = "rad" if unit.endswith("rad") else "degree"
    # The unit of an action density does not tell whether it is per Hz or per rad/s.
    attrs |= {"units": f"m2/Hz/{angle}"} if energy else {"units": f"m2 s2/{angle}"}
    attrs["long_name"] = "energy density" if energy else "action density"
    dims = ("time", "site", "direction", "frequency")
    variables = [
        Variable("spectra", dims, shape, np.dtype(np.float32), attrs, read, (1, *shape[1:])),
        Variable.of("time", ("time",), time),
        Variable.of("frequency", ("frequency",), freq, units="Hz"),
        Variable.of("direction", ("direction",), dirs),
    ]
    if positions is None:
        names = [dfs.items[number].name.partition(":")[0] for number in items]
        variables.append(Variable.of("site_name", ("site",), np.array(names)))
    elif geometry.is_geo:
        variables.append(Variable.of("longitude", ("site",), positions[:, 0]))
        variables.append(Variable.of("latitude", ("site",), positions[:, 1]))
    return Contents(MIKE, {each.name: each for each in variables}, {})


def _times(dfs: Any, item: int) -> Array:
    with contextlib.suppress(NotImplementedError):  # Uneven times are stored with their values.
        return np.asarray(dfs.time, "M8[s]")
    steps = range(dfs.n_timesteps)
    return np.array([dfs.read(items=item, time=step).time[0] for step in steps], "M8[s]")
