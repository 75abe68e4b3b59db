"""Workers must find every kernel in the cache, or each would compile it by itself."""

import subprocess
import sys

import pytest

from support.studies import Study

# In a process of its own, since other tests have loaded kernels in this one.
SCRIPT = """
import gc, sys
from numba.core.dispatcher import Dispatcher
import seaload
from seaload.runner import execution

def loaded():
    kernels = [each for each in gc.get_objects() if type(each) in Dispatcher.__subclasses__()]
    return {(each.py_func.__module__, each.__name__, str(types))
            for each in kernels if "nogil" in each.targetoptions for types in each.signatures}

work = execution._Job.work

def watched(job):
    job._compile_kernels()
    warm = loaded()
    work(job)
    assert any("climate" in module for module, _, _ in warm), warm
    assert loaded() == warm, loaded() - warm

execution._Job.work = watched
seaload.run(sys.argv[1], progress=False)
"""
EVERYTHING = {
    "models": ["hindcast", "four_parameter", "multipeak", "refined", "pm", "iacs2023"],
    "longterm": {"tails": "all", "peaks": "cartwright", "avoid_hs_above": 5, "weighting": "cycles"},
    "responses": {"vbm": {"rao": "vbm_5kn.rao", "runs": {"levels": 1e8}}},
}


@pytest.mark.parametrize("keys", [{}, EVERYTHING], ids=["default", "everything"])
def test_a_run_needs_no_kernel_that_the_warm_up_left_out(tmp_path, keys):
    study = Study(tmp_path, files=False).edit(**keys)
    study.add("a.nc", "2015-12-01", 1500, step_hours=3, lon=[0.0], lat=[50.0, 51.0])
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, study.path], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
