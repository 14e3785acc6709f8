import pytest

import eda_floorplan as ef
from tests.readers.samples import YAML, faults, only_fault, pairs, read


def test_the_sample(tmp_path):
    design = read(tmp_path, "d.yaml", YAML)
    assert (design.name, design.outline, design.pads) == ("soc", (400, 300), {"clk": (0, 250)})
    assert design.modules == {
        "cpu": ef.Module(area=10000),
        "mémoire": ef.Module(size=(120, 60.5)),
        "dma": ef.Module(area=612.5, boundary="south"),
    }
    assert design.contacts == (("cpu", "mémoire", None), ("cpu", "dma", 20))
    assert design.nets == (ef.Net(("cpu", "dma", "clk"), 64),)


def test_all_faults_come_at_once_in_the_order_of_their_lines(tmp_path):
    text = """\
outlin: [4, 3]
modules:
  cpu: {area: -1}
  sram: {size: [1], colour: red}
  cpu: {area: 2}
Contacts:
  - [cpu, sarm]
rules: {min_fill: 80}
"""
    assert [(f.line, f.message) for f in faults(tmp_path, "d.yaml", text) if f.line != 4] == [
        (1, "Unknown key 'outlin'. Did you mean 'outline'?"),
        (3, "modules.cpu.area must be above 0, not -1."),
        (5, "'cpu' is given twice. Remove or rename one of the duplicates."),
        (7, "There is no module called 'sarm'. Did you mean 'sram'?"),
        (8, "rules.min_fill must be at most 1, not 80. For 80%, write 0.8."),
    ]
    assert sum(f.line == 4 for f in faults(tmp_path, "d.yaml", text)) == 2


def test_repeated_and_reversed_contacts_count_once_with_the_greatest_length(tmp_path):
    text = "contacts: [[a, b], {between: [b, a], length: 7}, [b, c], {between: [a, b], length: 3}]"
    assert read(tmp_path, "d.yaml", text).contacts == (("a", "b", 7), ("b", "c", None))


def test_anchors_and_merge_keys(tmp_path):
    text = "modules:\n  a: &ram {size: [2, 3], halo: 1}\n  b: *ram\n  c: {halo: 4, <<: *ram}\n"
    modules = read(tmp_path, "d.yaml", text).modules
    assert modules["b"] == modules["a"]
    assert modules["c"] == ef.Module(size=(2, 3), halo=4)


def test_a_title_is_skipped_aloud_but_a_key_without_its_colon_is_not(tmp_path):
    with pytest.warns(ef.FloorplanWarning, match="'My chip' is read as a title"):
        assert pairs(read(tmp_path, "d.yaml", "My chip\ncontacts: [[a, b]]")) == [("a", "b")]
    for line in ("outline [4, 3]", "core_margin 5", "Utilization 0.7"):
        assert only_fault(tmp_path, "d.yaml", f"{line}\ncontacts: [[a, b]]")[1] == "syntax"


def test_a_macro_is_found_beside_the_design_file(tmp_path):
    (tmp_path / "ram.lef").write_text("MACRO ram\n SIZE 12.5 BY 4 ;\nEND ram\n")
    module = read(tmp_path, "d.yaml", "modules:\n  m: {lef: ram.lef}").modules["m"]
    assert (module.size, module.macro) == ((12.5, 4), "ram")
    line, code, _ = only_fault(tmp_path, "d.yaml", "modules:\n  m: {lef: rom.lef}")
    assert (line, code) == (2, "missing-file")


@pytest.mark.parametrize(
    ("text", "line", "code"),
    [
        ("", 1, "empty"),
        ("# nothing\n", 1, "empty"),
        ("- a\n- b\n", 1, "bad-value"),
        ("modules: [a]\n---\nmodules: [b]\n", 3, "syntax"),
        ("modules: [a]\nversion: 2\nnew_key: 1\n", 2, "newer-version"),
        ("modules:\n  a: &x [*x]\n", 2, "syntax"),
        ("modules:\n  a: {area: 1, size: [1, 1]}\n", 2, "conflict"),
        ("modules:\n  a: {area: 1, at: [1, 1]}\n", 2, "missing-key"),
        ("contacts: [[a, b]]\napart:\n  - [b, a]\n", 3, "conflict"),
        ("modules: [a]\npads:\n  a: north\n", 3, "duplicate-name"),
        ("modules: [é]\nname: a\x07\n", 2, "syntax"),
    ],
)
def test_faults(tmp_path, text, line, code):
    assert only_fault(tmp_path, "d.yaml", text)[:2] == (line, code)


def test_a_design_in_json_has_lines_too(tmp_path):
    text = '{\n "modules": {\n  "\\ud83d\\ude00": {},\n  "a": {"area": 0}\n }\n}'
    assert only_fault(tmp_path, "d.json", text)[:2] == (4, "bad-number")


def test_an_option_that_does_not_apply_is_refused(tmp_path):
    assert "--edges is for node-link JSON" in only_fault(tmp_path, "d.yaml", YAML, edges="nets")[2]
    assert "--top is for Yosys" in only_fault(tmp_path, "d.edges", "a b", top="a")[2]
    assert read(tmp_path, "d.yaml", YAML, utilization=0.5).utilization == 0.5


@pytest.mark.parametrize(
    ("name", "content", "advice"),
    [
        ("d.ods", b"PK\x03\x04", "Save it as .xlsx or CSV"),
        ("d.gds", b"\x00\x06\x00\x02\x02\x58", "'inspect' reads layouts"),
        ("d.v", b"module top; always @* y = a; endmodule", "Yosys"),
        ("d.edges", "é a\né".encode()[:-1], "not in UTF-8"),
        ("d.edges", "a b\n".encode("utf-16")[:-1], "is damaged here"),
    ],
)
def test_files_of_other_kinds(tmp_path, name, content, advice):
    assert advice in only_fault(tmp_path, name, content)[2]


def test_missing_files_and_folders(tmp_path):
    (tmp_path / "soc.yaml").touch()
    with pytest.raises(ef.InputError, match=r"no such file\. Did you mean 'soc\.yaml'"):
        ef.read_design(tmp_path / "soc.yml")
    with pytest.raises(ef.InputError, match="cannot be read"):
        ef.read_design(tmp_path)
