"""A macro's paths that OASIS cannot hold keep their shapes."""

import klayout.db as db
import pytest

import eda_floorplan as ef


def drawn(path):
    layout = db.Layout()
    layout.read(str(path))
    top, layers = layout.top_cell(), zip(layout.layer_infos(), layout.layer_indexes(), strict=True)
    return {str(info): db.Region(top.begin_shapes_rec(k)).merged() for info, k in layers}


@pytest.mark.parametrize("name", ["round_ends", "one_point"])
def test_oasis_and_gdsii_have_the_macros_own_area(cases, tmp_path, name):
    plan = ef.plan(ef.read_design(cases / "layouts" / f"{name}.yaml"), effort="paper", jobs=1)
    ef.write(plan, tmp_path / "a.gds", tmp_path / "a.oas")
    gds, oas = drawn(tmp_path / "a.gds"), drawn(tmp_path / "a.oas")
    assert all((gds[layer] ^ oas.get(layer, db.Region())).is_empty() for layer in gds)
    own = drawn(cases / "layouts" / f"{name}.gds")
    paths = own.keys() - {"1/0", "2/0"}
    assert paths and all(oas.get(k, db.Region()).area() == own[k].area() for k in paths)
