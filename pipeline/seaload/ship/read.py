"""Any RAO file into the one labelled form."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import xarray as xr

from seaload.base.keywords import keys_of, suggests_keywords
from seaload.base.text.encodings import quoted
from seaload.base.text.tables import name_key
from seaload.errors import InputError, first_of, warn
from seaload.ship.derived.group import group_raos
from seaload.ship.derived.point import differentiate, motions_needed, rao_at_point
from seaload.ship.readers import choosing
from seaload.ship.readers.building import build_rao
from seaload.ship.readers.contents import RaoFile, RawRao
from seaload.ship.readers.files import Parsed, Paths, read_contents, source_name
from seaload.ship.readers.options import RaoOptions

__all__ = ["RaoOptions", "read_rao"]


@suggests_keywords
def read_rao(
    path: Paths,
    response: str | None = None,
    speed: float | None = None,
    *,
    depth: float | None = None,
    unit: str | None = None,
    scale: float | None = None,
    damping: float | None = None,
    ulen: float | None = None,
    derivative: Literal["velocity", "acceleration"] | None = None,
    frequency_unit: Literal["rad/s", "Hz", "s"] | None = None,
    heading_unit: Literal["deg", "rad"] | None = None,
    heading_convention: str | None = None,
    phase_convention: Literal["lead", "lag"] | None = None,
    axes: str | None = None,
    symmetry: Literal["symmetric", "antisymmetric", "none"] | None = None,
    point: Sequence[float] | None = None,
    gravity: bool | None = None,
    members: str | Sequence[str] | None = None,
) -> xr.Dataset:
    """Read an RAO from a seakeeping program's file, or from a CSV or xlsx table.

    HydroStar, HAMS, WAMIT, VERES, AQWA, OrcaFlex, Nemoh and Capytaine are recognised by content.
    Only `unit` and `scale` may contradict the file. An RAO that is not physical gives a warning,
    and so does a note in a table that may bear on its meaning and is not understood.

    Parameters
    ----------
    path : str, path or list of them
        A file, a pattern or a list. Several files are read as one, and a response that has no name
        takes its file's.
    response : str, optional
        Which response to take from a file that holds several.
    speed : float, optional
        Forward speed in m/s. It picks one from a file that holds several, or states it where the
        file does not.
    depth : float, optional
        Water depth in m, where the file does not state it. Deep water by default.
    unit : str, optional
        The unit of the response, such as "kN.m", where the file does not state it or is wrong.
        The numbers are not converted to it.
    scale : float, optional
        Multiplies the amplitudes, in place of any factor that the file's text gives.
    damping : float, optional
        Picks a block by its value from a HydroStar file that holds several.
    ulen : float, optional
        For a WAMIT file without its .out: the run's ULEN, in metres.
    derivative : {"velocity", "acceleration"}, optional
        Turns a motion into its velocity or acceleration, by encounter frequency.
    frequency_unit : {"rad/s", "Hz", "s"}, optional
        For a table whose header does not say. "s" is for periods.
    heading_unit : {"deg", "rad"}, optional
        For a table whose header does not say.
    heading_convention : str, optional
        For a table: which heading is head seas, and from which side the waves come at 90. One of
        "head_180_starboard_90", "head_180_port_90", "head_0_starboard_90" and "head_0_port_90". The
        first is the default for an axis called heading or beta.
    phase_convention : {"lead", "lag"}, optional
        For a table whose header does not say. Without it, a table's phases are not used.
    axes : str, optional
        For a table of motions with phases: where x, y and z point. One of "forward_port_up", the
        default, "aft_starboard_up" and "forward_starboard_down".
    symmetry : {"symmetric", "antisymmetric", "none"}, optional
        How headings on one side are mirrored. It is known for motions and the loads on a section.
    point : list of float, optional
        Its x, y and z in metres (forward, to port, up) from the point whose motions the file gives.
        Surge, sway and heave are then this point's motion along x, y and z.
    gravity : bool, optional
        False leaves gravity out of a point's acceleration, which is otherwise as felt on board.
    members : str or list of str, optional
        Makes a group, with a dimension `member`, of the responses that match a pattern or a list.

    Returns
    -------
    xarray.Dataset
        `amplitude(omega, beta)` per metre of wave amplitude, with `omega` in rad/s and `beta` in
        degrees round the whole circle. Its attributes hold `unit`, `speed` (m/s) and `depth` (m),
        and in `assumptions` what is taken to be so because nothing says it. Where the file has
        phases, `phase` is a lead in degrees, and `reference_point` and `phase_origin` are in m.

    Examples
    --------
    >>> import seaload
    >>> rao = seaload.read_rao("seaload-demo/ship/vbm_5kn.rao")
    >>> rao.attrs["unit"], round(rao.attrs["speed"], 2)
    ('N.m', 2.57)
    """
    return read_chosen(
        path, RaoOptions.checked(keys_of(RaoOptions, locals()), source_name(path)), {}
    )


def read_chosen(paths: Paths, options: RaoOptions, parsed: Parsed) -> xr.Dataset:
    """`read_rao`, for callers that read several responses and keep the files in `parsed`."""
    source, contents = source_name(paths), read_contents(paths, options, parsed)
    if options.members:
        raos = choosing.members(contents, options, source)
    else:
        raos = [choosing.the_one(choosing.matching_raos(contents, options, source), source)]
    response, stem = options.response, name_key(Path(raos[0].source).stem)
    if response and not raos[0].response and name_key(response) not in stem:
        warn(
            f"{source}: the file holds one response, with no name, so `response:` picks nothing. "
            f"Check that this is the file for {quoted(response)}, and remove the key."
        )
    made = [build_response(raw, contents, options, source) for raw in raos]
    doubts = list(dict.fromkeys(doubt for _, own in made for doubt in own))
    for doubt in _one_of_each_kind(doubts) if options.members else doubts:
        warn(doubt)
    if not options.members:
        return made[0][0]
    positions = [raw.position for raw in raos if raw.position is not None]
    by_name = {raw.name: rao for raw, (rao, _) in zip(raos, made, strict=True)}
    group = group_raos(by_name, positions if len(positions) == len(raos) else None)
    return group.assign_attrs(source=source)


def build_response(
    raw: RawRao, contents: RaoFile, options: RaoOptions, source: str
) -> tuple[xr.Dataset, list[str]]:
    """One response, at the options' point and with their derivative, and the doubts about it."""
    if options.point is None:
        rao, doubts = build_rao(raw, contents, options)
        return differentiate(rao, options.derivative), doubts
    if not (motion := raw.motion_name):
        raise InputError(
            f"{source}: `point` needs one of the ship's motions, and {quoted(raw.name)} is none. "
            "Set `response:` to surge, sway or heave, for the motion along x, y or z."
        )
    if options.unit or options.symmetry:
        raise InputError(
            f"{source}: a point is made of several motions, so one `unit` or `symmetry` cannot "
            "fit them all. Remove the key, and give each motion's unit in its header."
        )
    motions, doubts = {}, []
    for name in motions_needed(motion, options):
        sibling = raw if name == motion else _sibling(raw, name, contents, source)
        motions[name], more = build_rao(sibling, contents, options)
        doubts += more
    rao = rao_at_point(
        motions, motion, options.point, derivative=options.derivative, gravity=options.gravity
    )
    return rao, doubts


def _sibling(raw: RawRao, motion: str, contents: RaoFile, source: str) -> RawRao:
    """Another motion of the same body, at the same speed."""
    found = [each for each in contents.raos if each.motion_name == motion]
    alike = name_key(raw.name).replace(raw.motion_name, motion)
    if raw.motion_name in name_key(raw.name):
        found = [each for each in found if name_key(each.name) == alike]
    if not found:
        raise InputError(
            f"{source}: this point's {raw.motion_name} needs {motion} too, which is not there. "
            "Give `rao` all the motions' files, as a pattern or a list."
        )
    damping = raw.damping if any(each.damping is not None for each in found) else None
    conditions = RaoOptions.checked({"speed": raw.speed, "damping": damping}, source)
    return choosing.the_one(choosing.at_conditions(found, conditions, found[0].source), source)


def _one_of_each_kind(doubts: list[str]) -> list[str]:
    """A group's members raise the same doubt with other numbers."""
    kinds: dict[str, list[str]] = {}
    for doubt in doubts:
        kinds.setdefault(re.sub(r"[-+.\de]*\d", "", doubt.partition(": ")[2]), []).append(doubt)
    return [first_of(alike) for alike in kinds.values()]
