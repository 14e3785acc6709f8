"""The hand-off report: what each block is given, and the way that each bus takes."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Sequence

from eda_floorplan.analysis.abutment import Abutment, abutment, oversized_text
from eda_floorplan.export.pictures.svg import to_svg
from eda_floorplan.model.plan import Plan

_MARKUP = re.compile(r"[\\`*|<>&\[\]]")


def report_files(plan: Plan) -> dict[str, str]:
    if (figures := abutment(plan)) is None:
        return {}
    data = {"design": plan.design.name, "technology": plan.tech.name} | figures.to_json()
    return {
        "handoff.md": _tables(plan, figures),
        "handoff.json": json.dumps(data, indent=1, ensure_ascii=False) + "\n",
        "handoff.svg": to_svg(plan),
    }


def _tables(plan: Plan, figures: Abutment) -> str:
    blocks = (
        (name, master, f"{asked:,.0f}", f"{given:,.0f}", *(f"{count:,}" for count in counts))
        for name, master, asked, given, *counts in figures.blocks
    )
    buses = (
        (
            bus.name,
            bus.ends[0],
            ", ".join(bus.ends[1:]),
            ", ".join(bus.way) or ("directly" if bus.facing == bus.bits else "the level's router"),
            f"{bus.length:,.1f}",
            f"{bus.bits:,}",
            f"{bus.abutting:,}",
        )
        for bus in figures.buses
    )
    summary = [f"Wires, {figures}."]
    summary += [f"Far larger than asked: {text}."] if (text := oversized_text(plan)) else []
    block_heads = (
        "block",
        "master",
        "asked, µm²",
        "given, µm²",
        "ports",
        "pins",
        "feed-throughs",
        "in use",
    )
    bus_heads = "bus", "from", "to", "through", "length, µm", "bits", "abut"
    return "\n\n".join(
        (
            f"# {_text(plan.design.name)}",
            *map(_text, summary),
            "## Blocks",
            _table(block_heads, blocks, 2),
            "## Buses",
            _table(bus_heads, buses, 4) + "\n",
        )
    )


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]], words: int) -> str:
    """The first columns hold `words`, and the others numbers."""
    cells = [heads, *([_text(cell) for cell in row] for row in rows)]
    widths = [max(3, min(max(map(len, column)), 40)) for column in zip(*cells, strict=True)]
    rule = ["-" * (width - 1) + "-:"[k >= words] for k, width in enumerate(widths)]
    lines = (
        " | ".join(
            cell.ljust(width) if k < words else cell.rjust(width)
            for k, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in (cells[0], rule, *cells[1:])
    )
    return "\n".join(f"| {line} |" for line in lines)


def _text(words: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", " ".join(words.split()))
