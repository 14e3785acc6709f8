"""The global placer, on plain arrays."""

import numpy as np
import pytest

from eda_floorplan.placer.bins import Bins
from eda_floorplan.placer.circuit import Circuit, Nets, centres_within
from eda_floorplan.placer.nesterov import Spreading, place_globally
from eda_floorplan.placer.wirelength import SmoothWires

CORE = np.array([[10.0, 210.0], [-50.0, 150.0]])


def mesh(side, size=9.0, **more):
    grid = np.arange(side**2).reshape(side, side)
    pairs = [np.stack([each[:-1].ravel(), each[1:].ravel()], axis=1) for each in (grid, grid.T)]
    sizes = np.full((side**2, 2), size)
    given = {"within": centres_within(CORE, sizes), "nets": Nets.between(np.vstack(pairs), 1.0)}
    return Circuit(size=sizes, core=CORE, **given | more)


def placed(circuit):
    return place_globally(circuit, Spreading(growth=1.04), np.random.default_rng(0), lambda _: None)


def overlap(circuit, centres, box):
    low, high = centres - circuit.size / 2, centres + circuit.size / 2
    return np.maximum(np.minimum(high, box[:, 1]) - np.maximum(low, box[:, 0]), 0).prod(axis=1)


def test_a_box_lays_down_its_exact_area():
    bins = Bins(CORE, 10)
    expected = np.zeros((20, 20))
    expected[1:4, 5] = 0.2, 0.4, 0.08
    assert bins.summed(np.array([[[25.0, 42.0], [0.0, 4.0]]])) == pytest.approx(expected)


def test_the_smooth_length_tends_to_the_half_perimeter_at_pins_and_sliding_pads():
    rng = np.random.default_rng(0)
    offset = rng.normal(0, 3, (9, 2))
    offset[8, 0] = np.nan
    nets = Nets(
        net=np.array([0, 0, 1, 1, 1, 1, 2, 2, 2]),
        body=np.array([0, 1, 0, 2, 3, -1, 1, 3, -1]),
        offset=offset,
        weight=np.array([1.0, 2.0, 4.0]),
    )
    centres = rng.normal(0, 10, (4, 2))
    for body, axis in np.ndindex(4, 2):
        moved = centres.copy()
        moved[body, axis] += 1e-6
        slope = SmoothWires(nets, axis, 4).gradient(centres[:, axis], 1e-3)[body]
        assert slope == pytest.approx((nets.length(moved) - nets.length(centres)) / 1e-6, abs=1e-4)


def test_a_mesh_with_no_pads_comes_out_flat_and_spread():
    circuit = mesh(20)
    centres = placed(circuit)
    assert circuit.nets.length(centres) < 1.15 * 9 * 2 * 20 * 19
    boxes = centres[:, :, None] + [-4.5, 4.5]
    twice = sum(overlap(circuit, centres, box).sum() - 81 for box in boxes)
    assert twice / 2 < 0.15 * 400 * 81


def test_blocked_area_stays_free_and_bodies_keep_to_their_boxes():
    blocked = np.array([[[70.0, 150.0], [10.0, 90.0]]] * 2)
    within = mesh(15).within.copy()
    within[0], within[1] = [[30, 30], [40, 40]], [[190, 200], [-40, 140]]
    circuit = mesh(15, within=within, blocked=blocked)
    centres = placed(circuit)
    assert overlap(circuit, centres, blocked[0]).sum() < 0.05 * 80 * 80
    assert centres[0].tolist() == [30, 40]
    assert 190 <= centres[1, 0] <= 200
