"""The manual's links lead somewhere, its reference is complete, and its first steps work."""

import json
import re
import shlex
import subprocess
from pathlib import Path

import pytest

import eda_floorplan as ef
from eda_floorplan.cli.dispatch import COMMANDS
from eda_floorplan.verify.verdict import CODES

ROOT = Path(__file__).parent.parent
PAGES = {path: path.read_text("utf-8") for path in (*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"))}
REFERENCE = {path.stem: text for path, text in PAGES.items() if path.parent.name == "reference"}
FRAME = {"rows", "pad_rows", "tracks", "cells", "blockages", "regions", "metal", "anchors", "gates"}
"""`convert` writes these keys, and the manual leaves their fields to the schema."""
ONLY_IN_PLANS = {"unlisted", "limit"}


def anchors(text):
    headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def code_words(text):
    spans = re.findall(r"(`+)(.+?)\1", text, re.DOTALL)
    return set(re.findall(r"[\w-]+", " ".join(code for _, code in spans)))


def snippets(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def keys(schema):
    if isinstance(schema, dict):
        for name, part in schema.items():
            if name == "properties":
                yield from part
                yield from keys([value for key, value in part.items() if key not in FRAME])
            else:
                yield from keys(part)
    elif isinstance(schema, list):
        for part in schema:
            yield from keys(part)


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', PAGES[page]):
        name, _, anchor = link.partition("#")
        target = (page.parent / name).resolve() if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target.read_text("utf-8")), link


def test_the_readme_lists_every_page():
    pages = [page.relative_to(ROOT).as_posix() for page in ROOT.glob("docs/**/*.md")]
    assert [page for page in pages if page not in PAGES[ROOT / "README.md"]] == []


def test_every_image_is_shown():
    text = "".join(PAGES.values())
    assert [each.name for each in ROOT.glob("docs/images/*") if f"/{each.name}" not in text] == []


def test_every_public_name_is_described():
    assert set(ef.__all__) - code_words(REFERENCE["python"]) == set()


def test_every_violation_is_described():
    assert set(CODES) - code_words(REFERENCE["inspect"]) == set()


@pytest.mark.parametrize("kind", ["design", "technology"])
def test_every_key_is_described(kind):
    schema = json.loads((ROOT / "schemas" / f"{kind}.schema.json").read_text("utf-8"))
    text = REFERENCE[f"{kind}-file"] + REFERENCE["netlists"] * (kind == "design")
    assert set(keys(schema)) - code_words(text) - ONLY_IN_PLANS == set()


@pytest.mark.parametrize("command", [*COMMANDS, "tech import", "klayout install"])
def test_every_flag_is_described(cli, command):
    flags = set(re.findall(r"--[a-z-]+", cli(*command.split(), "--help").stdout))
    assert flags - code_words("".join(REFERENCE.values())) == set()


def test_the_first_tutorial_works(cli, tmp_path, monkeypatch):
    page = PAGES[ROOT / "docs" / "tutorials" / "first-plan.md"]
    monkeypatch.chdir(tmp_path)
    Path("chip.yaml").write_text(snippets(page, "yaml")[0], "utf-8")
    for line in "".join(snippets(page, "sh")).splitlines():
        program, *arguments = shlex.split(line)
        if program == "eda-floorplan":
            assert cli(*arguments).returncode == 0, line
        else:
            subprocess.run(line, shell=True, check=True)
    assert Path("chip.def").exists() and Path("table.svg").exists()


def test_the_python_examples_work(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("".join(snippets(REFERENCE["python"], "python")), {})
    assert capsys.readouterr().out.endswith("True\n")
