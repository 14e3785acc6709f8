"""The manual's links lead somewhere, and it names every public name and flag."""

import re
from pathlib import Path

import pytest

import eda_floorplan as ef
from eda_floorplan.cli.dispatch import COMMANDS

ROOT = Path(__file__).parent.parent
PAGES = {path: path.read_text("utf-8") for path in (*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"))}


def anchors(text):
    headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', PAGES[page]):
        name, _, anchor = link.partition("#")
        target = (page.parent / name).resolve() if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target.read_text("utf-8")), link


def test_the_readme_lists_every_page():
    readme = PAGES[ROOT / "README.md"]
    assert [page.name for page in ROOT.glob("docs/**/*.md") if page.name not in readme] == []


def test_every_public_name_is_described():
    page = PAGES[ROOT / "docs" / "reference" / "python.md"]
    assert [name for name in ef.__all__ if f"`{name}" not in page] == []


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_is_described(cli, command):
    flags = set(re.findall(r"--[a-z-]+", cli(command, "--help").stdout)) - {"--help", "--output"}
    assert {flag for flag in flags if not any(flag in text for text in PAGES.values())} == set()
