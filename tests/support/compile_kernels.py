"""Fill numba's cache, so that parallel test processes do not each compile."""

from seaload.ingest import scan
from seaload.longterm import assessment, climate
from seaload.response import integrator
from seaload.seastate import fit, refined

if __name__ == "__main__":
    for module in (scan, fit, refined, integrator, assessment, climate):
        module.warm_up()
