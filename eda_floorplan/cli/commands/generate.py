"""`eda-floorplan generate`."""

from __future__ import annotations

import argparse
from pathlib import Path

from eda_floorplan.cli import options
from eda_floorplan.cli.console import print_json, show
from eda_floorplan.model.errors import Fault, InputError

KINDS = {
    "random": "random edge flips",
    "stacked": "each module put into a random face",
    "delaunay": "neighbours among random points",
    "nested": "triangles within triangles, the paper's worst case",
}
_MOST_MODULES = 10_000_000


def register(commands: options.Commands) -> None:
    summary = "write a design whose contacts are a triangulation, for experiments"
    parser = commands.add_parser("generate", help=summary, description=f"{summary.capitalize()}.")
    kinds = "; ".join(f"{kind}: {meaning}" for kind, meaning in KINDS.items())
    parser.add_argument("kind", choices=KINDS, metavar="KIND", help=kinds)
    parser.add_argument("count", type=int, metavar="N", help="the number of modules, from 3 up")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="DESIGN", help="a .edges or .yaml file"
    )
    options.add_json(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from eda_floorplan.export.files import check_outputs, write_whole
    from eda_floorplan.graph.generators import FAMILIES

    if not 3 <= args.count <= _MOST_MODULES:
        message = f"N is a number of modules from 3 to {_MOST_MODULES:,}, not {args.count}."
        raise InputError(Fault("usage", message))
    if args.seed < 0:
        raise InputError(Fault("usage", f"The seed is a whole number from 0 up, not {args.seed}."))
    check_outputs([args.output], (".edges", ".yaml", ".yml"))
    edges = FAMILIES[args.kind](args.count, args.seed).tolist()
    if args.output.suffix.lower() == ".edges":
        text = "".join(f"m{a} m{b}\n" for a, b in edges)
    else:
        from eda_floorplan.export.stored.design_yaml import design_yaml
        from eda_floorplan.readers.design import Design

        contacts = [(f"m{a}", f"m{b}") for a, b in edges]
        design = Design(name=f"{args.kind}{args.count}", contacts=contacts)
        text = design_yaml(design, args.output.parent)
    write_whole({args.output: text})
    if args.json:
        print_json({"ok": True, "module_count": args.count, "contact_count": len(edges)})
    else:
        show(f"Wrote {args.output}: {args.count:,} modules, {len(edges):,} contacts.")
    return 0
