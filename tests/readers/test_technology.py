from dataclasses import replace

import pytest

import eda_floorplan as ef
from eda_floorplan.export.stored.technology_yaml import technology_yaml
from eda_floorplan.readers.stored.technology import bundled_technologies
from tests.readers.samples import faults, only_fault, read


def test_generic_is_the_default():
    assert replace(ef.read_technology("generic"), description="") == ef.Technology()


@pytest.mark.parametrize("name", bundled_technologies())
def test_a_written_technology_reads_back(tmp_path, name):
    tech = ef.read_technology(name)
    assert tech.name == name
    assert read(tmp_path, "tech.yaml", technology_yaml(tech)) == tech


def test_extending_changes_only_what_is_given(tmp_path):
    (tmp_path / "base.yaml").write_text("extends: sky130\nlayers: {module: 68:20}\n")
    tech = read(tmp_path, "tech.yaml", "extends: base.yaml\nrouting:\n  met2: {width: 0.2}\n")
    sky130 = ef.read_technology("sky130")
    assert (tech.name, tech.site) == ("tech", sky130.site)
    assert tech.layers == replace(sky130.layers, module=(68, 20))
    changed = [replace(r, width=0.2) if r.name == "met2" else r for r in sky130.routing]
    assert list(tech.routing) == changed


def test_all_faults_come_at_once(tmp_path):
    text = "extends: sky13\ncell: [1.0005, 1]\nlayers:\n  modul: 1/0\n  die: a/b\n"
    found = faults(tmp_path, "tech.yaml", text)
    assert [(fault.line, fault.code) for fault in found] == [
        (1, "unknown-technology"),
        (2, "off-grid"),
        (4, "unknown-key"),
        (5, "bad-value"),
    ]
    assert "Did you mean 'sky130'?" in found[0].message


def test_a_file_that_extends_itself(tmp_path):
    assert only_fault(tmp_path, "tech.yaml", "extends: tech.yaml")[:2] == (1, "conflict")


def test_a_lef_file_is_pointed_to_the_importer(tmp_path):
    (tmp_path / "pdk.tlef").write_text("VERSION 5.8 ;")
    with pytest.raises(ef.InputError, match="tech import"):
        ef.read_technology(tmp_path / "pdk.tlef")


def test_an_unknown_name():
    with pytest.raises(ef.InputError, match="Did you mean 'sky130'"):
        ef.read_technology("sky-130")
