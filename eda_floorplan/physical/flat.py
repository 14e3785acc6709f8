"""A nested plan as one level, for the flows that place all cells at once."""

from __future__ import annotations

from dataclasses import replace

from eda_floorplan.geometry.polygons import TURNS, Frame
from eda_floorplan.geometry.regions import placed_ring
from eda_floorplan.model.design import Design
from eda_floorplan.model.module import Module
from eda_floorplan.model.nets import Net
from eda_floorplan.model.notation.patterns import Namespace
from eda_floorplan.model.plan import Plan, Polygons
from eda_floorplan.model.space import Orientation, Rect
from eda_floorplan.physical.units import outward


def flattened(plan: Plan) -> Plan:
    """Each block gives way to the modules inside it, which get its name as a prefix.

    What only a planner needs, such as the contacts, is left out.
    """
    if not plan.inner:
        return plan
    design, tech, names = plan.design, plan.tech, Namespace(plan.modules)
    modules: dict[str, Module] = {}
    rings, orientations = {}, {}
    keepouts: list[Rect] = list(design.keepouts)
    stand_in: dict[str, str] = {}
    masters = {m.master or name: m for name, m in design.modules.items() if m.hard}
    flat = {id(inner): inner for inner in plan.inner.values()}
    flat = {key: flattened(inner) for key, inner in flat.items()}
    for name, placed in plan.modules.items():
        module = design.modules[name]
        if name not in plan.inner:
            modules[name], rings[name], orientations[name] = (
                module,
                placed.polygon,
                placed.orientation,
            )
            continue
        inner, frame = flat[id(plan.inner[name])], Frame(placed.bbox, placed.orientation)
        for part, shape in inner.modules.items():
            path = names.claim(f"{name}/{part}")
            stand_in.setdefault(name, path)
            lifted = _lifted(inner.design, part, name, module)
            if (
                lifted.master
                and masters.setdefault(lifted.master, lifted).abstract != lifted.abstract
            ):
                lifted = replace(lifted, master=f"{module.master or name}_{lifted.master}")
            modules[path] = lifted
            rings[path] = tuple(placed_ring(shape.polygon, frame))
            orientations[path] = _combined(shape.orientation, placed.orientation)
        for keepout in inner.design.keepouts:
            x0, y0, x1, y1 = map(tech.um, frame.box_to_die(outward(keepout, tech)))
            keepouts.append((x0, y0, x1, y1))
    nets = [_renamed(net, stand_in) for net in design.nets]
    unused = {"contacts": (), "apart": (), "clusters": (), "outer": None, "embedding": None}
    design = replace(design, modules=modules, nets=nets, keepouts=keepouts, **unused)  # type: ignore[arg-type]
    return replace(plan, design=design, modules=Polygons.of(rings, orientations), inner={})


def _lifted(inner: Design, part: str, name: str, block: Module) -> Module:
    """A module of a block's design, as the level above would have it."""
    module, given = inner.modules[part], block.instances or ()
    prefix = f"{given[0].rstrip('*').rstrip('/') if len(given) == 1 else name}/"
    members = module.instances
    if members is None:
        members = (part,) if module.hard else (f"{part}/*",)
    return replace(
        module,
        instances=tuple(prefix + member for member in members),
        master=(module.master or part) if module.hard else None,
        halo=tuple(inner.halo_of(module)) if module.hard else module.halo,
        utilization=module.utilization or inner.utilization,
        fence=module.fence and block.fence,
    )


def _combined(inner: Orientation, outer: Orientation) -> Orientation:
    def image(*orientations: Orientation) -> tuple[int, int]:
        point = 1, 2
        for orientation in orientations:
            point = Frame((0, 0, 0, 0), orientation).to_die(point)
        return point

    return next(each for each in TURNS if image(each) == image(inner, outer))


def _renamed(net: Net, stand_in: dict[str, str]) -> Net:
    ports = {name: pins for name, pins in (net.ports or {}).items() if name not in stand_in}
    pins = tuple(stand_in.get(pin, pin) for pin in net.pins)
    driver = net.driver and stand_in.get(net.driver, net.driver)
    return net._replace(pins=pins, ports=ports or None, driver=driver)
