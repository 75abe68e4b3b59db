"""What every task knows of the cells that it works on."""

from typing import NamedTuple

from seaload.base.arrays import Array
from seaload.longterm.analyses.worst_spectra import WorstSpectra
from seaload.store.output import Output


class Block(NamedTuple):
    """Consecutive cells, which share their files in every store."""

    output: Output
    size: int  # of a full block; the last may have fewer cells
    numbers: Array
    weights: Array
    freq: Array
    direction: Array

    def no_worst_spectra(self) -> WorstSpectra:
        return WorstSpectra(len(self.numbers), len(self.freq), len(self.direction))
