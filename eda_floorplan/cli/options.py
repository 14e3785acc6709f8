"""The flags that several commands share."""

from __future__ import annotations

import argparse
import re
from pathlib import Path
from typing import Any, NoReturn, TypeAlias

from eda_floorplan.model.errors import Fault, InputError


class Parser(argparse.ArgumentParser):
    """Reports wrong usage as any other bad input, so that `--json` covers it too."""

    def __init__(self, **keywords: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(**{"allow_abbrev": False, **keywords})

    def error(self, message: str) -> NoReturn:
        raise InputError(Fault("usage", f"{message}. See '{self.prog} --help'."))


Commands: TypeAlias = "argparse._SubParsersAction[Parser]"


def add_outputs(parser: argparse.ArgumentParser, help: str) -> None:
    parser.add_argument(
        "-o",
        "--output",
        dest="outputs",
        action="append",
        default=[],
        type=Path,
        metavar="OUT",
        help=help,
    )


def add_tech(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--tech", metavar="NAME|FILE", help="a bundled technology (see 'tech list') or a YAML file"
    )


def add_fences(parser: argparse.ArgumentParser) -> None:
    meaning = "write macros and pins alone, with no region for any soft module"
    parser.add_argument("--no-fences", dest="fences", action="store_false", help=meaning)


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object as the result")


def add_design_changes(parser: argparse.ArgumentParser) -> None:
    """Add the flags that override the design file."""
    group = parser.add_argument_group("changes to the design")
    for flag, meaning in {
        "--grid": "ignore all sizes: a plan of as few grid cells as possible",
        "--soft": "treat movable hard modules as soft ones of the same area",
        "--exact-contacts": "let only the required pairs touch",
        "--scale-pads": "map the frame of the pads onto the die",
        "--fill": "share the spare area among the soft modules, until the core is partitioned",
        "--periphery": "put macros along the core's edges, around one open area",
    }.items():
        group.add_argument(flag, action="store_true", help=meaning)
    group.add_argument(
        "--halo",
        type=_by_side,
        metavar="UM",
        help="the halo of every hard module that gives none: 10, X,Y or LEFT,BOTTOM,RIGHT,TOP",
    )
    die = group.add_mutually_exclusive_group()
    die.add_argument("--outline", type=_outline, metavar="WxH", help="the die's size in µm")
    die.add_argument(
        "--whitespace",
        type=_percent,
        metavar="PERCENT",
        help="a square die that is this much larger than the modules' area",
    )


def design_changes(args: argparse.Namespace) -> dict[str, Any]:
    """The flags of `add_design_changes`, as keywords of the API."""
    switches = ("grid", "soft", "exact_contacts", "scale_pads", "fill", "periphery")
    return {name: getattr(args, name) for name in (*switches, "outline", "whitespace", "halo")}


def _by_side(text: str) -> float | tuple[float, ...]:
    try:
        lengths = tuple(map(float, text.split(",")))
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not in µm like 10 or 10,5") from None
    return lengths if len(lengths) > 1 else lengths[0]


def _outline(text: str) -> tuple[float, float]:
    try:
        width, height = map(float, re.split("[xX×]", text))
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not a size in µm like 400x300") from None
    return width, height


def _percent(text: str) -> float:
    try:
        return float(text.removesuffix("%"))
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not a percentage like 12.5") from None
