"""Every reader gives the same design however its file was saved, and the same clear faults."""

import json
import re
from itertools import pairwise

import pytest

from tests.readers.samples import NAMES, TEXTS, faults, pairs, read

SPACED = [name for name in TEXTS if not name.endswith((".graphml", "6"))]
NUMBERED = [name for name in TEXTS if "10000" in TEXTS[name] and name != "d.json"]


def comment(name):
    return "<!-- a remark -->" if name.endswith(".graphml") else '# a remark, with a " in it'


def upper_keywords(text):
    words = r"area|modules|size|contacts|between|from|to|weight|name|softrectangular|terminal|south"
    text = re.sub(
        rf"(?<![.\w])({words}|nodes|source|layers|node|edge)\b", lambda m: m[0].upper(), text
    )
    return re.sub(r"CHIP|\w+MODULE|CONNECTION|Num\w+|NetDegree|FIXED", lambda m: m[0].lower(), text)


FORMS = {
    "crlf": lambda text, _: text.replace("\n", "\r\n"),
    "cr": lambda text, _: text.replace("\n", "\r"),
    "bom": lambda text, _: text.encode("utf-8-sig"),
    "utf-16": lambda text, _: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be with no mark": lambda text, _: text.encode("utf-16-be"),
    "utf-32": lambda text, _: text.encode("utf-32"),
    "trailing blanks": lambda text, _: text.replace("\n", " \t \n"),
    "no last line end": lambda text, _: text.rstrip(),
    "empty rows": lambda text, _: "\n\n" + text.replace("\n", "\n\n  \n"),
    "comments": lambda text, name: text.replace("\n", f"\n{comment(name)}\n"),
    "a comment first": lambda text, _: "# made by hand\n" + text,
    "title": lambda text, _: "Blocks of the first chip\n\n" + text,
    "letter case": lambda text, _: upper_keywords(text),
}


@pytest.mark.filterwarnings("ignore:.*read as a title")
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", TEXTS)
def test_saved_form(tmp_path, name, form):
    expected = read(tmp_path, name, TEXTS[name])
    assert read(tmp_path, name, FORMS[form](TEXTS[name], name)) == expected


@pytest.mark.parametrize("name", [name for name in TEXTS if "mémoire" in TEXTS[name]])
def test_another_encoding_is_named_with_its_line(tmp_path, name):
    (fault,) = faults(tmp_path, name, TEXTS[name].encode("cp1252"))
    assert (fault.code, fault.line) == ("bad-encoding", line_of(TEXTS[name], "mémoire"))
    assert "Save it as UTF-8" in fault.message


def test_yaml_that_is_indented_with_tabs_is_told_so(tmp_path):
    (fault,) = faults(tmp_path, "d.yaml", "\t\n\t# blocks\nmodules:\n\tcpu: {area: 9}\n")
    assert (fault.line, "with a tab" in fault.message) == (4, True)
    tabbed = "modules:\n\t\n  cpu:\t{area:\t9}\t# in µm²\n"
    assert read(tmp_path, "d.yaml", tabbed).modules["cpu"].area == 9


@pytest.mark.parametrize(
    ("name", "text", "line", "cause"),
    [
        ("d.yaml", "name:\xa0soc\nmodules: [a]", 1, "no-break space"),
        ("d.yaml", "```yaml\nmodules: [a]\n```\n", 3, "Markdown"),
        ("d.json", '```json\n{"modules": ["a"]}\n```\n', 3, "Markdown"),
        ("d.json", '{"modules": ["a",\n]}', 2, "comma"),
    ],
)
def test_a_slip_of_pasting_is_named(tmp_path, name, text, line, cause):
    (fault,) = faults(tmp_path, name, text)
    assert (fault.line, cause in fault.message) == (line, True)


@pytest.mark.parametrize("key", ["halo: 2,5", "core_margin: 2,5", "modules:\n a:\n  halo: 2,5"])
def test_lengths_by_side_take_no_comma(tmp_path, key):
    (fault,) = faults(tmp_path, "d.yaml", key)
    assert "Write [2, 5] for the sides, or 2.5 for all." in fault.message


def test_a_halo_in_a_table_may_have_a_decimal_comma(tmp_path):
    text = "name;width;height;halo\nram;10;20;2,5\n"
    assert read(tmp_path, "modules.csv", text).modules["ram"].halo == 2.5


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("haol", "halo"),
        ("utilisation", "utilization"),
        ("margin", "core_margin"),
        ("keepout", "keepouts"),
        ("power_domains", None),
        ("clocks", None),
        ("author", None),
    ],
)
def test_only_a_likely_key_is_suggested(tmp_path, typed, meant):
    (fault,) = faults(tmp_path, "d.yaml", f"modules: [a]\n{typed}: 1")
    assert re.findall(r"Did you mean '(\w+)'", fault.message) == [meant] * bool(meant)


@pytest.mark.parametrize("spaces", [" ", "  "])
@pytest.mark.parametrize("name", [name for name in SPACED if not name.endswith(".yaml")])
def test_tabs(tmp_path, name, spaces):
    text = TEXTS[name].replace("," if name.endswith(".csv") else spaces, "\t")
    assert read(tmp_path, name, text) == read(tmp_path, name, TEXTS[name])


@pytest.mark.parametrize("name", [name for name in SPACED if not name.endswith((".json", ".yaml"))])
def test_semicolons_with_decimal_commas(tmp_path, name):
    text = TEXTS[name].replace("," if name.endswith(".csv") else " ", ";").replace(".5", ",5")
    assert read(tmp_path, name, text) == read(tmp_path, name, TEXTS[name])


@pytest.mark.parametrize("spelling", ["1e4", "1.0E+04", "10_000", "+10000.00"])
@pytest.mark.parametrize("name", NUMBERED)
def test_spellings_of_a_number(tmp_path, name, spelling):
    text = TEXTS[name].replace("10000", spelling)
    assert read(tmp_path, name, text) == read(tmp_path, name, TEXTS[name])


def line_of(text, part):
    return text[: text.index(part)].count("\n") + 1


@pytest.mark.parametrize("name", NUMBERED)
def test_an_ambiguous_number_is_named(tmp_path, name):
    text = TEXTS[name].replace("10000", '"1,200"' if name.endswith(".csv") else "1,200")
    fault = faults(tmp_path, name, text)[0]
    assert (fault.code, fault.line) == ("ambiguous-number", line_of(text, "1,200"))
    assert "comma" in fault.message


@pytest.mark.parametrize("area", ["0", "-5", "NaN", "Infinity", "1e999"])
@pytest.mark.parametrize(
    "name", ["d.yaml", "d.txt", "modules.csv", "d.blocks", "d.graphml", "d.json"]
)
def test_a_bad_area_has_its_line(tmp_path, name, area):
    (fault,) = faults(tmp_path, name, TEXTS[name].replace("10000", area))
    assert (fault.code, fault.line) == ("bad-number", line_of(TEXTS[name], "10000"))
    assert fault.file == str(tmp_path / name)


@pytest.mark.parametrize(
    "name", ["d.yaml", "d.txt", "modules.csv", "d.blocks", "d.graphml", "d.json"]
)
def test_a_duplicate_module_has_its_line(tmp_path, name):
    lines = TEXTS[name].split("\n")
    line = line_of(TEXTS[name], "10000")
    lines.insert(line, lines[line - 1])
    found = [(f.code[:9], f.line) for f in faults(tmp_path, name, "\n".join(lines))]
    assert ("duplicate", line + 1) in found


@pytest.mark.parametrize(
    ("name", "pair"),
    [
        ("d.yaml", "[cpu, mémoire]"),
        ("d.txt", "cpu mémoire"),
        ("d.edges", "cpu mémoire"),
        ("pairs.csv", "cpu,mémoire"),
        ("d.graphml", 'target="mémoire"'),
        ("d.json", '"target": "mémoire"'),
    ],
)
def test_a_self_contact_has_its_line(tmp_path, name, pair):
    (fault,) = faults(tmp_path, name, TEXTS[name].replace(pair, pair.replace("mémoire", "cpu")))
    assert (fault.code, fault.line) == ("self-contact", line_of(TEXTS[name], pair))


@pytest.mark.parametrize(
    ("name", "last"),
    [
        ("d.yaml", "[cpu, dma, c"),
        ("d.txt", "cpu mémoire 64\n"),
        ("d.txt", "clk 0 250 0 0\n"),
        ("d.txt", "cpu phy"),
        ("d.edges", "dma\ndma"),
        ("pairs.csv", "cpu,dma"),
        ("matrix.csv", "10000,0,0\n"),
        ("matrix.csv", "dma,612.5"),
        ("modules.csv", "mémo"),
        ("d.blocks", "(40, 80) (4"),
        ("d.blocks", "(40, 0)\n"),
        ("d.nets", "gnd@1 B\n"),
        ("d.nets", "mémoire B\n"),
        ("d.pl", "/FIXED\n"),
        ("d.pl", "gnd@1 0"),
        ("d.graphml", "</graph>"),
        ("d.json", "],"),
        ("d.g6", "C"),
    ],
)
def test_a_truncated_file_has_a_line(tmp_path, name, last):
    text = TEXTS[name][: TEXTS[name].index(last) + len(last)]
    assert all(fault.line for fault in faults(tmp_path, name, text))


CHAIN = list(pairwise(NAMES))
WITH_NAMES = {
    "d.yaml": "contacts:\n" + "".join(f"  - [{a}, {b}]\n" for a, b in CHAIN),
    "d.edges": "".join(f"{a} {b}\n" for a, b in CHAIN),
    "d.csv": "from,to\n" + "".join(f"{a},{b}\n" for a, b in CHAIN),
    "m.csv": f",{','.join(NAMES)}\n"
    + "".join(f"{a},{','.join(str(int((a, b) in CHAIN)) for b in NAMES)}\n" for a in NAMES),
    "d.json": json.dumps({"contacts": CHAIN}),
    "d.graphml": "<graphml><graph>"
    + "".join(f'<node id="{a}"/>' for a in NAMES)
    + "".join(f'<edge source="{a}" target="{b}"/>' for a, b in CHAIN)
    + "</graph></graphml>",
}


@pytest.mark.parametrize("name", WITH_NAMES)
def test_names_stay_as_typed(tmp_path, name):
    design = read(tmp_path, name, WITH_NAMES[name])
    assert (list(design.modules), pairs(design)) == (NAMES, CHAIN)


@pytest.mark.parametrize("name", [n for n in TEXTS if n[2:] not in ("blocks", "nets", "pl")][:-1])
def test_the_format_is_found_without_an_extension(tmp_path, name):
    assert read(tmp_path, "design", TEXTS[name]) == read(tmp_path, name, TEXTS[name])
