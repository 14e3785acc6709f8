"""The block planner keeps off what a frame has fixed."""

import eda_floorplan as ef
from tests.sizing.designs import legal, soft

RAM = {"size": [20, 20], "rotate": False}
PULLED = {"outline": [100, 60], "pads": {"p": [0, 30]}, "nets": [["ram", "p"], ["a", "p"]]}


def test_a_macro_keeps_off_fixed_cells_on_which_logic_may_lie():
    taps = [
        {"name": f"tap{x}_{y}", "master": "TAP", "at": [x, y], "size": [1, 2], "kind": "tap"}
        for x in (5, 20, 35)
        for y in range(0, 60, 10)
    ]
    plan, _ = legal(ef.Design(modules={"ram": RAM} | soft("a", 600), cells=taps, **PULLED))
    assert plan.modules["ram"].bbox[0] == 36_000
    assert plan.modules["a"].bbox[0] == 0


def test_a_region_holds_its_member_and_keeps_others_out():
    fence = {"name": "f", "rects": [[0, 0, 30, 60]], "type": "fence", "members": ["ram"]}
    plan, _ = legal(ef.Design(modules={"ram": RAM} | soft("a", 600), regions=[fence], **PULLED))
    assert plan.modules["ram"].bbox[2] <= 30_000 <= plan.modules["a"].bbox[0]
