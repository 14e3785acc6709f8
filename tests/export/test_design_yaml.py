import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import eda_floorplan as ef
from eda_floorplan.export.stored.design_yaml import design_yaml
from tests.readers.samples import NAMES, read

AWKWARD = [*NAMES, "<<", "~", "a: b", "- a", "*a", " a ", "a #b", "1/0", "0x1F", "é" * 2000, "😀"]


def chain(names):
    modules = {name: {"area": 1e-5} for name in names}
    return ef.Design(name=names[0], modules=modules, contacts=[names[:2]], nets=[names])


def test_awkward_names_survive_this_reader_and_pyyaml(tmp_path):
    text = design_yaml(chain(AWKWARD))
    assert read(tmp_path, "d.yaml", text) == chain(AWKWARD)
    assert yaml.safe_load(text)["modules"] == {name: {"area": 1e-5} for name in AWKWARD}


def test_any_names(tmp_path):
    name = st.text(min_size=1, max_size=6).filter(lambda n: n.isprintable() and n.strip())

    @settings(derandomize=True, deadline=None, database=None)
    @given(st.lists(name, min_size=2, max_size=4, unique=True))
    def check(names):
        assert read(tmp_path, "d.yaml", design_yaml(chain(names))) == chain(names)

    check()


def test_paths_are_relative_to_the_new_file(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "ram.lef").write_text("MACRO ram\n SIZE 2 BY 1 ;\nEND ram\n")
    design = read(tmp_path, "d.yaml", "modules: {m: {lef: ram.lef}}")
    text = design_yaml(design, tmp_path / "out")
    assert "lef: ../ram.lef" in text
    assert read(tmp_path / "out", "d.yaml", text) == design
