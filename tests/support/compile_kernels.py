"""Fill numba's cache, so that parallel test processes do not each compile."""

from seaload.ingest.archive import scan
from seaload.longterm import assessment
from seaload.longterm.climate import analysis as climate
from seaload.response import integrator
from seaload.seastate.fitting import ochi_hubble, refined

if __name__ == "__main__":
    for module in (scan, ochi_hubble, refined, integrator, assessment, climate):
        module.warm_up()
