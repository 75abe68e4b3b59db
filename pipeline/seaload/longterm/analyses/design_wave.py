"""The regular design wave of each of the region's design values."""

import numpy as np
import pydantic
import xarray as xr

from seaload.base.arrays import Values
from seaload.base.fields import Field, by_name
from seaload.base.settings import Settings
from seaload.longterm.analysis import Analysis, Cell, RecipeKey, stacked
from seaload.longterm.mergeable import Sums
from seaload.ship.derived.design_wave import WAVE_FIELDS, wave_for
from seaload.ship.labelled import members_of
from seaload.ship.sailing.raos import Raos, nearest_rao

# These grow with the level. The other fields are the same for every level.
_BY_LEVEL = ("amplitude", "steepness")
_LEVELS = {"extreme": "probability", "return_level": "return_period"}


class DesignWaveSettings(Settings):
    """The regular wave that gives a design value."""

    heading: float | None = pydantic.Field(
        default=None,
        ge=0,
        lt=360,
        description="Degrees to the waves, 180 in head seas. By default, where the RAO is largest.",
    )


def governing_raos(raos: Raos, values: Values, suffix: str, count: int) -> list[xr.Dataset]:
    """For the first `count` curves: that of the region's design sea state, or else of its worst."""
    state = "region_design" if f"region_design_speed{suffix}" in values else "region_worst"
    conditions = np.ravel(values.get(f"{state}_condition{suffix}", [""] * count))
    speeds = np.ravel(values.get(f"{state}_speed{suffix}", [0.0] * count))
    return [nearest_rao(raos, conditions[at], speeds[at]) for at in range(count)]


class DesignWave(Analysis):
    """The lowest regular wave in which the response reaches each of the region's values.

    It has the frequency and heading of the RAO's largest amplitude. `long_term` needs `rao` for it.
    With `sailing`, the RAO is that of the design sea state's condition, at the nearest speed.
    """

    title = "The regular design wave"
    key = RecipeKey("design_wave", DesignWaveSettings, "Fixes the design wave's heading.", {})

    @property
    def wanted(self) -> bool:
        return self.study.rao is not None

    def region_fields(self) -> list[Field]:
        wave = by_name(WAVE_FIELDS)
        fields = [
            wave[name]
            .changed(None, ("model", dim))
            .variant(f"{level}_wave_{{}}", f"{{}} for the {level.replace('_', ' ')}")
            for level, dim in _LEVELS.items()
            for name in _BY_LEVEL
        ]
        fields += [
            field.changed(f"design_wave_{name}", ("model",))
            for name, field in wave.items()
            if name not in _BY_LEVEL
        ]
        return [field.of_region() for field in fields]

    def for_cell(self, cell: Cell) -> tuple[Values, Sums]:
        return {}, {}

    def for_region(self, sums: Sums, earlier: Values) -> Values:
        heading, models = self.options and self.options.heading, len(self.study.models)
        raos = governing_raos(self.study.raos, earlier, self.exposure.suffix, self.study.curves)
        known = {id(rao): rao for rao in raos}
        waves = {
            key: [wave_for(each, heading) for each in members_of(rao)] for key, rao in known.items()
        }
        own = [waves[id(rao)][curve // models] for curve, rao in enumerate(raos)]
        unit = stacked(own)
        values = {f"region_design_wave_{name}": each for name, each in unit.items()}
        for level in _LEVELS:
            levels = earlier[f"region_{level}{self.exposure.suffix}"]
            for name in _BY_LEVEL:
                values[f"region_{level}_wave_{name}"] = levels * unit[name][:, None]
        return values
