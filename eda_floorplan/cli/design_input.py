"""The argument and the flags with which a command is given a design."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from eda_floorplan.cli.console import progress_display
from eda_floorplan.cli.options import share
from eda_floorplan.model.frame import Droppable

if TYPE_CHECKING:
    from eda_floorplan.model.design import Design

_FLAGS = (
    *("modules", "index", "edges", "utilization", "template", "pin_order", "drop"),
    *("top", "depth", "cluster_size", "lef", "liberty", "sdc", "slacks", "stat"),
)


def add_design_input(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "design",
        metavar="DESIGN",
        help="a design file (.yaml), netlist (Verilog, DEF, Yosys JSON), edge list, spreadsheet, "
        "graph (GraphML, node-link JSON, graph6, planar_code), Bookshelf or ICCAD 2023 file",
    )
    netlists = add_reading(parser)
    _add_files(netlists, "--lef", "a LEF file with cells or macros")
    netlists.add_argument("--top", metavar="MODULE", help="the module to plan (default: the top)")
    netlists.add_argument(
        "--depth", type=int, metavar="N", help="make fenced modules of the instances N levels down"
    )


def add_reading(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """Add the flags that `inspect` takes in the same sense, and return the group for netlists."""
    parser.add_argument(
        "--utilization",
        type=share,
        metavar="U",
        help="divide every soft module's area by this, such as 0.7 or 70%%",
    )
    parser.add_argument(
        "--template",
        type=Path,
        metavar="DEF",
        help="prescribes the die, rows, pins and fixed macros",
    )
    parser.add_argument("--pin-order", type=Path, metavar="FILE", help="LibreLane's pin order file")
    parser.add_argument(
        "--drop",
        action="extend",
        default=[],
        type=lambda text: text.split(","),
        metavar="KIND,...",
        help=f"leave these out of the DEF or template: {', '.join(get_args(Droppable))}",
    )
    graphs = parser.add_argument_group("spreadsheets and graph files")
    graphs.add_argument("--modules", type=Path, metavar="FILE", help="a table of names and areas")
    graphs.add_argument(
        "--edges", choices=("contacts", "nets"), help="read pairs as required contacts or as nets"
    )
    graphs.add_argument(
        "--index", type=int, metavar="N", help="which graph of a file of many; the first is 0"
    )
    netlists = parser.add_argument_group("netlists")
    _add_files(netlists, "--liberty", "a Liberty file with the areas of cells")
    netlists.add_argument(
        "--sdc",
        type=Path,
        metavar="FILE",
        help="the constraints for timing; needs --liberty and OpenSTA",
    )
    netlists.add_argument(
        "--slacks", type=Path, metavar="FILE", help="the nets' slacks, from a flow's own timer"
    )
    netlists.add_argument(
        "--stat", type=Path, metavar="FILE", help="areas from Yosys's 'stat -json'"
    )
    netlists.add_argument(
        "--cluster-size", type=int, metavar="N", help="gates in each cluster that models the logic"
    )
    return netlists


def _add_files(group: argparse._ArgumentGroup, flag: str, what: str) -> None:
    group.add_argument(
        flag,
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help=f"{what}; may be repeated",
    )


def reading_flags(args: argparse.Namespace) -> dict[str, Any]:
    """The flags that say how a design is read, as keywords of the API."""
    return {flag: getattr(args, flag) for flag in _FLAGS if hasattr(args, flag)}


def design_from(args: argparse.Namespace) -> Design:
    from eda_floorplan.readers.design import read_design

    with progress_display() as progress:
        return read_design(args.design, **reading_flags(args), progress=progress)


def contents(design: Design) -> dict[str, int]:
    """How many of each part a design has."""
    return {part: len(getattr(design, part)) for part in ("modules", "contacts", "nets", "pads")}


def contents_text(design: Design) -> str:
    counts = contents(design).items()
    return ", ".join(f"{n:,} {part[:-1] if n == 1 else part}" for part, n in counts if n)
