"""`eda-floorplan validate`."""

from __future__ import annotations

import argparse
import io
import sys
from typing import TYPE_CHECKING, Any

from eda_floorplan.cli import options
from eda_floorplan.cli.console import print_json, show
from eda_floorplan.cli.design_input import add_design_input, contents, contents_text, design_from
from eda_floorplan.model.errors import Fault, NoPlanError

if TYPE_CHECKING:
    from eda_floorplan.model.design import Design
    from eda_floorplan.model.technology import Technology


def register(commands: options.Commands) -> None:
    summary = "check a design without planning it"
    parser = commands.add_parser("validate", help=summary, description=f"{summary.capitalize()}.")
    add_design_input(parser)
    options.add_tech(parser)
    options.add_json(parser)
    parser.add_argument(
        "--print-schema",
        action=_PrintSchema,
        choices=("design", "technology"),
        help="print the JSON Schema of that kind of file, for an editor, and exit",
    )
    options.add_design_changes(parser)
    parser.set_defaults(run=run)


class _PrintSchema(argparse.Action):
    """Like --help, it needs no design."""

    def __call__(self, parser: argparse.ArgumentParser, _: Any, name: Any, __: Any = None) -> None:
        from eda_floorplan.model.schema.published import json_schema

        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", newline="\n")
        show(json_schema(name), end="")
        parser.exit()


def run(args: argparse.Namespace) -> int:
    from eda_floorplan.graph.planarity import require_planar
    from eda_floorplan.physical.frame import for_design
    from eda_floorplan.readers.flags import as_planned
    from eda_floorplan.readers.stored.technology import read_technology

    design = design_from(args)
    tech = for_design(read_technology(args.tech or "generic"), design)
    design = as_planned(design, tech, **options.design_changes(args))
    require_planar(design)
    if design.sized:
        _require_room(design, tech)
    if args.json:
        counts = contents(design)
        print_json({"ok": True, "name": design.name, "grid": not design.sized, "counts": counts})
    else:
        kind = "sized" if design.sized else "grid"
        show(f"{args.design} is valid for a {kind} plan: {contents_text(design)}")
    return 0


def _require_room(design: Design, tech: Technology) -> None:
    """What can be told without planning: of the pad ring, the gates, the frame and the modules."""
    from eda_floorplan.model.derived.areas import areas_of
    from eda_floorplan.pads.io_cells import io_cells
    from eda_floorplan.pads.ring import with_ring
    from eda_floorplan.physical.die import core_size, with_die
    from eda_floorplan.physical.frame import keeping_fixed
    from eda_floorplan.sizing.constraints.feasibility import require_feasible

    if design.pad_ring or io_cells(design):
        ringed = with_ring(design, tech, None if design.outline else core_size(design))
        design = ringed if design.outline else design
    elif design.core_utilization:
        design = with_die(design, tech, core_size(design))
    if design.netlist and design.die_size and not design.framed:
        needed, (width, height) = areas_of(design).total, design.die_size
        if needed > width * height:
            message = (
                f"The cells and macros take {needed:,.0f} µm², but the die of {width:g} × "
                f"{height:g} µm has {width * height:,.0f}. Enlarge it, or use --core-utilization."
            )
            raise NoPlanError(Fault("infeasible", message))
    with keeping_fixed(design, tech):
        if design.modules:
            require_feasible(design, tech)
