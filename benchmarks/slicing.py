"""Designs read off a hidden slicing floorplan, so that a plan with no dead space is known."""

import numpy as np

from eda_floorplan.model.design import Design

SIDE, SIGMA, REQUIRED_FROM, MIN_CONTACT = 100, 0.5, 15, 10


def hidden_slicing(count, seed):
    """Log-normal areas, each cut across the longer side; the longer contacts are required."""
    dice = np.random.default_rng(seed)
    areas = np.round(dice.lognormal(0, SIGMA, count) * SIDE**2)
    boxes = np.zeros((count, 2, 2))
    side = np.sqrt(areas.sum())
    pending = [(dice.permutation(count), np.array([[0, side], [0, side]]))]
    while pending:
        members, box = pending.pop()
        if len(members) == 1:
            boxes[members[0]] = box
            continue
        first = int(np.clip(round(len(members) * dice.uniform(0.3, 0.7)), 1, len(members) - 1))
        axis = np.diff(box).argmax()
        share = areas[members[:first]].sum() / areas[members].sum()
        low, high = box.copy(), box.copy()
        low[axis, 1] = high[axis, 0] = box[axis, 0] + share * (box[axis, 1] - box[axis, 0])
        pending += [(members[:first], low), (members[first:], high)]
    low, high = boxes[:, :, 0], boxes[:, :, 1]
    shared = np.minimum(high[:, None], high) - np.maximum(low[:, None], low)
    touching = (np.abs(shared.min(axis=2)) < 1e-6) & (shared.max(axis=2) > REQUIRED_FROM)
    return Design(
        name=f"slicing{count}",
        modules={f"m{i}": {"area": area} for i, area in enumerate(areas.tolist())},
        contacts=[(f"m{a}", f"m{b}") for a, b in np.argwhere(np.triu(touching, 1))],
        rules={"min_contact": MIN_CONTACT},
    )
