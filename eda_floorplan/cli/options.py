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
    }.items():
        group.add_argument(flag, action="store_true", help=meaning)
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
    names = ("grid", "soft", "exact_contacts", "scale_pads", "outline", "whitespace")
    return {name: getattr(args, name) for name in names}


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
