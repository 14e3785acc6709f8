"""An I/O cell that was moved in a layout takes the nearest seat, from a script too."""

import klayout.db as db

import eda_floorplan as ef
from tests.pads.chips import CLOSED, planned


def test_from_reseats_a_dragged_cell_with_its_port(tmp_path, cli):
    before = planned(tmp_path, pad_ring=CLOSED, outline=(400, 400))
    ef.write(before, tmp_path / "a.json")
    layout = ef.to_klayout(before)
    cell = next(each for each in layout.top_cell().each_inst() if each.property(1) == "io0")
    along = cell.bbox().height() > cell.bbox().width()
    cell.transform(db.DTrans(*((12.2, 1.0) if along else (1.0, 12.2))))
    layout.write(str(tmp_path / "a.gds"))
    result = cli("plan", "a.json", "--from", "a.gds", "-o", "b.json")
    assert result.returncode == 0, result.stderr
    after, shift = ef.read_plan(tmp_path / "b.json"), (12, 0) if along else (0, 12)
    old, new = ({c.name: c.at for c in plan.design.cells} for plan in (before, after))
    assert new["io0"] == (old["io0"][0] + shift[0], old["io0"][1] + shift[1])
    assert after.pads["p0"] == tuple(
        a + 1000 * b for a, b in zip(before.pads["p0"], shift, strict=True)
    )
    assert new["io1"] == old["io1"] and after.modules == before.modules
