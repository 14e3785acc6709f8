"""The blocks on a net with a `max_length` lie near enough for it.

That is a wish here, since only the route of the wires tells their length.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.constraints.kind import Constraint
from eda_floorplan.sizing.constraints.penalties import Links, Penalty, links_of
from eda_floorplan.sizing.constraints.rows import Pieces, Rows
from eda_floorplan.sizing.crossings import track_length
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.problem import Problem

_NAME = "max_length"


class MaxLength(Constraint):
    keys = ()

    def preferred(self, problem: Problem) -> Problem:
        index, found = {name: k for k, name in enumerate(problem.names)}, []
        for net in (net for net in problem.design.nets if net.max_length):
            driver = net.driver or net.pins[0]
            slack = problem.tech.dbu(net.max_length or 0) - 2 * track_length(problem.tech, net.bits)
            loads = (name for name in net.pins if name != driver and {name, driver} <= index.keys())
            found += [(index[driver], index[name], max(int(slack), 0)) for name in loads]
        if not found:
            return problem
        a, b, slack = np.transpose(found)
        links = links_of(a, b, np.sqrt(np.minimum(problem.area[a], problem.area[b])), slack=slack)
        return replace(problem, data={**problem.data, _NAME: links[~problem.in_contact(a, b)]})

    def applies(self, problem: Problem) -> bool:
        return _NAME in problem.data

    def penalty(self, problem: Problem, placement: Placement, cautious: bool) -> Penalty:
        return Penalty(links=_links(problem))

    def rows(self, problem: Problem, placement: Placement, pieces: Pieces) -> Rows:
        """The two axes share the slack as the placement suggests."""
        links = _links(problem)
        ways = pieces.meetings(np.column_stack([links["a"], links["b"]]))
        a, b, _ = ways.best(ways.misses(np.zeros(len(links))))
        mine, theirs = pieces.box[a], pieces.box[b]
        gaps = np.maximum(mine[:, ::2] - theirs[:, 1::2], theirs[:, ::2] - mine[:, 1::2]).clip(0)
        total, slack = gaps.sum(axis=1, keepdims=True), links["slack"][:, None]
        most = gaps * np.minimum(slack / total.clip(1), 1) + (slack - total).clip(0) / 2
        starts: Ints = 4 * np.stack([a, b])[:, :, None] + (0, 2)
        return Rows(between=pieces.apart(starts, starts[::-1] + 1, -most))


def _links(problem: Problem) -> Links:
    links: Links = problem.data[_NAME]
    return np.compress(~(problem.fixed[links["a"]] & problem.fixed[links["b"]]), links)
