"""Fill numba's cache, so that parallel test processes do not each compile."""

from seaload.longterm.assessment import Assessment
from seaload.longterm.settings import LongTermSettings
from seaload.longterm.study import Study
from seaload.runner.warm_up import warm_up


def compile_kernels(model="hindcast", **keys):
    settings = LongTermSettings(**keys)
    warm_up([Assessment(Study(settings)), Assessment(Study(settings, (model,)))])


if __name__ == "__main__":
    compile_kernels("refined", tails="all")
