"""Arrays of records, which is how compiled code takes its data."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from eda_floorplan.model.plan import Ints

Records = NDArray[Any]

whole: Any = np.int64
"""numba compiles a function anew for each literal that it is given, unless that is converted."""


NOBODY = -1


def record(numbers: str, wholes: str = "") -> np.dtype[Any]:
    return np.dtype([(n, "f8") for n in numbers.split()] + [(n, "i8") for n in wholes.split()])


def ranges(bodies: Records, field: str, owners: Ints, first: int = 0) -> Ints:
    """Tell each body where its items lie once they are in the order that is returned."""
    counts = np.bincount(owners, minlength=len(bodies))
    bodies[f"{field}_end"] = first + np.cumsum(counts)
    bodies[field] = bodies[f"{field}_end"] - counts
    return np.argsort(owners, kind="stable")
