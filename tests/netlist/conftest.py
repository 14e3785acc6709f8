import warnings

import pytest

import eda_floorplan as ef
from tests.netlist.chips import CHIP, LEF, SOC


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Read a file, after saving it if its text is given. `read.warnings` has what was said."""
    monkeypatch.chdir(tmp_path)
    for name, text in {"lib.lef": LEF, "soc.v": SOC, "chip.def": CHIP}.items():
        (tmp_path / name).write_text(text)

    def run(name, text=None, **options):
        if text is not None:
            (tmp_path / name).write_text(text, encoding="utf-8")
        if name.endswith((".v", ".def", ".gz")):
            options.setdefault("lef", "lib.lef")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            design = ef.read_design(name, **options)
        assert {warning.category for warning in caught} <= {ef.FloorplanWarning}
        run.warnings = " ".join(str(warning.message) for warning in caught)
        return design

    return run


@pytest.fixture
def refused(read):
    def run(*arguments, **options):
        with pytest.raises(ef.InputError) as error:
            read(*arguments, **options)
        return str(error.value)

    return run
