"""`eda-floorplan klayout`."""

from __future__ import annotations

import argparse
from pathlib import Path

from eda_floorplan.cli import options
from eda_floorplan.cli.commands import klayout_step
from eda_floorplan.cli.console import print_json, show


def register(commands: options.Commands) -> None:
    summary = "add the Floorplan menu to KLayout, or remove it"
    parser = commands.add_parser("klayout", help=summary, description=f"A{summary[1:]}.")
    actions = parser.add_subparsers(metavar="ACTION", required=True)
    install = actions.add_parser("install", help="put the package into KLayout's home")
    install.add_argument("--remove", action="store_true", help="the same as 'uninstall'")
    uninstall = actions.add_parser("uninstall", help="remove the package")
    uninstall.set_defaults(remove=True)
    for action in (install, uninstall):
        action.add_argument(
            "--home",
            type=Path,
            metavar="FOLDER",
            help="KLayout's home (default: $KLAYOUT_HOME, else ~/.klayout)",
        )
        options.add_json(action)
    parser.set_defaults(run=run)
    step = actions.add_parser("step", help="what the macro runs for an entry of its menu")
    step.add_argument("step", choices=klayout_step.STEPS)
    step.add_argument("folder", type=Path, metavar="FOLDER", help="the files of its session")
    options.add_json(step)
    step.set_defaults(run=klayout_step.run)


def run(args: argparse.Namespace) -> int:
    from eda_floorplan.plugins import klayout

    folder = klayout.package_folder(args.home)
    result: dict[str, object] = {"ok": True, "folder": str(folder)}
    if args.remove:
        result["removed"] = removed = klayout.uninstall(args.home)
        text = f"Removed {folder}." if removed else f"Nothing is installed in {folder}."
    else:
        result["macro"] = macro = str(
            klayout.install(args.home, klayout_step.form()) / klayout.MACRO
        )
        text = (
            f"Installed in {folder}. Start KLayout anew to see the Floorplan menu.\n"
            f"In batch: klayout -b -r {macro} -rd design=soc.yaml -rd out=soc.gds"
        )
    if args.json:
        print_json(result)
    else:
        show(text)
    return 0
