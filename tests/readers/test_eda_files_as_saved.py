"""LEF, Liberty, layer maps and Yosys JSON, saved in other ways or damaged."""

import json
import random
import re
from contextlib import suppress

import pytest

import eda_floorplan as ef
from eda_floorplan.export.stored.design_yaml import design_yaml
from eda_floorplan.readers.libraries.lef import read_macro
from eda_floorplan.readers.libraries.liberty import read_liberty
from eda_floorplan.readers.pdk.importer import import_technology
from eda_floorplan.readers.pdk.layer_map import read_layer_map
from tests.readers.eda_samples import LAYER_MAP, LIBERTY, RAM_LEF, SOC_LEF, TECH_LEF, soc

pytestmark = pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")

STAT = {"modules": {f"\\{name}": {"area": 100} for name in ("pipe", "core", "soc")}}


def read_netlist(path, **options):
    (path.parent / "all.lef").write_text(SOC_LEF, encoding="utf-8")
    design = ef.read_design(path, **options or {"lef": [path.parent / "all.lef"]})
    design_yaml(design, path.parent)
    return design.modules, design.pads, design.nets, design.netlist


def read_stat(path):
    (path.parent / "soc.json").write_text(json.dumps(soc()))
    return read_netlist(path.parent / "soc.json", stat=path)


FILES = {
    "ram.lef": (RAM_LEF, read_macro),
    "tech.lef": (TECH_LEF + "\n", lambda path: import_technology([path], None, name="t")),
    "cells.lib": (
        LIBERTY,
        lambda path: [(k, c.area, c.pins) for k, c in read_liberty(path).items()],
    ),
    "gds.map": (LAYER_MAP, read_layer_map),
    "net.json": (json.dumps(soc(), indent=1, ensure_ascii=False), read_netlist),
    "stat.json": (json.dumps(STAT, indent=1), read_stat),
}
SAVED = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "blanks": lambda text: text.replace("\n", "  \n\n").encode(),
    "exponent": lambda text: re.sub(r"\b100\b", "1e2", text).encode(),
    "title": lambda text: f"Tape-out 3, from the shared drive\n\n{text}".encode(),
}
TYPED = {
    "comments": lambda text: text.replace("\n", " # END cell (x) {\n"),
    "lower case": lambda text: re.sub(r"\b[A-Z]+\b", lambda word: word[0].lower(), text),
    "upper case": lambda text: text.replace("cell", "CELL").replace("area", "Area"),
    "underscores": lambda text: text.replace("SIZE 100", "SIZE 1_00").replace("2000", "2_000"),
    "tight semicolons": lambda text: text.replace(" ;", ";"),
}


def read(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    return FILES[name][1](tmp_path / name)


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("name", FILES)
def test_saved_in_another_way(tmp_path, name, way):
    text = FILES[name][0]
    assert read(tmp_path, name, SAVED[way](text)) == read(tmp_path, name, text.encode())


@pytest.mark.parametrize("way", TYPED)
@pytest.mark.parametrize("name", [name for name in FILES if not name.endswith(".json")])
def test_typed_in_another_way(tmp_path, name, way):
    text = FILES[name][0]
    assert read(tmp_path, name, TYPED[way](text).encode()) == read(tmp_path, name, text.encode())


@pytest.mark.parametrize(("name", "comment"), [("tech.lef", "# ©\n"), ("cells.lib", "/* © */")])
def test_a_vendors_comment_may_have_any_encoding(tmp_path, name, comment):
    text = FILES[name][0]
    assert read(tmp_path, name, (comment + text).encode("cp1252")) == read(
        tmp_path, name, text.encode()
    )


@pytest.mark.parametrize("name", ["ram.lef", "net.json"])
def test_a_name_in_another_encoding_is_refused(tmp_path, name):
    with pytest.raises(ef.InputError, match=rf"{name}:\d+: The file is not in UTF-8"):
        read(tmp_path, name, FILES[name][0].encode("cp1252"))


def damaged(text, rng):
    words = re.findall(rb"\s+|\w+|.", text.encode())
    odd = [b"", b"nan", b"-1", b"0", b"1e999", b"1e-30", b"9" * 5000, b'"', b"\xff", b"\0"]
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(words))
        length = rng.choice([0, 1, 1, 1, 2, 6, len(words)])
        words[start : start + length] = [rng.choice(rng.choice([odd, words]))]
    return b"".join(words)


@pytest.mark.parametrize("name", FILES)
def test_any_bytes_give_a_result_or_our_own_error(tmp_path, name):
    rng, accepted = random.Random(name), 0
    for _ in range(150):
        with suppress(ef.InputError):
            read(tmp_path, name, damaged(FILES[name][0], rng))
            accepted += 1
    assert 0 < accepted < 150


def test_any_json_gives_a_design_or_our_own_error(tmp_path):
    rng, accepted = random.Random(0), 0
    values = [None, True, -1, 10**30, 0.5, "", "x", "core", "$and", [], [[]], [None], {}, {"": {}}]
    for _ in range(200):
        parent = document = soc()
        while True:
            key = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
            if not isinstance(parent[key], dict | list) or rng.random() < 0.15:
                break
            parent = parent[key]
        parent[key] = rng.choice(values)
        with suppress(ef.InputError):
            read(tmp_path, "net.json", json.dumps(document).encode())
            accepted += 1
    assert 0 < accepted < 200
