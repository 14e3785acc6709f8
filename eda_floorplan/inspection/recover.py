"""A design from a layout, so that its floorplan can be resized and planned again."""

from __future__ import annotations

from eda_floorplan.inspection.found import Found
from eda_floorplan.model.design import QUARTER_TURNED, Design, Module, Pair
from eda_floorplan.model.errors import listing, warn
from eda_floorplan.model.technology import Technology
from eda_floorplan.verify.verdict import Verdict


def recovered(
    found: Found, verdict: Verdict, contacts: list[tuple[str, str]], tech: Technology
) -> Design:
    """Modules are soft, with the area that they have; the rectangular macros of a DEF stay hard."""
    modules = {}
    for i, (name, kind, area, (x0, y0, x1, y1)) in enumerate(verdict.measures()):
        start = _corners(verdict, i)
        if name in found.macros and kind == "I":
            width, height = round(x1 - x0, 9), round(y1 - y0, 9)
            turned = found.orientations[name] in QUARTER_TURNED
            modules[name] = Module(size=(height, width) if turned else (width, height), start=start)
        else:
            modules[name] = Module(area=area, start=start)
    step = tech.manufacturing_dbu * verdict.frame.dbu_per_um // tech.dbu_per_um
    outline = [tech.um(-(-side // step) * tech.manufacturing_dbu) for side in verdict.die]
    if verdict.dead_space < 0:
        warn("The modules' areas exceed the die, so the design gets no outline.")
    return Design(
        name=found.top,
        modules=modules,
        contacts=_planar(contacts, verdict),
        **({"outline": outline} if verdict.dead_space >= 0 else {}),
    )


def _corners(verdict: Verdict, module: int) -> tuple[Pair, ...]:
    """A full die can hardly be found again by a search, so each module keeps where it was."""
    shapes, frame = verdict.shapes, verdict.frame
    ring = shapes.rings[module]
    corners = shapes.xy[shapes.start[ring] : shapes.start[ring + 1]] * frame.unit / frame.dbu_per_um
    return tuple(map(tuple, corners.round(9).tolist()))


def _planar(contacts: list[tuple[str, str]], verdict: Verdict) -> list[tuple[str, str]]:
    """Only modules that overlap or are in pieces can touch in a way that no plan repeats."""
    kinds = zip(verdict.shapes.names, verdict.kinds, strict=True)
    suspects = {name for name, kind in kinds if kind == "in pieces"}
    suspects.update(name for v in verdict.violations if v.code == "overlap" for name in v.modules)
    if not suspects:
        return contacts
    import networkx

    if len(contacts) <= 3 * len(verdict.shapes) and networkx.is_planar(networkx.Graph(contacts)):
        return contacts
    warn(f"The contacts of {listing(sorted(suspects))} are left out: no plan can have them all.")
    return [pair for pair in contacts if suspects.isdisjoint(pair)]
