"""The true least area of every small triangulation, by CP-SAT, and how near the searches come."""

import sys
from collections import Counter, defaultdict
from functools import cache
from itertools import combinations, count, product
from pathlib import Path

from grid_area import cells, design_of

sys.path.append(str(Path(__file__).parents[1]))

from tests.grid_support import pairs, triangulations


@cache
def shapes(width, height):
    """Every I, L and T in a box: a rectangle, or a bar and a narrower stem that stands on it."""
    upright = set(_standing(width, height))
    turned = {frozenset((x, y) for y, x in shape) for shape in _standing(height, width)}
    return sorted(upright | turned, key=sorted)


def _standing(width, height):
    for x0, x1 in combinations(range(width + 1), 2):
        for y0, y1 in combinations(range(height + 1), 2):
            bar = frozenset(product(range(x0, x1), range(y0, y1)))
            yield bar
            above = [range(y1, y) for y in range(y1 + 1, height + 1)]
            below = [range(y, y0) for y in range(y0)]
            for (a, b), rows in product(combinations(range(x0, x1 + 1), 2), above + below):
                yield bar.union(product(range(a, b), rows))


def fits(n, edges, width, height):
    """Whether n shapes tile the box and touch exactly where the graph has edges."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    box = list(product(range(width), range(height)))
    owns = {(v, cell): model.new_bool_var("") for v in range(n) for cell in box}
    degree = Counter(edges.ravel().tolist())
    sides = [(p, q) for p in box for q in box if abs(p[0] - q[0]) + abs(p[1] - q[1]) == 1]
    beside = {s: {q for p, q in sides if p in s} - s for s in shapes(width, height)}
    for v in range(n):
        usable = [s for s in beside if len(beside[s]) >= degree[v] and len(s) <= len(box) - n + 1]
        if v == max(degree, key=degree.get):
            # Of a plan's four mirror images, one is enough.
            usable = [s for s in usable if _in_lower_left(s, width, height)]
        chosen, covering = [model.new_bool_var("") for _ in usable], defaultdict(list)
        model.add_exactly_one(chosen)
        for choice, shape in zip(chosen, usable, strict=True):
            for cell in shape:
                covering[cell].append(choice)
        for cell in box:
            model.add_exactly_one([*covering[cell], ~owns[v, cell]])
    for cell in box:
        model.add_exactly_one(owns[v, cell] for v in range(n))
    for a, b in combinations(range(n), 2):
        if {a, b} in pairs(edges):
            touches = [model.new_bool_var("") for _ in sides]
            model.add_bool_or(touches)
            for touch, (p, q) in zip(touches, sides, strict=True):
                model.add_bool_and(owns[a, p], owns[b, q]).only_enforce_if(touch)
        else:
            for p, q in sides:
                model.add_bool_or(~owns[a, p], ~owns[b, q])
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 0
    status = solver.solve(model)
    assert status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return status == cp_model.OPTIMAL


def _in_lower_left(shape, width, height):
    x, y = (2 * sum(axis) / len(shape) + 1 for axis in zip(*shape, strict=True))
    return x <= width and y <= height


def least_area(n, edges):
    """Each of the 2n − 5 inner faces needs an inner grid point, which rules out most boxes."""
    for area in count(n):
        for width in range(2, area):
            height, rest = divmod(area, width)
            roomy = not rest and width <= height and (width - 1) * (height - 1) >= 2 * n - 5
            if roomy and fits(n, edges, width, height):
                return area
    raise AssertionError


def measure(most):
    yield "n", "graphs", "least area", "`fast` reaches", "worst", "`best` reaches", "worst"
    for n in range(4, most + 1):
        graphs = [edges for edges, _ in triangulations(n)]
        least = [least_area(n, edges) for edges in graphs]
        row = [n, len(graphs), " to ".join(map(str, sorted({min(least), max(least)})))]
        for effort in ("fast", "best"):
            areas = [cells(design_of(edges), effort)[0] for edges in graphs]
            ratios = [area / floor for area, floor in zip(areas, least, strict=True)]
            assert min(ratios) >= 1, "a checked plan is below the proven minimum"
            row += [ratios.count(1), f"{max(ratios):.2f}"]
        yield row
