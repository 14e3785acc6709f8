import gzip

import pytest

import eda_floorplan as ef
from eda_floorplan.readers.text.files import MAX_BYTES
from tests.readers.samples import faults, only_fault, read

LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}, *a{k}]\n" for k in range(60))
MERGES = "a0: &a0 {x: 1}\n" + "".join(
    f"a{k + 1}: &a{k + 1} {{<<: [*a{k}, *a{k}]}}\n" for k in range(60)
)


@pytest.mark.parametrize(
    ("name", "text", "code"),
    [
        ("d.yaml", "modules: " + "[" * 200_000, "too-deep"),
        ("tech.yaml", "- " * 200_000, "too-deep"),
        ("d.json", "[" * 200_000, "too-deep"),
        ("plan.json", '{"a":' * 200_000, "too-deep"),
        ("d.graphml", "<graphml>" + "<a>" * 200_000, "too-deep"),
        ("d.yaml", LAUGHS, "too-many-aliases"),
        ("tech.yaml", MERGES, "too-many-aliases"),
        ("d.graphml", '<!DOCTYPE g [<!ENTITY a "aa">]><graphml>&a;</graphml>', "syntax"),
        ("d.s6", ":~~~~~~~~", "too-large"),
        ("d.edges", "a " + "b" * 5000, "bad-name"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_limit_and_the_line(tmp_path, name, text, code):
    fault = faults(tmp_path, name, text)[0]
    assert fault.code == code
    assert fault.line


def test_a_file_that_is_too_large_is_not_read(tmp_path):
    with (tmp_path / "d.edges").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(ef.InputError, match="over the limit of 1 GiB"):
        ef.read_design(tmp_path / "d.edges")


def test_every_module_may_be_an_alias(tmp_path):
    text = "modules:\n  m: &m {size: [1, 2]}\n" + "".join(f"  m{k}: *m\n" for k in range(5000))
    assert len(read(tmp_path, "d.yaml", text).modules) == 5001


def test_reading_stops_after_a_hundred_faults(tmp_path):
    found = faults(tmp_path, "d.edges", "a b\n" + "a b c d\n" * 500)
    assert (len(found), found[-1].code) == (101, "too-many-faults")


def test_a_chain_of_technologies_ends(tmp_path):
    for k in range(30):
        (tmp_path / f"{k}.yaml").write_text(f"extends: {k + 1}.yaml")
    assert only_fault(tmp_path, "tech.yaml", "extends: 0.yaml")[1] == "too-deep"


def test_a_million_modules(tmp_path):
    design = read(tmp_path, "d.edges", "".join(f"{k} {k + 1}\n" for k in range(999_999)))
    assert (len(design.modules), design.contacts[-1]) == (10**6, ("999998", "999999", None))


def test_gzipped_files(tmp_path):
    packed = gzip.compress(b"from,to\na,b\n")
    assert list(read(tmp_path, "d.csv.gz", packed).modules) == ["a", "b"]
    assert only_fault(tmp_path, "d.csv.gz", packed[:-6])[1] == "damaged"
    assert "compressed twice" in only_fault(tmp_path, "d.csv.gz", gzip.compress(packed))[2]
    bomb = gzip.compress(b" " * (1 << 24)) * 100
    assert only_fault(tmp_path, "d.csv.gz", bomb)[1] == "too-large"


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize(
    ("suffix", "content", "title"),
    [
        (".yal", "MODULE a;\n TYPE GENERAL;\n DIMENSIONS 0 0 0 20 30 20 30 0;\n", "YAL"),
        (".sdc", "create_clock -period 10 [get_ports clk]\n", "SDC"),
        (".odb", b"EHTABDAN\0\0\0\0\x8b\0\0\0", "ODB"),
        (".spef", '*SPEF "IEEE 1481-1998"\n', "SPEF"),
        (".lib", "library (cells) {\n}\n", "Liberty"),
        (".dot", "graph g {\n a -- b\n}\n", "DOT"),
    ],
)
def test_a_format_that_is_not_read_is_called_by_its_name(tmp_path, suffix, content, title, named):
    assert title in only_fault(tmp_path, "d" + suffix * named, content)[2]
