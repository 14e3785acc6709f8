"""Plans the design that OpenROAD has handed over, under the flow's own settings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, cast

from eda_floorplan import api
from eda_floorplan.export.files import write_folder
from eda_floorplan.export.flows import tcl
from eda_floorplan.export.flows.openroad import later_steps
from eda_floorplan.export.lefdef.flat_def import FlatDesign
from eda_floorplan.floorplan import Plan
from eda_floorplan.model.design import Design, checked_design
from eda_floorplan.model.errors import Fault, InputError
from eda_floorplan.model.master import Master
from eda_floorplan.model.module import NotGiven
from eda_floorplan.model.schema.containers import keyword
from eda_floorplan.model.space import Margins
from eda_floorplan.model.technology import RoutingLayer, Technology
from eda_floorplan.physical.clearances import warn_of_open_supplies
from eda_floorplan.plugins.hook.pins import pin_layers, pin_rules
from eda_floorplan.plugins.hook.power import POWER_COMMANDS, power_grid
from eda_floorplan.plugins.hook.settings import Command, Settings
from eda_floorplan.readers.design import FileReading
from eda_floorplan.readers.pdk.importer import import_technology
from eda_floorplan.readers.stored.technology import bundled_technologies, read_technology
from eda_floorplan.readers.text.files import read_text
from eda_floorplan.readers.text.yaml_text import YamlFile
from eda_floorplan.runtime.collector import without_collector
from eda_floorplan.runtime.progress import Effort

_THE_FLOWS_OWN = ("outline", "core_margin", "core_utilization", "aspect_ratio", "template")


class Placed(NamedTuple):
    plan: Plan
    reports: list[Path]
    left: set[str]
    """The pins that the flow's own placer is to place."""


class Task(NamedTuple):
    design: Design
    tech: Technology
    left: set[str]
    row_halo: Margins


def place(folder: Path) -> Placed:
    """Write the reports, and `placement.tcl`, which puts the plan into OpenROAD's database."""
    settings = Settings(folder)
    own, task = settings.own, prepared(settings)
    plan = api.plan(
        task.design,
        task.tech,
        effort=cast(Effort, own.text("-effort") or "fast"),
        seed=int(own.number("-seed")),
        jobs=int(own.number("-jobs", 1)),
    )
    stem = Path(own.text("-report") or folder / "plan")
    reports = [stem.with_name(f"{stem.name}.{kind}") for kind in ("json", "svg")]
    write_folder(stem.parent, {})
    api.write(plan, *reports)
    flat = FlatDesign(plan)
    warn_of_open_supplies(flat.floor)
    script = tcl.placement_tcl(flat, task.left, task.row_halo)
    write_folder(folder, later_steps(flat, folder) | {folder / "placement.tcl": script})
    return Placed(plan, reports, task.left)


def prepared(settings: Settings) -> Task:
    """The design and the technology that the flow's settings and the design file make together."""
    design = _wished(settings)
    tech = _technology(settings, design)
    rules, row_halo = pin_rules(settings, design, tech), _row_halo(settings, tech)
    design = _with_macro_rules(settings, design, row_halo)
    design = replace(
        design,
        pads=rules.pads,
        no_pads=(*design.no_pads, *rules.no_pads),
        density=design.density or _density(settings.own, design, tech),
    )
    return Task(design, tech, rules.left, row_halo)


def _technology(settings: Settings, design: Design) -> Technology:
    """The one that is named, or the bundled one with the flow's site, or that of its LEF files."""
    site = "".join(settings.last("site").words)
    if name := settings.own.text("-tech"):
        tech = read_technology(name)
    else:
        known = map(read_technology, bundled_technologies())
        found = next((t for t in known if t.site and t.site.name == site), None)
        imported = import_technology(settings.lefs, None, name="flow", site=site).technology
        is_same = found and [r.name for r in found.routing] == [r.name for r in imported.routing]
        tech = found if found and is_same else imported
    masters = {name: module.macro for name, module in design.modules.items() if module.macro}
    grid = power_grid(settings.each(*POWER_COMMANDS), masters) or tech.power_grid
    layers = pin_layers(settings) or tech.pin_layers
    return replace(tech, routing=_routing(settings, tech), pin_layers=layers, power_grid=grid)


def _routing(settings: Settings, tech: Technology) -> tuple[RoutingLayer, ...]:
    """With the flow's adjustments. As in OpenROAD, that of `*` holds where a layer has none."""
    commands = settings.each("set_global_routing_layer_adjustment", "adjustment")
    shares = {each.words[0]: min(round(float(each.words[1]), 4), 1) for each in commands}
    return tuple(
        replace(each, adjustment=shares.get(each.name) or shares.get("*", each.adjustment))
        for each in tech.routing
    )


def _wished(settings: Settings) -> Design:
    """The open design, with the design file laid over it if there is one."""
    folder, path = settings.folder.resolve(), Path(settings.own.text("-design"))
    netlist = {"file": str(folder / "design.def"), "lef": [str(p.resolve()) for p in settings.lefs]}
    if (folder / "slacks.txt").exists():
        netlist["slacks"] = str(folder / "slacks.txt")
    defaults: dict[str, Any] = {"halos_overlap": "-row_halo" in settings.own}
    if order := settings.own.text("-pin_order"):
        defaults["pin_order"] = str(Path(order).resolve())

    def design(wishes: Any) -> Design:
        reading = FileReading(path.parent)
        if not isinstance(wishes, dict):
            return checked_design(wishes, reading)
        keys = {keyword(key): value for key, value in wishes.items()}
        for key in keys.keys() & _THE_FLOWS_OWN:
            reading.fault("conflict", f"The flow has made the die. Remove the key '{key}'.", key)
        reading.finish()
        own = keys["netlist"] if isinstance(keys.get("netlist"), dict) else {}
        depth = {key: own[key] for key in own.keys() & {"depth"}}
        found = checked_design(defaults | keys | {"netlist": netlist | depth}, reading)
        entries = keys["modules"].values() if isinstance(keys.get("modules"), dict) else ()
        is_said = any(isinstance(entry, dict) and "symmetry" in entry for entry in entries)
        return found if is_said or not settings.last("rtl_macro_placer").words else _mirrored(found)

    with without_collector():
        if "-design" not in settings.own:
            return design({})
        file = YamlFile(read_text(path), path)
        return cast(Design, file.checked(lambda wishes: design({} if wishes is None else wishes)))


def _mirrored(design: Design) -> Design:
    """The flow's own macro placer mirrors a macro also if its LEF has no SYMMETRY."""
    bare = {name: m for name, m in design.modules.items() if m.hard and m.symmetry == ()}
    free = {name: replace(module, symmetry=("X", "Y")) for name, module in bare.items()}
    return replace(design, modules={**design.modules, **free}) if free else design


def _row_halo(settings: Settings, tech: Technology) -> Margins:
    """How far the flow cuts the rows back from a macro."""
    cutting = settings.last("tapcell", "cut_rows")
    x, y = (cutting.number(f"-halo_width_{axis}", tech.halo) for axis in "xy")
    return _margins(settings.own, "-row_halo") or Margins.of((x, y))


def _with_macro_rules(settings: Settings, design: Design, row_halo: Margins) -> Design:
    """What the flow asks of its own macro placer, where the design file does not say.

    A fixed macro gets the design's halo, which does not count between two of them.
    """
    placer, base = settings.last("rtl_macro_placer"), settings.last("set_macro_base_halo")
    x = placer.number("-halo_width", placer.number("-halo_height"))
    halo = (
        _margins(settings.own, "-halo")
        or (x and Margins.of((x, placer.number("-halo_height", x))))
        or _margins(Command([base.name, "-halo", " ".join(base.words)]), "-halo")
        or row_halo
    )
    fence = [placer.number(f"-fence_{key}") for key in ("lx", "ly", "ux", "uy")]
    halos, guides = (
        {each.text("-macro_name").replace("\\", ""): each for each in settings.each(name)}
        for name in ("set_macro_halo", "set_macro_guidance_region")
    )
    sides_with_pins = cache(_sides_with_pins)
    modules = dict(design.modules)
    for name, module in design.modules.items():
        if not module.hard or module.fixed:
            continue
        keys: dict[str, Any] = {}
        if isinstance(module.halo, NotGiven) and not design.halo:
            own = _margins(halos[name], "-halo") if name in halos else None
            is_full = own or "-use_full_halo" in placer
            sides = range(4) if is_full else sides_with_pins(module.abstract)
            wide = [(own or halo)[side] * (side in sides) for side in range(4)]
            keys["halo"] = tuple(map(max, wide, row_halo))
        if name in guides and not module.near:
            x0, y0, x1, y1 = _from_die(guides[name].numbers("-region"), design)
            keys["near"] = (x0 + x1) / 2, (y0 + y1) / 2
        if fence[2] > fence[0] and fence[3] > fence[1] and not module.within:
            keys["within"] = _from_die(fence, design)
        modules[name] = replace(module, **keys)
    return replace(design, modules=modules, halo=design.halo or tuple(map(max, halo, row_halo)))


def _sides_with_pins(master: Master) -> set[int]:
    """Those that are nearest to a signal pin: only they get OpenROAD's halo."""
    width, height = master.size
    rects = (shape.rect for pin in master.pins if not pin.supply for shape in pin.shapes)
    gaps = ((x0, y0, width - x1, height - y1) for x0, y0, x1, y1 in rects)
    return {each.index(min(each)) for each in gaps}


def _from_die(box: Sequence[float], design: Design) -> tuple[float, ...]:
    return tuple(max(value - design.origin[k % 2], 0) for k, value in enumerate(box))


def _margins(command: Command, option: str) -> Margins | None:
    lengths = command.numbers(option)
    if len(lengths) not in (0, 1, 2, 4) or min(lengths, default=0) < 0:
        raise command.error(option, "one, two or four lengths")
    return Margins.of(tuple(lengths) if lengths[1:] else lengths[0]) if lengths else None


def _density(own: Command, design: Design, tech: Technology) -> float | None:
    """That of the cells themselves: the flow's figure counts their padding too.

    With an add-on, ORFS takes that share of what the cells leave free, and one percent more.
    """
    netlist = design.netlist
    if netlist is None or tech.site is None or not (gates := netlist.has_role("gate")).any():
        return None
    area = float(netlist.areas[gates].sum())
    padding = 2 * own.number("-padding") * tech.site.width
    padded = area + padding * float(netlist.sizes[gates, 1].sum())
    density = own.number("-density")
    if "-density_addon" in own:
        room = sum(row.sites * (row.step or tech.site.width) for row in design.rows)
        room *= tech.site.height
        for module in (each for each in design.modules.values() if each.size):
            (width, height), halo = module.size or (0, 0), design.halo_of(module)
            room -= (width + halo[0] + halo[2]) * (height + halo[1] + halo[3])
        least = padded / max(room, padded)
        density = min(least + (1 - least) * own.number("-density_addon") + 0.01, 1)
    if not 0 <= density <= 1:
        raise InputError(Fault("bad-value", f"A density is from 0 to 1, not {density:g}."))
    return round(density * area / padded, 3) or None
