"""`eda-floorplan inspect`."""

from __future__ import annotations

import argparse
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from eda_floorplan.cli import options
from eda_floorplan.cli.console import print_json, tell
from eda_floorplan.model.errors import InputError

if TYPE_CHECKING:
    from eda_floorplan.inspection.report import Report

VIOLATIONS_FOUND = 1
_MOST_ROWS = 500


def register(commands: options.Commands) -> None:
    summary = "report the floorplan in a layout, and check it against a design"
    parser = commands.add_parser(
        "inspect",
        help=summary,
        description=f"{summary.capitalize()}.",
        epilog="Exit status: 0 no violations, 1 violations, 2 bad input.",
    )
    parser.add_argument("layout", type=Path, metavar="LAYOUT", help="GDSII, OASIS or DEF, or .gz")
    parser.add_argument(
        "--against", type=Path, metavar="DESIGN", help="check every rule of this design"
    )
    options.add_outputs(
        parser, "a picture (.svg), markers (.lyrdb), a design (.yaml) or a plan (.json) to write"
    )
    options.add_tech(parser)
    options.add_json(parser)
    finding = parser.add_argument_group("finding the modules")
    source = finding.add_mutually_exclusive_group()
    source.add_argument("--layer", metavar="L/D", help="the outlines' layer, such as 235/4")
    source.add_argument("--bbox", action="store_true", help="take the cells' boxes as outlines")
    finding.add_argument("--label-layer", metavar="L/D", help="the layer of the modules' names")
    finding.add_argument("--top", metavar="CELL", help="the cell to inspect")
    finding.add_argument(
        "--depth", type=int, metavar="N", help="take the cells N levels below the top as modules"
    )
    finding.add_argument(
        "--lef",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="a LEF file with a DEF's macros; may be repeated (default: those beside the DEF)",
    )
    options.add_design_changes(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from eda_floorplan.export.files import check_outputs
    from eda_floorplan.inspection.inspect import inspect
    from eda_floorplan.inspection.report import EXTENSIONS, NEEDS_A_DESIGN

    inputs = [Path(path) for path in (args.layout, args.against, args.tech, *args.lef) if path]
    check_outputs(args.outputs, EXTENSIONS, inputs)
    plans = [path for path in args.outputs if path.suffix.lower() == ".json"]
    if plans and not args.against:
        raise InputError(NEEDS_A_DESIGN)
    finding = ("layer", "label_layer", "bbox", "top", "depth", "lef", "against")
    report = inspect(
        args.layout,
        tech=args.tech or "generic",
        **{flag: getattr(args, flag) for flag in finding},
        **options.design_changes(args),
    )
    written = [path for path in args.outputs if report.ok or path not in plans]
    report.write(*written)
    if args.json:
        print_json(report.to_json())
    else:
        print("\n".join([*_tables(report), *_summary(report, args.against, written)]))
    if plans and not report.ok:
        tell(f"error: {plans[0]} is not written, as the layout breaks its design.")
    return 0 if report.ok else VIOLATIONS_FOUND


def _tables(report: Report) -> list[str]:
    modules = [
        (name, kind, _number(area), *map(_number, box))
        for name, (kind, area, box) in islice(report.modules.items(), _MOST_ROWS)
    ]
    contacts = [(a, b, _number(n), _number(one)) for a, b, n, one in report.contacts[:_MOST_ROWS]]
    violations = [(v.code, v.message) for v in report.violations[:_MOST_ROWS]]
    return [
        *_table(
            ("module", "kind", "area µm²", "x0", "y0", "x1", "y1"), modules, len(report.modules)
        ),
        *_table(("contact", "with", "length µm", "straight"), contacts, len(report.contacts)),
        *_table(("violation", ""), violations, len(report.violations)),
    ]


def _table(heads: tuple[str, ...], rows: Sequence[tuple[str, ...]], total: int) -> list[str]:
    """Two columns of words, then numbers."""
    if not rows:
        return []
    widths = [max(map(len, column)) for column in zip(heads, *rows, strict=True)]
    pads = [str.ljust] * 2 + [str.rjust] * (len(heads) - 2)
    lines = [
        "  ".join(pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True))
        for row in (heads, *rows)
    ]
    more = [f"and {total - len(rows):,} more; --json lists all"] * (total > len(rows))
    return [*map(str.rstrip, lines), *more, ""]


def _summary(report: Report, against: Path | None, written: Sequence[Path]) -> list[str]:
    kinds = Counter(module.kind for module in report.modules.values())
    codes = Counter(violation.code for violation in report.violations) + Counter(report.unlisted)
    passed = f"none against {against}" if against else "no overlaps (--against checks a design)"
    rows = {
        "die": f"{_number(report.die[0])} × {_number(report.die[1])} µm",
        "dead space": f"{report.dead_space:.1%}",
        "modules": _counted(kinds),
        "contacts": f"{len(report.contacts):,}",
        "HPWL": f"{report.hpwl:,.1f} µm" if report.hpwl else "",
        "violations": _counted(codes) if codes else passed,
        "wrote": ", ".join(map(str, written)),
    }
    return [report.top, *(f"  {label:<11}{value}" for label, value in rows.items() if value)]


def _counted(counts: Counter[str]) -> str:
    parts = (f"{count:,} {name}" for name, count in sorted(counts.items()))
    return f"{counts.total():,}: {', '.join(parts)}"


def _number(value: float) -> str:
    return f"{value:.6f}".rstrip("0").rstrip(".")
