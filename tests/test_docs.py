"""The manual's links lead somewhere, its recipes load, and its reference is current."""

import re
import runpy
import textwrap
from pathlib import Path

import pytest

from seaload.base.text.safe_yaml import parse_yaml
from seaload.runner.recipe import Recipe

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SOURCES = ("pipeline", "tests", "benchmarks", "docs")
FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.M | re.S)
REQUIRED = {key for key, field in Recipe.model_fields.items() if field.is_required()}


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings}


def broken_links(page):
    broken = []
    for link in re.findall(r"\]\(([^)\s]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if "://" not in link and (
            not target.exists() or (anchor and anchor not in anchors(target))
        ):
            broken.append(link)
    return broken


def whole_recipes():
    for page in PAGES:
        for language, block in FENCE.findall(page.read_text(encoding="utf-8")):
            text = textwrap.dedent(block)
            if language == "yaml" and REQUIRED.issubset(re.findall(r"^(\w+):", text, re.M)):
                yield pytest.param(text, id=page.name)


def test_a_missing_page_or_heading_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("## The `a/B` key\n[1](#the-ab-key) [2](page.md#other) [3](gone.md)\n")
    assert broken_links(page) == ["page.md#other", "gone.md"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_relative_links_and_anchors_resolve(page):
    assert broken_links(page) == []


@pytest.mark.parametrize("text", list(whole_recipes()))
def test_whole_recipes_load(text):
    assert Recipe.checked(parse_yaml(text, "the example"), "the example").responses


@pytest.mark.filterwarnings("error::seaload.errors.SealoadWarning")
def test_the_method_pages_example_gives_the_figure_that_it_states():
    page = (ROOT / "docs/methods/long-term.md").read_text(encoding="utf-8")
    names = {}
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, names)
    # Hs / 4 is 1 m, so this is Rayleigh's sqrt(2 ln 1e8).
    extreme = names["results"]["extreme"].sel(probability=1e-8)
    assert extreme.item() == pytest.approx(6.07, abs=0.005)


def test_the_manual_stays_short():
    written = [page for page in PAGES if page.parent.name != "reference"]
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in written) <= 20_000


@pytest.mark.parametrize("page", ["catalogs", "commands", "formats", "functions", "variables"])
def test_the_reference_is_in_step_with_the_code(page):
    for path, text in runpy.run_path(ROOT / f"docs/{page}_reference.py")["contents"]().items():
        assert path.read_text(encoding="utf-8") == text, "Run `make reference`."


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_source_files_that_a_page_names_exist(page):
    files = [path.as_posix() for folder in SOURCES for path in (ROOT / folder).rglob("*.py")]
    named = re.findall(r"[\w/]+\.py\b", page.read_text(encoding="utf-8"))
    assert [name for name in named if not any(file.endswith(f"/{name}") for file in files)] == []
