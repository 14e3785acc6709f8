"""The rules for groups of modules: masters and clusters."""

from __future__ import annotations

import numpy as np

from eda_floorplan.model.errors import listing
from eda_floorplan.verify.case import Case
from eda_floorplan.verify.orientation import MATRIX, MIRRORS, Figure, figure


def check_masters(case: Case) -> None:
    index = case.demands.index
    for master, names in case.demands.design.masters.items():
        rows = [index[name] for name in names if name in index]
        rows.sort(key=lambda i: not case.demands.is_hard[i])
        for i in rows[1:]:
            both = f"{case.name(i)} and {case.name(rows[0])} have the master {master}"
            images = (figure(case.shapes.corners(i), MATRIX[mirror]) for mirror in MIRRORS)
            if figure(case.shapes.corners(rows[0])) not in images:
                message = f"{both}, but not one shape: {_box(case, i)} and {_box(case, rows[0])}."
                case.report("master", (i, rows[0]), message)
            elif case.oriented and _upright(case, i) != _upright(case, rows[0]):
                message = f"{both}, but their orientations do not turn one shape into the other."
                case.report("master", (i, rows[0]), message)


def check_clusters(case: Case) -> None:
    index = case.demands.index
    for names in case.demands.design.clusters:
        rows = [index[name] for name in names if name in index]
        pairs = case.touching.pairs
        pairs = pairs[np.isin(pairs, rows).all(axis=1)]
        reached, count = rows[:1], 0
        while len(reached) > count:
            count = len(reached)
            reached = np.union1d(reached, pairs[np.isin(pairs, reached).any(axis=1)]).tolist()
        if cut_off := sorted(set(rows) - set(reached)):
            message = (
                f"The cluster of {listing(names)} is in pieces: no chain of contacts within it "
                f"leads from {case.name(rows[0])} to {listing(map(case.name, cut_off))}."
            )
            case.report("cluster", (*cut_off, rows[0]), message)


def _upright(case: Case, i: int) -> Figure:
    return figure(case.shapes.corners(i), MATRIX[case.orientation(i)].T)


def _box(case: Case, i: int) -> str:
    x0, y0, x1, y1 = case.shapes.box(i)
    return f"{len(case.shapes.corners(i))} corners in {case.size(x1 - x0, y1 - y0)}"
