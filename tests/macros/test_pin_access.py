"""In any plan, the pins of LEF macros lie on tracks and can be reached, or a warning says why."""

import json

import pytest

import eda_floorplan as ef
from tests.macros.rams import before_west_pins, macros, off_track, planned, ram

pytestmark = pytest.mark.filterwarnings("error::eda_floorplan.FloorplanWarning")


@pytest.mark.parametrize("outline", [(150, 60), None])
def test_pins_of_both_directions_are_on_tracks(tmp_path, outline):
    modules = {name: ram(tmp_path, north=4) | {"halo": 2} for name in "abc"}
    plan = planned(
        {"outline": outline, "core_margin": 5, "modules": modules, "nets": [["a", "b"], ["b", "c"]]}
    )
    assert off_track(plan) == 0


def test_a_macro_on_the_boundary_faces_its_logic(tmp_path):
    design = {
        "outline": (120, 40.8),
        "modules": {
            "r": ram(tmp_path, size=(60, 40)) | {"boundary": "west"},
            "cpu": {"area": 2200},
        },
        "contacts": [["r", "cpu"]],
    }
    plan = planned(design)
    assert plan.modules["r"].orientation == "FN" and off_track(plan) == 0


def test_pins_that_face_their_pad_get_a_channel(tmp_path):
    net = {"name": "d", "pins": ["r", "p"]}
    plan = planned(
        {
            "outline": (90, 60),
            "modules": {"r": ram(tmp_path)},
            "pads": {"p": (0, 30)},
            "nets": [net],
        }
    )
    assert plan.modules["r"].bbox[0] / 1000 == before_west_pins(plan, "r") > 2


def test_a_channel_grows_with_its_pins_whatever_the_halo(tmp_path):
    def narrowest(pins):
        each = ram(tmp_path, size=(30, 70), west=pins, symmetry="")
        plan = planned({"modules": dict.fromkeys("abc", each)})
        assert off_track(plan) == 0
        return min(before_west_pins(plan, name) for name in macros(plan))

    few, many = narrowest(4), narrowest(48)
    assert few > 2 and many > few + 10


def test_the_tracks_of_the_design_overrule_the_technology(tmp_path):
    tracks = [{"layer": "met3", "axis": "y", "start": 0.1, "number": 88, "step": 0.68}]
    plan = planned(
        {"outline": (60, 60), "modules": {"r": ram(tmp_path, symmetry="")}, "tracks": tracks}
    )
    assert (plan.modules["r"].bbox[1] + 3050) % 680 == 100


@pytest.mark.parametrize(
    ("keys", "lef", "outline", "reason"),
    [
        (
            {"at": (10, 10)},
            {},
            (60, 60),
            "The pins of r are off their tracks, since they are fixed",
        ),
        ({"boundary": "south"}, {"symmetry": ""}, (60, 60), "'boundary' holds them"),
        ({}, {"symmetry": ""}, (60, 30), "leave them no room to move"),
        ({}, {"pitch": 1.02}, (60, 60), "At most 4 of the 8 pins of ram can be on tracks"),
        ({}, {}, (40, 60), r"side of r \(0 µm to the die's edge"),
    ],
)
def test_what_cannot_be_had_costs_no_plan_and_is_warned_of(tmp_path, keys, lef, outline, reason):
    with pytest.warns(ef.FloorplanWarning, match=reason) as warnings:
        planned({"outline": outline, "modules": {"r": ram(tmp_path, **lef) | keys}})
    assert len(warnings) == 1


def test_the_summary_counts_pins_and_estimates_congestion(tmp_path, cli):
    """64 wires run 200 µm along one row of tiles, but for the few that their pins move out."""
    design = {
        "outline": [200, 136],
        "modules": {"r": ram(tmp_path) | {"at": [100, 2.05]}},
        "pads": {"a": [0, 74.8], "b": [200, 74.8]},
        "nets": [{"pins": ["a", "b"], "bits": 64}],
    }
    (tmp_path / "d.json").write_text(json.dumps(design))
    found = json.loads(cli("plan", "d.json", "--tech", "sky130", "--json").stdout)
    assert found["macro_pins"] == {"count": 8, "on_track": 8}
    tracks = 13.6 * (0.55 / 0.34 + 0.55 / 0.68 + 0.75 / 3.4)
    assert 0.85 * 64 / tracks < found["congestion"]["peak"] <= 64 / tracks
    assert found["congestion"]["peak_at"][1] == pytest.approx(74.8)
