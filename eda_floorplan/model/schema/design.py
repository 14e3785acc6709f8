"""The keys of a design, and the pass that turns plain data into checked fields."""

from __future__ import annotations

from typing import Any

from eda_floorplan.model.contacts import Contacts
from eda_floorplan.model.errors import listing
from eda_floorplan.model.module import Rules
from eda_floorplan.model.netlist import Netlist
from eda_floorplan.model.schema import links
from eda_floorplan.model.schema.blocks import check_masters
from eda_floorplan.model.schema.containers import Key, Many, Named, Record, Table, Tuple
from eda_floorplan.model.schema.frame import FRAME_KEYS
from eda_floorplan.model.schema.module import ASPECT, BARE, MODULE
from eda_floorplan.model.schema.overlay import GATES, OVERLAY_KEYS
from eda_floorplan.model.schema.pad_patterns import expand_pads, has_pad_patterns
from eda_floorplan.model.schema.pad_ring import PAD_RING
from eda_floorplan.model.schema.pads import NO_PADS, PAD, check_mirrors
from eda_floorplan.model.schema.reading import Reading
from eda_floorplan.model.schema.scalars import DISTANCE, NAME, SHARE, Flag, Number, Version
from eda_floorplan.model.schema.shapes import BOX, BY_SIDE, OUTLINE

DESIGN_VERSION = 1


_RULES = Record(
    Rules,
    min_width=Key(DISTANCE, "The least width of every arm of a soft module, in µm."),
    min_contact=Key(DISTANCE, "The least straight length of a required contact, in µm."),
    aspect=Key(ASPECT, "Limits of a soft module's width over its height."),
    min_fill=Key(Number(0, 1), "The least share of its bounding box that a soft module fills."),
)

DESIGN = Record(
    dict,
    version=Key(Version(DESIGN_VERSION), "The version of this file format."),
    name=Key(NAME, "The name of the top cell."),
    outline=Key(OUTLINE, "The die's size or corners, in µm. Without it, it is as small as can be."),
    core_margin=Key(BY_SIDE, "The gap between the die's edge and the core, in µm."),
    halo=Key(BY_SIDE, "The halo of every hard module that gives none, in µm."),
    halos_overlap=Key(Flag(), "Whether two macros' halos may overlap.", default=True),
    utilization=Key(SHARE, "Every soft module's area is divided by this."),
    density=Key(SHARE, "The density to which the flow's placer will spread the cells."),
    core_utilization=Key(SHARE, "Sizes the die: cells and macros over the core's area."),
    aspect_ratio=Key(Number(0.01, 100), "The height of such a core over its width."),
    rules=Key(_RULES, "Limits on soft modules and on required contacts."),
    exact_contacts=Key(Flag(), "Whether only required pairs may touch.", default=False),
    scale_pads=Key(Flag(), "Whether the pads' frame is mapped onto the die.", default=False),
    fill=Key(Flag(), "Whether soft modules share the core's spare area.", default=False),
    periphery=Key(Flag(), "Whether macros go to the core's edges.", default=False),
    feedthrough=Key(Flag(), "Whether foreign wires may cross blocks.", default=True),
    modules=Key(Named(MODULE, "module", listed=True), "The blocks, by name."),
    contacts=Key(links.CONTACTS, "Pairs of modules that must share a boundary."),
    apart=Key(links.APART, "Pairs of modules that must not touch."),
    clusters=Key(links.CLUSTERS, "Lists of modules, each connected by contacts among its own."),
    outer=Key(Tuple(links.MODULE_NAME, ("a", "b", "c")), "The outer face of a grid plan."),
    pads=Key(Named(PAD, "pad"), "Each pad's point in µm, its side of the die, or more."),
    no_pads=Key(NO_PADS, "Sides or stretches that get no pins.", default=()),
    pad_ring=Key(PAD_RING, "I/O cells by side, and the masters that close their ring."),
    nets=Key(links.NETS, "Wiring between modules and pads: short is better."),
    keepouts=Key(Many(BOX, "boxes"), "Boxes that no movable module may enter."),
    embedding=Key(links.EMBEDDING, "Each module's contacts in clockwise order."),
    gates=Key(GATES, "The netlist that the listed modules, pads and nets were read from."),
    **FRAME_KEYS,
    **OVERLAY_KEYS,
)


def design_fields(data: Any, reading: Reading) -> dict[str, Any]:
    """Check plain data and return the fields of its design, or raise all of its faults.

    Parts that come unchanged from another design are recognised, and cost next to nothing.
    """
    given = DESIGN.given(data, reading) or {}
    if any(not isinstance(given[key], Netlist) for key in given.keys() & OVERLAY_KEYS.keys()):
        given = reading.composed(given)
    elif has_pad_patterns(given):
        expand_pads(given, reading, {})
    fields: dict[str, Any] = {"nets": (), "netlist": given.pop("netlist", None)}

    def take(*keys: str) -> None:
        for key in keys:
            if key in given:
                fields[key] = reading.read(DESIGN.keys[key].kind, given.pop(key), key)

    take("version", "modules", "pads")
    fields.pop("version", None)
    unreadable = fields.get("modules", {}) is None
    modules = fields.get("modules") or Table()
    reading.pads = fields["pads"] = fields.get("pads") or Table()
    reading.scope = (tuple(modules), tuple(reading.pads))
    listed = bool(modules or fields["netlist"] or "gates" in given)
    reading.open = not listed
    take("contacts")
    reading.open = unreadable or not (listed or reading.modules)
    take(*given)
    fields["modules"] = modules or bare_modules(tuple(reading.modules))
    _check_together(fields, reading)
    reading.finish()
    if source := fields.pop("gates", None):
        fields["netlist"] = reading.gates(source, fields)
    return fields


def bare_modules(names: tuple[str, ...]) -> Table:
    """Modules of which nothing is asked, for names that are known to be good."""
    modules = Table(dict.fromkeys(names, BARE))
    modules.proof = ("module", ())
    return modules


def _has_a_frame(fields: dict[str, Any]) -> bool:
    """Whether the outline may be that of a DEF, which a key of the design replaces."""
    return bool(fields.get("netlist_def") or fields.get("template_def"))


def _check_together(fields: dict[str, Any], reading: Reading) -> None:
    contacts = fields["contacts"] = fields.get("contacts") or Contacts(tuple(reading.modules), [])
    apart = fields.get("apart")
    fields["apart"] = links.distinct_apart(apart, contacts, reading) if apart else ()
    for position, cluster in enumerate(fields.get("clusters") or ()):
        if cluster is not None and len(set(cluster)) != len(cluster) and None not in cluster:
            message = f"The cluster {listing(cluster)} names a module twice. Name each once."
            reading.fault("duplicate-name", message, "clusters", position)
    check_masters(fields["modules"], reading)
    check_mirrors(fields["pads"], reading)
    for name in reading.pads:
        if name in reading.modules:
            message = f"'{name}' is the name of both a module and a pad. Rename one."
            reading.fault("duplicate-name", message, "pads", name)
    if fields.get("outline") and fields.get("core_utilization") and not _has_a_frame(fields):
        message = "Both 'outline' and 'core_utilization' size the die. Leave one of them out."
        reading.fault("conflict", message, "core_utilization")
    if fields.get("outer") and len(set(fields["outer"])) < 3:
        reading.fault("bad-value", "outer must name three different modules.", "outer")
    for position, box in enumerate(fields.get("keepouts") or ()):
        if box and (box[0] == box[2] or box[1] == box[3]):
            message = f"The keep-out {list(box)} has no area. Write it as [x0, y0, x1, y1]."
            reading.fault("bad-value", message, "keepouts", position)
    embedding = fields["embedding"] = fields.get("embedding") or None
    if embedding and not reading.faults and getattr(embedding, "fits", None) is not contacts:
        links.check_embedding(embedding, contacts, reading)
        embedding.fits = None if reading.faults else contacts
