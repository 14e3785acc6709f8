"""Which region an instance or a module is a member of."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from eda_floorplan.model.frame import Region
from eda_floorplan.model.module import Module
from eda_floorplan.model.notation.patterns import is_pattern, matcher, unescaped

NO_REGION = -1


def regions_of(regions: Sequence[Region], instances: Sequence[str]) -> NDArray[np.int64]:
    """Each instance's position in `regions`, or `NO_REGION`."""
    homes = np.full(len(instances), NO_REGION, np.int64)
    named = {member: k for k, region in enumerate(regions) for member in region.members}
    for pattern in sorted(filter(is_pattern, named), key=len):
        fits = matcher(pattern)
        homes[[i for i, name in enumerate(instances) if fits(name)]] = named[pattern]
    for i, name in enumerate(instances if named else ()):
        if name in named:
            homes[i] = named[name]
    return homes


def instance_of(name: str, module: Module) -> str:
    """The name by which a region knows a module: that of its instance, or of its first cells."""
    first = unescaped((module.instances or ("",))[0])
    if module.hard:
        return first if len(module.instances or ()) == 1 and not is_pattern(first) else name
    return first or f"{name}/*"
