"""`eda-floorplan convert`."""

from __future__ import annotations

import argparse

from eda_floorplan.cli import options
from eda_floorplan.cli.console import print_json, show
from eda_floorplan.cli.design_input import (
    add_design_input,
    contents,
    contents_text,
    design_from,
)
from eda_floorplan.model.errors import Fault, InputError


def register(commands: options.Commands) -> None:
    summary = "write any design as a design file that can be edited"
    parser = commands.add_parser("convert", help=summary, description=f"{summary.capitalize()}.")
    add_design_input(parser)
    options.add_outputs(parser, "the design file to write: .yaml")
    options.add_json(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from eda_floorplan.export.files import check_outputs, write_whole
    from eda_floorplan.export.stored.design_yaml import design_yaml

    if not args.outputs:
        raise InputError(Fault("usage", "Name the file to write, as in -o design.yaml."))
    check_outputs(args.outputs, (".yaml", ".yml"))
    design = design_from(args)
    write_whole({path: design_yaml(design, path.parent) for path in args.outputs})
    if args.json:
        print_json({"ok": True, "name": design.name, "counts": contents(design)})
    else:
        show(f"wrote {', '.join(map(str, args.outputs))}: {contents_text(design)}")
    return 0
