import subprocess
import sys

import numpy as np

import eda_floorplan as ef
from eda_floorplan.graph.generators import random_flips
from eda_floorplan.runtime import kernels
from tests.grid_support import design_of


def test_compiled_and_interpreted_loops_give_one_plan(monkeypatch):
    design = design_of(14, random_flips(14, 0)[::2], exact_contacts=True)
    corners = []
    for threshold in (10**18, 0):
        monkeypatch.setattr(kernels, "WORTH_COMPILING", threshold)
        corners.append(ef.plan(design).modules.xy)
    assert np.array_equal(*corners)


def test_a_small_plan_loads_no_heavy_library():
    script = """
import sys, eda_floorplan as ef
ring = [(f"m{v}", f"m{(v + 1) % 20}") for v in range(20)]
ef.plan(ef.Design(contacts=ring, nets=[{"pins": ["m0", "m9"]}]))
print(sorted({"numba", "networkx", "scipy", "loky"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
