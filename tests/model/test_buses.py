from dataclasses import replace

from eda_floorplan.model.derived.buses import bus_lengths, pin_layers
from eda_floorplan.readers.design import Design
from eda_floorplan.readers.stored.technology import read_technology

DESIGN = Design(
    modules={**{name: {"area": 1} for name in "abc"}, "ram": {"size": [1, 1], "macro": "RAM"}},
    contacts=[["b", "a"], ["b", "c"], ["a", "ram"]],
    nets=[
        {"pins": ["a", "b"], "bits": 60},
        {"pins": ["b", "a"], "bits": 4},
        {"pins": ["a", "b", "c"], "bits": 8},
        {"pins": ["a", "c"], "bits": 8},
        {"pins": ["a", "ram"], "bits": 8},
    ],
)


def test_the_nets_of_a_required_pair_add_up_on_the_coarser_layer():
    assert bus_lengths(DESIGN, read_technology("sky130")) == {("b", "a"): 64 * 680 + 600}


def test_no_routing_layers_ask_for_nothing():
    assert bus_lengths(DESIGN, read_technology("generic")) == {}


def test_a_second_layer_shortens_the_contact():
    tech = replace(read_technology("sky130"), pin_layers=("met2", "met3", "met1"))
    assert bus_lengths(DESIGN, tech) == {("b", "a"): 64 * 460 + 280}


def test_the_layer_of_the_cells_is_the_last_choice():
    tech = replace(read_technology("sky130"), pin_layers=())
    assert [pin_layers(tech, axis)[0].name for axis in (0, 1)] == ["met1", "met2"]
