"""Importing this does what a run spends its first seconds on, so that forks of it need not."""

import distributed  # noqa: F401
import pytest  # noqa: F401

from seaload import cli  # noqa: F401
from seaload.ingest.archive import scan
from seaload.longterm import assessment
from seaload.report import terminal  # noqa: F401
from seaload.response import integrator
from seaload.results import opening  # noqa: F401
from seaload.runner import (
    dry_run_and_status,  # noqa: F401
    execution,  # noqa: F401
)
from seaload.seastate.fitting import ochi_hubble

for module in (scan, ochi_hubble, integrator, assessment):
    module.warm_up()
