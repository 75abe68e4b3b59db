"""The manual's links lead somewhere, and its recipes load."""

import re
import textwrap
from pathlib import Path

import pytest

from seaload.base.text.safe_yaml import parse_yaml
from seaload.runner.recipe import Recipe

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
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
