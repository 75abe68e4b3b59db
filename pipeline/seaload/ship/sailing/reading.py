"""Reading the RAOs at the speeds that a ship's rules need."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from seaload.base.arrays import Array
from seaload.ship.read import read_chosen
from seaload.ship.readers import choosing
from seaload.ship.readers.files import Parsed, Paths, read_contents, source_name
from seaload.ship.readers.options import RaoOptions
from seaload.ship.sailing.raos import Raos, as_raos, speed_weights


def speeds_to_read(
    paths: Paths, options: RaoOptions, parsed: Parsed, wanted: Sequence[float] | Array
) -> list[float | None]:
    """The files' speeds on either side of those wanted, or else the one that the options give."""
    if options.speed is not None or not len(wanted):
        return [options.speed]
    contents, source = read_contents(paths, options, parsed), source_name(paths)
    known = choosing.speeds_of(choosing.matching_raos(contents, options, source))
    if len(known) < 2:
        return [None]
    return [known[at] for at in np.flatnonzero(speed_weights(known, wanted, source).any(axis=0))]


def read_for_speeds(paths: Any, options: RaoOptions, wanted: Sequence[float]) -> Raos:
    """From the files of one response, which may be given for each condition by name."""
    raos = {}
    parsed: Parsed = {}
    for condition, own in (paths if isinstance(paths, Mapping) else {"": paths}).items():
        speeds = speeds_to_read(own, options, parsed, wanted)
        at_speeds = (options.model_copy(update={"speed": speed}) for speed in speeds)
        raos[condition] = [read_chosen(own, each, parsed) for each in at_speeds]
    return as_raos(raos)
