"""Violations as a report database, which KLayout's marker browser opens."""

from __future__ import annotations

import errno
from pathlib import Path

import klayout.db as db
import klayout.rdb as rdb

from eda_floorplan.runtime.paths import utf8_name
from eda_floorplan.verify.verdict import CODES, Verdict


def write_markers(top: str, verdict: Verdict, path: Path) -> None:
    """One category a kind of violation; each marker has its message and its spot."""
    database = rdb.ReportDatabase("Floorplan")
    database.description = f"Floorplan check of {top}"
    database.generator = "eda-floorplan inspect"
    database.top_cell_name = top
    cell = database.create_cell(top)
    categories = {}
    for violation in verdict.violations:
        if violation.code not in categories:
            categories[violation.code] = database.create_category(violation.code)
            categories[violation.code].description = f"{violation.code}: {CODES[violation.code]}"
        item = database.create_item(cell.rdb_id(), categories[violation.code].rdb_id())
        item.add_value("".join(c if c.isprintable() else "?" for c in violation.message))
        box = db.DBox(*verdict.frame.box_um(violation.box))
        if box.width() and box.height():
            item.add_value(box)
        elif box.width() or box.height():
            item.add_value(db.DEdge(box.p1, box.p2))
        else:
            reach = max(verdict.die) / verdict.frame.dbu_per_um / 400
            item.add_value(box.enlarged(reach, reach))
    try:
        with utf8_name(path, written=True) as name:
            database.save(name)
    except RuntimeError:
        raise OSError(errno.EIO, "KLayout could not write it; the disk may be full") from None
