"""A DEF file's rows: those of the core, and those for I/O cells. Lengths are its own units."""

from __future__ import annotations

from functools import cached_property
from itertools import pairwise

from eda_floorplan.geometry.polygons import bounds
from eda_floorplan.model.plan import Box, Point
from eda_floorplan.model.space import QUARTER_TURNED
from eda_floorplan.readers.defs import records
from eda_floorplan.readers.defs.records import Row
from eda_floorplan.readers.defs.syntax import DefFile
from eda_floorplan.readers.netlists.library import Library

MOST_STACKED_ROWS = 100_000


class Rows:
    def __init__(self, file: DefFile, library: Library) -> None:
        self._file, self._library = file, library
        self._sizes: dict[str, Point | None] = {}
        every = list(map(self._checked, records.rows(file)))
        self.pads = [row for row in every if self._is_for_pads(row)]
        self._others = [row for row in every if not self._is_for_pads(row)]

    @cached_property
    def core(self) -> list[Row]:
        """A column of sites is here as so many rows."""
        rows: list[Row] = []
        for number, row in enumerate(self._others, 1):
            (across, up), (x, y) = row.counts, row.at
            step = row.step[1] or (self._size(row) or (0, 0))[1]
            if up > 1 and not step:
                message = f"The row {row.name} has no STEP, and no LEF has its site {row.site}."
                raise self._file.error(message, row.item.position, "bad-number")
            if len(rows) + up - number > MOST_STACKED_ROWS:
                message = f"Columns of sites make over {MOST_STACKED_ROWS:,} rows, the limit."
                raise self._file.error(message, row.item.position, "too-large")
            for k in range(up):
                name = f"{row.name}_{k}" if up > 1 else row.name
                rows.append(row._replace(name=name, at=(x, y + k * step), counts=(across, 1)))
        return rows

    def box(self, row: Row) -> Box:
        """What a row covers. Without its site, a core row is as high as the rows' pitch."""
        size = self._size(row) or (
            row.step if self._is_for_pads(row) else (row.step[0], self._pitch)
        )
        x, y = (
            row.at[a] + (row.counts[a] - 1) * (row.step[a] or size[a]) + size[a] for a in (0, 1)
        )
        return *row.at, x, y

    @cached_property
    def extent(self) -> Box | None:
        """The core, if its rows tell."""
        corners = [corner for box in map(self.box, self.core) for corner in (box[:2], box[2:])]
        return bounds(corners) if corners else None

    @cached_property
    def _pitch(self) -> int:
        levels = sorted({row.at[1] for row in self.core})
        return min((b - a for a, b in pairwise(levels)), default=0)

    def _size(self, row: Row) -> Point | None:
        """That of its site, as it lies."""
        if row.site not in self._sizes:
            size, units = self._library.site_size(row.site), self._file.units
            self._sizes[row.site] = size and (round(size[0] * units), round(size[1] * units))
        known = self._sizes[row.site]
        return known[::-1] if known and row.orientation in QUARTER_TURNED else known

    def _is_for_pads(self, row: Row) -> bool:
        """OpenROAD makes up a site for I/O rows that no LEF has, and calls them IO_NORTH."""
        known = self._library.site_is_pad(row.site)
        made_up = row.orientation in QUARTER_TURNED or row.name.upper().startswith("IO_")
        return made_up if known is None else known

    def _checked(self, row: Row) -> Row:
        if min(row.counts) < 1 or min(row.step) < 0:
            message = f"The row {row.name} needs at least one site, and steps above zero."
            raise self._file.error(message, row.item.position, "bad-number")
        return row
