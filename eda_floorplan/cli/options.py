"""The flags that several commands share."""

from __future__ import annotations

import argparse
import re
from pathlib import Path
from typing import Any, NoReturn, TypeAlias, get_args

from eda_floorplan.model.errors import Fault, InputError
from eda_floorplan.runtime.progress import Effort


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


def add_effort(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--effort",
        choices=get_args(Effort),
        default="fast",
        help="paper: the construction alone; fast (default): seconds; best: minutes",
    )
    group.add_argument("--jobs", type=int, metavar="N", help="cores to use (default: all)")


def add_design_changes(parser: argparse.ArgumentParser, die: bool = True) -> None:
    """Add the flags that override the design file; with `die`, also those that size the die."""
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
    group.add_argument(
        "--core-margin",
        type=_by_side,
        metavar="UM",
        help="the gap between the die's edge and the core: 10, X,Y or LEFT,BOTTOM,RIGHT,TOP",
    )
    group.add_argument(
        "--density",
        type=share,
        metavar="D",
        help="the density to which the flow's placer will spread the cells, such as 0.5",
    )
    if die:
        _add_die(group)


def _add_die(group: argparse._ArgumentGroup) -> None:
    size = group.add_mutually_exclusive_group()
    size.add_argument("--outline", type=_outline, metavar="WxH", help="the die's size in µm")
    size.add_argument(
        "--whitespace",
        type=_percent,
        metavar="PERCENT",
        help="a core that is this much larger than the area that the design needs",
    )
    size.add_argument(
        "--core-utilization",
        type=share,
        metavar="U",
        help="a core of which cells, macros and blocks take this share, such as 0.6 or 60%%",
    )
    group.add_argument(
        "--aspect-ratio",
        type=float,
        metavar="R",
        help="the height of such a core over its width (default: 1)",
    )


def design_changes(args: argparse.Namespace) -> dict[str, Any]:
    """The flags of `add_design_changes`, as keywords of the API."""
    names = (
        *("grid", "soft", "exact_contacts", "scale_pads", "fill", "periphery", "halo"),
        *("core_margin", "density", "outline", "whitespace", "core_utilization", "aspect_ratio"),
    )
    return {name: getattr(args, name) for name in names if hasattr(args, name)}


def share(text: str) -> float:
    """A fraction such as 0.7 or 70%."""
    from eda_floorplan.model.schema.reading import Reading
    from eda_floorplan.model.schema.scalars import SHARE

    reading = Reading()
    value: float = reading.read(SHARE, text, "it")
    if reading.faults:
        raise argparse.ArgumentTypeError(reading.faults[0].message.rstrip("."))
    return value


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
