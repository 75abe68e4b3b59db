"""Importing this does what a run spends its first seconds on, so that forks of it need not."""

import distributed  # noqa: F401
import pytest  # noqa: F401

from seaload import cli  # noqa: F401
from seaload.ingest import scan
from seaload.longterm import assessment
from seaload.report import closing_table  # noqa: F401
from seaload.response import integrator
from seaload.runner import execution, status  # noqa: F401
from seaload.seastate import fit
from seaload.store import results  # noqa: F401

for module in (scan, fit, integrator, assessment):
    module.warm_up()
