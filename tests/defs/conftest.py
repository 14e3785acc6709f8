import warnings

import pytest

import eda_floorplan as ef
from tests.defs.reading import Chip


@pytest.fixture
def planned(tmp_path, cases, request):
    """Plan a file, or its text with some replacements, and read the DEF that is written."""

    def run(name, *changes, drop=(), tech=None, keys=None, **flags):
        source = cases / name
        lefs = sorted(source.parent.glob("*.lef"))
        if source.parent.name == "def":
            data = request.getfixturevalue("data")
            lefs += sorted((data / "chips").glob("NangateOpenCellLibrary.*.lef"))
        text = source.read_text()
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        (path := tmp_path / "in.def").write_text(text)
        tech = tech or ("sky130" if "reports" in name else "nangate45")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            netlist = {"file": [path], "lef": lefs}
            design = ef.Design(netlist=netlist, drop=list(drop), **keys or {})
            plan = ef.plan(design, tech, effort="paper", jobs=1, **flags)
            ef.write(plan, tmp_path / "out.def")
        chip = Chip(tmp_path / "out.def", lefs)
        chip.source, chip.plan, chip.lefs = text, plan, lefs
        chip.warnings = " ".join(str(each.message) for each in caught)
        return chip

    return run
