"""Spreads points along a line."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray


def spaced(wishes: ArrayLike, gap: float) -> NDArray[np.float64]:
    """Ascending positions, moved as little as can be so that they are `gap` apart."""
    offsets = gap * np.arange(np.size(wishes), dtype=float)
    packed: NDArray[np.float64] = np.asarray(wishes, float) - offsets
    if (np.diff(packed) < 0).any():
        from scipy.optimize import isotonic_regression

        packed = isotonic_regression(packed).x
    return packed + offsets
