"""Importing this does what a run spends its first seconds on, so that forks of it need not."""

import distributed  # noqa: F401
import pytest  # noqa: F401

from seaload import cli  # noqa: F401
from seaload.report import terminal  # noqa: F401
from seaload.results import opening  # noqa: F401
from seaload.runner import dry_run_and_status, execution  # noqa: F401
from support.compile_kernels import compile_kernels

compile_kernels()
