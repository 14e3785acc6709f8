"""Many macros lie in aligned arrays, around their logic."""

import numpy as np
import pytest
from scipy import ndimage

from tests.macros.rams import before_west_pins, gaps, macros, off_track, planned, ram

pytestmark = pytest.mark.filterwarnings("error::eda_floorplan.FloorplanWarning")

BANKS = [f"cache/bank[{k}]" for k in range(12)]
TAGS = [f"tag{k}" for k in range(4)]


def chip(folder, **keys):
    """A mesh of blocks, with banks on one of its sides, and tags and a pad on the other."""
    mesh = np.array([[f"logic_{i}_{j}" for j in range(4)] for i in range(4)]).tolist()
    modules = dict.fromkeys(BANKS, ram(folder)) | dict.fromkeys(TAGS, ram(folder, "tag", (22, 45)))
    modules |= {name: {"area": 450} for row in mesh for name in row}
    lines = [*mesh, *zip(*mesh, strict=True)]
    nets = [{"pins": list(line[k : k + 2]), "weight": 20} for line in lines for k in range(3)]
    for names, row in ((BANKS, mesh[0]), (TAGS, mesh[3])):
        for k, name in enumerate(names):
            nets.append({"pins": [name, row[k % 4]], "weight": 8, "ports": {name: "d"}})
    nets.append({"pins": ["p", mesh[3][3]], "weight": 30})
    design = {"outline": (300, 260), "halo": 4, "modules": modules, "nets": nets}
    return design | {"pads": {"p": (0, 130)}} | keys


def free_areas(plan, clearance):
    """In µm², the pieces of the die that lie this far from every macro; the largest first."""
    free = np.ones([side // 1000 for side in plan.die], bool)
    for name in macros(plan):
        x0, y0, x1, y1 = np.maximum(
            np.array(plan.modules[name].bbox) // 1000 + clearance * np.array([-1, -1, 1, 1]), 0
        )
        free[x0:x1, y0:y1] = False
    return sorted(np.bincount(ndimage.label(free)[0].ravel())[1:], reverse=True)


def test_macros_of_one_master_are_in_line_and_near_their_logic(tmp_path):
    plan = planned(chip(tmp_path), effort="paper")
    assert off_track(plan) == 0
    assert min(before_west_pins(plan, name) for name in macros(plan)) > 4
    boxes = np.array([plan.modules[name].bbox for name in BANKS])
    in_line = (np.abs(boxes[:, None, :2] - boxes[:, :2]) < 680).any(axis=2)
    assert (in_line.sum(axis=1) > 1).sum() >= 10
    ends = [net for net in plan.design.nets if net.ports]
    assert plan.metrics.hpwl < 20 * 24 * 33 + 8 * len(ends) * 70


def test_the_plan_depends_on_the_seed(tmp_path):
    nets = [{"pins": [name, "p"], "ports": {name: "d"}} for name in BANKS]
    design = {"outline": (300, 260), "modules": dict.fromkeys(BANKS, ram(tmp_path)), "nets": nets}

    def places(**options):
        plan = planned(design | {"pads": {"p": (0, 130)}}, effort="paper", **options)
        return [plan.modules[name].bbox for name in BANKS]

    assert places(jobs=2) != places(seed=1)


def test_periphery_leaves_one_open_area(tmp_path):
    plan = planned(chip(tmp_path, periphery=True), effort="paper")
    boxes = np.array([plan.modules[name].bbox for name in macros(plan)])
    assert np.hstack([boxes[:, :2], plan.die - boxes[:, 2:]]).min(axis=1).max() < 12_000
    largest, *others = free_areas(plan, 12)
    assert sum(others) < 0.02 * largest


@pytest.mark.parametrize("contacts", [[], [["a", "s"]], [["a", "b"]]])
def test_periphery_in_a_small_design(contacts):
    modules = {"a": {"size": (20, 10)}, "b": {"size": (15, 15)}, "s": {"area": 900}}
    design = {
        "outline": (80, 80),
        "modules": modules,
        "contacts": contacts,
        "pads": {"p": (40, 40)},
    }
    plan = planned(design | {"nets": [["a", "p"], ["b", "p"]], "periphery": True})
    for name in "ab":
        x0, y0, x1, y1 = plan.modules[name].bbox
        assert min(x0, y0, 80_000 - x1, 80_000 - y1) == 0


def test_the_rules_of_a_design_hold_among_arrays(tmp_path):
    """`planned` has the checker judge them."""
    corners = [(0, 0), (340, 0), (340, 200), (260, 200), (260, 300), (0, 300)]
    design = chip(tmp_path, outline=corners, keepouts=[(150, 0, 190, 40)], core_margin=(2, 3, 6, 4))
    wishes = {
        BANKS[0]: {"boundary": "east"},
        BANKS[1]: {"within": (0, 200, 120, 300), "halo": (9, 1, 2, 12)},
        BANKS[2]: {"at": (100, 99.97)},
        TAGS[0]: {"orientation": "FS"},
        TAGS[1]: {"boundary": "west"},
    }
    for name, keys in wishes.items():
        design["modules"][name] = design["modules"][name] | keys
    design["apart"] = [{"between": BANKS[3:5], "distance": 90}]
    plan = planned(design, effort="paper")
    assert off_track(plan) == 0
    assert max(gaps(plan, BANKS[3:5])[tuple(BANKS[3:5])]) >= 90


def test_a_free_die_is_chosen_around_the_arrays(tmp_path):
    design = chip(tmp_path, outline=None, pads={"p": "any"}, utilization=0.7)
    plan = planned(design, effort="paper")
    haloed = 12 * 48 * 38 + 4 * 30 * 53 + 16 * 450 / 0.7
    assert off_track(plan) == 0 and np.prod(plan.die) / 1e6 < 1.5 * haloed


def test_many_macros_form_an_array_among_fenced_modules(tmp_path):
    modules = dict.fromkeys(BANKS[:8], ram(tmp_path)) | {
        "cpu": {"area": 9000},
        "io": {"area": 3000},
    }
    nets = [{"pins": [name, "cpu"], "ports": {name: "d"}} for name in BANKS[:8]]
    plan = planned(
        {
            "outline": (220, 180),
            "halo": 3,
            "modules": modules,
            "nets": nets,
            "contacts": [["cpu", "io"]],
        },
        effort="paper",
    )
    apart = gaps(plan, BANKS[:8])
    for name in BANKS[:8]:
        assert any(min(gap) < -29 and max(gap) < 25 for pair, gap in apart.items() if name in pair)


def test_a_crowded_core_has_channels_only_before_the_pins(tmp_path):
    """Each macro is 40 µm wide and needs about 7 µm on one side, so four fit into a row only so."""
    modules = dict.fromkeys(BANKS, ram(tmp_path, west=16))
    plan = planned({"outline": (196, 98), "modules": modules}, effort="paper")
    assert min(before_west_pins(plan, name) for name in BANKS) > 6 and off_track(plan) == 0
