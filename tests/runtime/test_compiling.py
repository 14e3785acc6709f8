"""Kernels take and return what Python functions do."""

import subprocess
import sys
from typing import NamedTuple

import numpy as np

from eda_floorplan.runtime.compiling import by_reference, entry


@by_reference
class Arrays(NamedTuple):
    column: np.ndarray
    records: np.ndarray


@entry
def mixed(arrays, pair, scale, twice):
    arrays.records[0].total = arrays.column[1] * scale * (2 if twice else 1)
    return pair[0] + pair[1], arrays.records[0].total


def test_a_kernel_takes_views_records_tuples_and_numbers():
    arrays = Arrays(np.arange(6.0).reshape(3, 2)[:, 1], np.zeros(1, [("total", "f8")]))
    assert mixed(arrays, (2, -5), 0.5, True) == (-3, 3.0)
    assert arrays.records["total"] == 3


def test_a_small_plan_from_stored_kernels_needs_neither_numba_nor_scipy():
    script = """if True:
        import sys, eda_floorplan as ef
        ef.plan(ef.Design(modules={k: {"area": 900} for k in "abc"}, nets=[["a", "b"]]), jobs=1)
        print(sorted({"numba", "scipy"} & sys.modules.keys()))
    """
    subprocess.check_output([sys.executable, "-c", script])
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b"[]"
