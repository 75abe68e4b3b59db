"""The rules of docs/architecture.md that import-linter cannot hold."""

import ast
import collections
import os
import shutil
import subprocess
import sys
from pathlib import Path

import seaload
from support.studies import Study

PACKAGE = Path(seaload.__file__).parent
DOCS = Path(__file__).parents[1] / "docs"


def test_no_folder_has_more_than_twelve_modules():
    modules = (path for path in PACKAGE.rglob("*.py") if path.stem != "__init__")
    assert max(collections.Counter(path.parent for path in modules).values()) <= 12


def test_no_two_classes_or_constants_share_a_name():
    names = collections.Counter()
    for path in PACKAGE.rglob("*.py"):
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.ClassDef):
                names[node.name] += 1
            elif isinstance(node, ast.Assign):
                parts = (part for target in node.targets for part in ast.walk(target))
                names.update(part.id for part in parts if isinstance(part, ast.Name))
    assert [name for name, count in names.items() if count > 1 and name[0] != "_"] == []


def test_the_product_imports_no_test_tool():
    assert not [path for path in PACKAGE.rglob("*.py") if "unittest" in path.read_text("utf-8")]


CHECK_THE_NEW_ANALYSIS = """
import inspect, runpy, sys
import numpy as np
import seaload

recipe, docs = sys.argv[1:]
results = seaload.run(recipe, progress=False)
response = results["response/vbm"].to_dataset().load()
for found, limit in [
    (results["longterm/vbm"], 2e8),
    (seaload.reassess(results, "vbm"), 2e8),
    (seaload.reassess(results, "vbm", rough={"sigma": 1e8}), 1e8),
    (seaload.long_term(response, rough={"sigma": 3e8}), 3e8),
]:
    expected = (response["sigma"] > limit).mean(["time", "heading"])
    assert 0 < expected.mean() < 1
    np.testing.assert_allclose(found["rough_share"], expected)
    np.testing.assert_allclose(found["region_rough_share"], expected.mean("cell"))
assert "rough" in inspect.signature(seaload.long_term).parameters
for script, word in [("variables", "`rough_share`"), ("functions", "`rough`"), ("recipe", "rough")]:
    pages = runpy.run_path(f"{docs}/{script}_reference.py")["contents"]()
    assert all(word in text for text in pages.values()), script
"""


def test_a_new_analysis_is_one_file_and_one_line(tmp_path):
    """The architecture page's example, added to a copy of the package."""
    page = (DOCS / "architecture.md").read_text(encoding="utf-8")
    analyses = shutil.copytree(PACKAGE, tmp_path / "seaload") / "longterm/analyses"
    (analyses / "rough.py").write_text(page.split("```python\n")[1].split("```")[0])
    listing = (analyses / "listing.py").read_text()
    listing = listing.replace("    runs,\n", "    rough,\n    runs,\n")  # its import
    (analyses / "listing.py").write_text(listing.replace("runs.Runs,", "runs.Runs, rough.Rough,"))

    study = Study(tmp_path / "study")
    study.edit(responses={"vbm": {"rao": "vbm_5kn.rao", "rough": {"sigma": 2e8}}})
    done = subprocess.run(
        [sys.executable, "-c", CHECK_THE_NEW_ANALYSIS, study.path, DOCS],
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
