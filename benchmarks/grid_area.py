"""Area as a share of the paper's bound, and net weight kept as contacts."""

import time
import warnings
from statistics import mean

import networkx as nx

import eda_floorplan as ef
from eda_floorplan.api import checked
from eda_floorplan.graph.generators import FAMILIES
from eda_floorplan.graph.kept import merged_nets, net_share

EFFORTS = ("paper", "fast", "best")


def design_of(edges):
    return ef.Design(contacts=[(f"m{a}", f"m{b}") for a, b in edges.tolist()])


def cells(design, effort):
    """The area of a checked plan, and the CPU seconds that it took."""
    start = time.process_time()
    plan = ef.plan(design, effort=effort, jobs=1)
    seconds = time.process_time() - start
    checked(plan)
    return plan.die[0] * plan.die[1], seconds


def measure(quick):
    rows = [("graph", "n", *(f"`{effort}`" for effort in EFFORTS), "longest `best`, CPU s")]
    for family in ("random", "stacked", "delaunay"):
        for n in (30,) if quick else (30, 1000):
            bound = (n - 1) * ((2 * n + 1) // 3)
            designs = [design_of(FAMILIES[family](n, seed)) for seed in range(1 if quick else 3)]
            runs = {effort: [cells(design, effort) for design in designs] for effort in EFFORTS}
            areas = {effort: [area for area, _ in runs[effort]] for effort in EFFORTS}
            shares = (f"{mean(a) / bound:.3f} ({max(a) / bound:.3f})" for a in areas.values())
            rows.append((family, f"{n:,}", *shares, f"{max(s for _, s in runs['best']):.0f}"))
    return rows


def heaviest_first(design):
    """The share that a plain greedy choice keeps of two-pin nets."""
    nets = merged_nets(design, {name: v for v, name in enumerate(design.modules)})
    graph, kept = nx.Graph(), 0
    for pair, net in nets.items():
        graph.add_edge(*pair)
        if nx.is_planar(graph):
            kept += net.weight
        else:
            graph.remove_edge(*pair)
    return kept / sum(net.weight for net in nets.values())


def nets(cases):
    warnings.simplefilter("ignore", ef.FloorplanWarning)
    rows = [("case", "heaviest first", *(f"`{effort}`" for effort in EFFORTS))]
    for path in cases:
        design = ef.read_design(path)
        shares = [heaviest_first(design)]
        for effort in EFFORTS:
            plan = ef.plan(design, grid=True, effort=effort, jobs=1)
            shares.append(net_share(design, checked(plan).contacts, plan.modules.names).share)
        rows.append((path.stem, *(f"{share:.2%}" for share in shares)))
    return rows
