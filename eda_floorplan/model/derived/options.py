"""The options that change a design, applied in one way for planning and for inspection."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from eda_floorplan.model.contacts import Apart, Contact
from eda_floorplan.model.derived.areas import areas_of, hard_area, needed_in_all
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, InputError, listing, suggestion, warn
from eda_floorplan.model.module import Module, Rules
from eda_floorplan.model.plan import Plan, Point
from eda_floorplan.model.space import BySide, Pair
from eda_floorplan.model.technology import Technology, exact


def apply_options(
    design: Design,
    tech: Technology,
    *,
    grid: bool = False,
    soft: bool = False,
    exact_contacts: bool = False,
    outline: Pair | None = None,
    whitespace: float | None = None,
    core_utilization: float | None = None,
    aspect_ratio: float | None = None,
    core_margin: BySide | None = None,
    density: float | None = None,
    scale_pads: bool = False,
    halo: BySide | None = None,
    fill: bool = False,
    periphery: bool = False,
) -> Design:
    """Return the design that a plan must meet. It is not `sized` if the plan is a grid plan."""
    sizes = {
        "an outline": outline,
        "a whitespace": whitespace,
        "a core utilization": core_utilization,
    }
    if len(both := [name for name, size in sizes.items() if size is not None]) > 1:
        raise InputError(Fault("usage", f"Give {both[0]} or {both[1]}, not both."))
    if whitespace is not None and not 0 <= whitespace < math.inf:
        message = f"The whitespace is a percentage from 0 up, not {whitespace}."
        raise InputError(Fault("usage", message))
    if outline is not None:
        if len(outline) != 2 or not all(0 < side < math.inf for side in outline):
            raise InputError(Fault("usage", f"An outline is two positive lengths, not {outline}."))
        design = replace(_with_outline(design, (outline[0], outline[1])), aspect_ratio=None)
    elif whitespace is None and (core_utilization is not None or design.core_utilization):
        share = design.core_utilization if core_utilization is None else core_utilization
        design = replace(_with_outline(design, None), core_utilization=share)
    values = {"aspect_ratio": aspect_ratio, "core_margin": core_margin, "density": density}
    switches = {"exact_contacts": exact_contacts, "fill": fill, "periphery": periphery}
    changes: dict[str, Any] = {k: v for k, v in (values | {"halo": halo}).items() if v is not None}
    changes |= {key: True for key, on in switches.items() if on}
    if changes:
        design = replace(design, **changes)
    if grid or not design.sized:
        return _without_sizes(design, whitespace is not None)
    given = design.modules.items()
    unsized = [name for name, m in given if not (m.area or m.size or name in design.nested)]
    if unsized:
        message = (
            f"No area or size is given for {listing(unsized)}, though other modules have one. "
            "Give each an area, or plan without sizes (--grid)."
        )
        raise InputError(Fault("missing-area", message))
    if soft:
        design = replace(design, modules={k: _softened(m) for k, m in design.modules.items()})
    if scale_pads:
        design = replace(design, scale_pads=True)
    if whitespace is not None and design.netlist and design.netlist.has_role("pad").any():
        share = areas_of(design).total / float(needed_in_all(design) or 1) / (1 + whitespace / 100)
        design = replace(_with_outline(design, None), core_utilization=min(share, 1))
    elif whitespace is not None:
        area = needed_in_all(design) * (1 + exact(whitespace) / 100)
        aspect = exact(design.aspect_ratio or 1)
        width, height = (_square_side(area * factor, tech) for factor in (1 / aspect, aspect))
        left, bottom, right, top = map(exact, design.margins)
        design = _with_outline(design, (float(left + width + right), float(bottom + height + top)))
    elif design.aspect_ratio and (
        design.outline or not (design.core_utilization or design.netlist)
    ):
        message = (
            "The aspect ratio shapes a die that is sized by --core-utilization or --whitespace. "
            "Give one of those, or leave it out."
        )
        raise InputError(Fault("usage", message))
    warn_of_foreign_macros(design, tech)
    _require_pad_layers(design, tech)
    return design


def _with_outline(design: Design, outline: Pair | None) -> Design:
    """It replaces any other way to size the die. A DEF's rows and tracks fit only its own die."""
    changes: dict[str, Any] = {"core_utilization": None}
    if outline != design.outline and (design.rows or design.tracks):
        warn("The die is not that of the design's rows and tracks, so they are made anew.")
        changes |= {"rows": (), "tracks": ()}
    return replace(design, outline=outline, **changes)


def without_fences(plan: Plan) -> Plan:
    """The plan with `fence: false` on every soft module, at every level."""
    if not plan.inner and all(m.hard or not m.fence for m in plan.design.modules.values()):
        return plan
    modules = {k: m if m.hard else replace(m, fence=False) for k, m in plan.design.modules.items()}
    inner = {name: without_fences(inside) for name, inside in plan.inner.items()}
    return replace(plan, design=replace(plan.design, modules=modules), inner=inner)


def warn_of_foreign_macros(design: Design, tech: Technology) -> None:
    """A macro with no pin on any of the technology's layers was made for another process."""
    known = {layer.name for layer in tech.routing}
    foreign = [
        f"{name} ({module.pins[0].layer})"
        for name, module in (design.modules.items() if known else ())
        if module.hard and module.pins and known.isdisjoint(pin.layer for pin in module.pins)
    ]
    if foreign:
        warn(
            f"These macros have their pins on layers that {tech.name} lacks: "
            f"{listing(foreign)}. Check that --tech is their technology."
        )


def _require_pad_layers(design: Design, tech: Technology) -> None:
    known = [layer.name for layer in tech.routing]
    specs = design.pad_specs.items()
    foreign = {name: pad for name, pad in specs if pad.layer and pad.layer not in known}
    if foreign and known:
        name, pad = next(iter(foreign.items()))
        message = (
            f"The pad '{name}' is on {pad.layer}, which {tech.name} lacks."
            f"{suggestion(pad.layer or '', known)} Its routing layers are {', '.join(known)}."
        )
        raise InputError(Fault("unknown-name", message))
    if bare := [name for name, pad in foreign.items() if not (pad.at and pad.size)]:
        warn(f"{tech.name} has no routing layers, so 'layer' is not used at {listing(bare)}.")


def given_pads(design: Design, tech: Technology, die: Point) -> dict[str, Point]:
    """Where the pads that are given as points lie, in database units.

    With `scale_pads` their frame, from (0, 0) or the lowest pad to the highest, becomes the die.
    """
    points = {name: pad.at for name, pad in design.pad_specs.items() if pad.at}
    if not design.scale_pads:
        # Rounding twice takes a half for the half that was typed, as `Technology.dbu` does.
        units = np.rint(np.round(np.reshape([*points.values()], (-1, 2)) * tech.dbu_per_um, 6))
        return {name: (int(x), int(y)) for name, (x, y) in zip(points, units.tolist(), strict=True)}
    axes = []
    for axis in (0, 1):
        values = [tech.dbu(at[axis]) for at in points.values()]
        low, high = min([Fraction(0), *values]), max(values, default=Fraction(0))
        if high > low:
            values = [(value - low) * die[axis] / (high - low) for value in values]
        axes.append([round(value) for value in values])
    return dict(zip(points, zip(*axes, strict=True), strict=True))


def _softened(module: Module) -> Module:
    if module.size is None or module.fixed:
        return module
    kept = ("boundary", "near", "within", "master", "design", "ports", "instances", "start")
    area = float(hard_area(module))
    return Module(area=area, utilization=1, **{key: getattr(module, key) for key in kept})


def _square_side(area: Fraction, tech: Technology) -> Fraction:
    """Rounded up to the manufacturing grid."""
    steps = area / exact(tech.manufacturing_grid) ** 2
    return (math.isqrt(math.ceil(steps) - 1) + 1) * exact(tech.manufacturing_grid)


def _without_sizes(design: Design, whitespace: bool) -> Design:
    """Strip what a grid plan ignores, and say so once."""
    modules = {id(m): m for m in design.modules.values()}.values()
    ignored = {
        "areas": any(m.area is not None for m in modules),
        "sizes": any(m.hard for m in modules),
        "the designs inside modules": any(m.design for m in modules),
        "positions": any(m.fixed for m in modules),
        "the outline": design.outline is not None or whitespace,
        "the core's utilization": design.core_utilization or design.aspect_ratio,
        "the density": design.density,
        "the gates": design.netlist_def is not None,
        "pads": bool(design.pads),
        "lengths": bool(design.contact_lengths) or any(pair.distance for pair in design.apart),
        "max_length": any(net.max_length is not None for net in design.nets),
        "boundary": any(m.boundary for m in modules),
        "shapes": any(m.shapes for m in modules),
        "rules": design.rules != Rules() or any(m.aspect for m in modules),
        "the core margin": bool(design.core_margin),
        **{key: getattr(design, key) for key in ("keepouts", "clusters", "fill", "periphery")},
        "halo": design.halo or any(m.halo for m in modules),
        "utilization": design.utilization or any(m.utilization for m in modules),
        **{
            key: any(getattr(m, key) is not None for m in modules)
            for key in ("master", "near", "within", "orientation", "start")
        },
    }
    if not any(ignored.values()):
        return design
    warn(f"A grid plan ignores {', '.join(what for what, given in ignored.items() if given)}.")
    nets = (
        net._replace(
            pins=tuple(pin for pin in net.pins if pin in design.modules),
            max_length=None,
            driver=net.driver if net.driver in design.modules else None,
        )
        for net in design.nets
    )
    return type(design)(
        name=design.name,
        modules={
            name: Module(
                instances=m.instances, fence=m.fence, ports=m.ports, feedthrough=m.feedthrough
            )
            for name, m in design.modules.items()
        },
        contacts=tuple(Contact(a, b) for a, b, _ in design.contacts),
        apart=tuple(Apart(a, b) for a, b, _ in design.apart),
        nets=tuple(net for net in nets if len(net.pins) > 1),
        feedthrough=design.feedthrough,
        outer=design.outer,
        exact_contacts=design.exact_contacts,
        embedding=design.embedding,
    )
