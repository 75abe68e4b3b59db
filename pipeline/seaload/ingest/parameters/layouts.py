"""The archives of parameters that seaload knows. A new one is a new entry.

Notes
-----
These need only `source.paths`. Each file must hold all the variables that are to be used. A label
in the file overrides the layout's directions, and `source.directions` overrides both. All are
tested on real files, except for the partitions of Copernicus Marine and ERA5.
"""

from dataclasses import dataclass, replace

from seaload.ingest.formats.contents import Contents
from seaload.ingest.parameters.keys import MOST_PARTITIONS, QUANTITIES, Partition


@dataclass(frozen=True)
class ParameterLayout:
    """Each text has the variables of one wave system, in the order of `QUANTITIES`.

    A name may have alternatives, as in 'tp|fp'; '-' is none.
    """

    name: str
    marks: tuple[str, ...]  # It is recognised by any of these variables or global attributes.
    whole: str
    # Each way of cutting up the sea, the best first.
    partitionings: tuple[tuple[str, ...], ...] = ()
    # Used where the file does not say.
    directions: str | None = None
    spread_units: str = "degree"

    def found_in(self, contents: Contents) -> tuple[Partition, list[Partition]]:
        """The whole sea, and the partitions if they can be used."""
        for systems in self.partitionings:
            held = [each for text in systems if (each := _present(text, contents)).hs]
            # A wind sea or a swell by itself is not the sea.
            is_whole = len(held) > 1 and _present(systems[0], contents).hs
            if is_whole and all(each.is_complete for each in held):
                return _present(self.whole, contents), held
        return _present(self.whole, contents), []

    def unused_heights(self, contents: Contents) -> list[str]:
        found = (_present(text, contents).hs for each in self.partitionings for text in each)
        return list(dict.fromkeys(filter(None, found)))


def _present(text: str, contents: Contents) -> Partition:
    names = (
        next((name for name in word.split("|") if name in contents.variables), None)
        for word in text.split()
    )
    return Partition(**dict(zip(QUANTITIES, names, strict=True)))


def _each(text: str, labels: object) -> tuple[str, ...]:
    return tuple(text.replace("#", str(label)) for label in labels)  # type: ignore[attr-defined]


_WAVEWATCH = ParameterLayout(
    "WAVEWATCH III",
    ("phs0", "phs1", "WAVEWATCH_III_version_number"),
    "hs tp|fp t0m1 t01 t02 dir spr",
    (_each("phs# ptp# ptm10c# pt01c# pt02c# pdir#|pth# pspr#", range(MOST_PARTITIONS)),),
    directions="coming_from",
)
_ERA5_WIND_SEA = "shww - mpww p1ww p2ww mdww dwww"

PARAMETER_LAYOUTS = (
    _WAVEWATCH,
    ParameterLayout(
        "Copernicus Marine",
        ("VHM0", "VHM0_WW"),
        "VHM0 VTPK VTM10 VTM01 VTM02 VMDR -",
        (_each("VHM0_# VTPK_# - VTM01_# - VMDR_# -", ("WW", "SW1", "SW2")),),
        directions="coming_from",
    ),
    ParameterLayout(
        "ERA5 single levels",
        ("swh", "shww"),
        "swh pp1d mwp mp1 mp2 mwd wdw",
        (
            (
                _ERA5_WIND_SEA,
                # Older netCDF files name these by ECMWF's numbers.
                *(
                    f"swh{n}|p1401{18 + 3 * n} - mwp{n}|p1401{20 + 3 * n} - - "
                    f"mwd{n}|p1401{19 + 3 * n} -"
                    for n in (1, 2, 3)
                ),
            ),
            (_ERA5_WIND_SEA, "shts - mpts p1ps p2ps mdts dwps"),
        ),
        directions="coming_from",
        spread_units="rad",
    ),
    ParameterLayout(
        "NORA3",
        ("thq", "thq_sea"),
        "hs tp tmp tm1 tm2 thq -",
        (_each("hs_# tp_# tmp_# tm1_# tm2_# thq_# -", ("sea", "swell")),),
        directions="going_to",
    ),
    # Other models use these names too, so the directions must be labelled or stated.
    replace(_WAVEWATCH, name="CF", marks=("hs",), partitionings=(), directions=None),
)


def parameter_layout(contents: Contents) -> ParameterLayout | None:
    for layout in PARAMETER_LAYOUTS:
        if any(mark in contents.variables or mark in contents.attrs for mark in layout.marks):
            return layout
    return None
