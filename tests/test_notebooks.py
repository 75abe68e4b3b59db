"""The notebooks and the manual's examples in Python, run on a small copy of the demo."""

import re
import sys
from pathlib import Path

import nbformat
import pytest
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient

DOCS = Path(__file__).parents[1] / "docs"
pytestmark = pytest.mark.filterwarnings("ignore::seaload.SealoadWarning")


@pytest.mark.parametrize("name", ["querying.ipynb", "stages.ipynb"])
def test_a_notebook_is_kept_without_outputs_and_runs(small_demo, name):
    notebook = nbformat.read(DOCS / name, as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in code)

    # With no folders to search, the kernel is this Python, whatever else is installed.
    kernels = KernelSpecManager(kernel_dirs=[])
    manager = AsyncKernelManager(kernel_spec_manager=kernels, ip="127.0.0.1")
    assert manager.kernel_spec.argv[0] in (sys.executable, "python")
    place = {"metadata": {"path": small_demo / "docs"}}
    NotebookClient(notebook, manager, resources=place, timeout=900).execute(cleanup_kc=True)
    shown = [output.get("data", {}) for cell in code for output in cell.outputs]
    assert sum("image/png" in each for each in shown) == 3
    tables = [
        each["text/plain"] for each in shown if "region_extreme" in each.get("text/plain", "")
    ]
    assert tables
    assert not any("NaN" in table for table in tables)


def test_the_examples_of_querying_and_of_figures_run(small_demo, monkeypatch):
    monkeypatch.chdir(small_demo / "seaload-demo")
    names = {}
    for page in ("results.md", "report.md"):
        for example in re.findall(r"```python\n(.*?)```", (DOCS / page).read_text("utf-8"), re.S):
            exec(example, names)
    assert (names["winter"]["region_extreme"] > 0).all()
    assert Path("scatter.csv").exists() and Path("exceedance.png").exists()
