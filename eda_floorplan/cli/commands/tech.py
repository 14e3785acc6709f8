"""`eda-floorplan tech list | show | import`."""

from __future__ import annotations

import argparse
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eda_floorplan.cli import options
from eda_floorplan.cli.console import print_json, show
from eda_floorplan.model.errors import warn

if TYPE_CHECKING:
    from eda_floorplan.model.technology import Technology


def register(commands: options.Commands) -> None:
    parser = _add(commands, "tech", "list, show or import technologies")
    parser.set_defaults(run=run)
    actions = parser.add_subparsers(metavar="ACTION", required=True)

    list_ = _add(actions, "list", "name the bundled technologies")
    list_.set_defaults(action=_list)

    show = _add(actions, "show", "print a technology as a file to copy, with all that it extends")
    show.add_argument("name", metavar="NAME|FILE", help="a bundled technology or a YAML file")
    show.set_defaults(action=_show)

    import_ = _add(actions, "import", "make a technology file from a PDK's LEF files")
    import_.add_argument(
        "lefs", nargs="+", type=Path, metavar="LEF", help="the technology LEF, and a cell LEF"
    )
    import_.add_argument("--map", type=Path, metavar="FILE", help="the PDK's GDS layer map")
    import_.add_argument(
        "--tracks", type=Path, metavar="FILE", help="a flow's make_tracks.tcl or tracks.info"
    )
    import_.add_argument("--site", metavar="NAME", help="default: the site that most cells use")
    import_.add_argument(
        "-o", "--output", required=True, type=Path, metavar="TECH.yaml", help="the file to write"
    )
    import_.set_defaults(action=_import)

    for action in (list_, show, import_):
        options.add_json(action)


def run(args: argparse.Namespace) -> int:
    text, result = args.action(args)
    if args.json:
        print_json({"ok": True, **result})
    else:
        show(text.rstrip("\n"))
    return 0


def _add(commands: options.Commands, name: str, summary: str) -> options.Parser:
    return commands.add_parser(
        name, help=summary, description=f"{summary[0].upper()}{summary[1:]}."
    )


def _list(_: argparse.Namespace) -> tuple[str, dict[str, Any]]:
    from eda_floorplan.readers.stored.technology import bundled_technologies, read_technology

    about = {name: read_technology(name).description for name in bundled_technologies()}
    width = max(map(len, about))
    text = "\n".join(f"{name:<{width}}  {description}" for name, description in about.items())
    return text, {"technologies": about}


def _show(args: argparse.Namespace) -> tuple[str, dict[str, Any]]:
    from eda_floorplan.export.stored.technology_yaml import technology_yaml
    from eda_floorplan.readers.stored.technology import read_technology

    tech = read_technology(args.name)
    return technology_yaml(tech), _as_json(tech)


def _import(args: argparse.Namespace) -> tuple[str, dict[str, Any]]:
    from eda_floorplan.export.files import check_outputs, write_whole
    from eda_floorplan.export.stored.technology_yaml import technology_yaml
    from eda_floorplan.readers.pdk.importer import import_technology

    inputs = [path for path in (*args.lefs, args.map, args.tracks) if path]
    check_outputs([args.output], (".yaml", ".yml"), inputs=inputs)
    tech, missing = import_technology(
        args.lefs, args.map, name=args.output.stem, site=args.site, tracks=args.tracks
    )
    notes = [f"# {line}\n" for note in missing for line in textwrap.wrap(note, 98)]
    write_whole({args.output: technology_yaml(tech) + "".join(notes)})
    for note in missing:
        warn(note)
    return _summary(tech, args.output), {**_as_json(tech), "missing": missing}


def _as_json(tech: Technology) -> dict[str, Any]:
    from eda_floorplan.model.schema.technology import TECHNOLOGY

    return {"technology": TECHNOLOGY.write(tech)}


def _summary(tech: Technology, output: Path) -> str:
    site = tech.site
    rows = {
        "units": f"{tech.dbu_per_um} a µm, on a grid of {tech.manufacturing_grid:g} µm",
        "site": f"{site.name}, {site.width:g} × {site.height:g} µm" if site else "none",
        "routing": ", ".join(layer.name for layer in tech.routing) or "none",
        "pins on": ", ".join(tech.pin_layers) or "none",
        "wrote": str(output),
    }
    return "\n".join([tech.name, *(f"  {label:<9}{value}" for label, value in rows.items())])
