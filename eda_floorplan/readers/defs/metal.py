"""All the metal that a DEF file holds besides its pins and components."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from eda_floorplan.model.frame import Droppable
from eda_floorplan.model.notation.patterns import unescaped
from eda_floorplan.model.plan import Box
from eda_floorplan.readers.defs import records, wiring
from eda_floorplan.readers.defs.syntax import DefFile

VIA_GAP = 12
"""Vias above one another, up to so many µm apart, are one column. Two rows are no higher."""


class Piece(NamedTuple):
    """In the file's units."""

    layer: str
    box: Box
    net: str | None
    use: str
    via: bool = False


def kind_of(use: str) -> Droppable:
    """What a user drops to be rid of metal of this use."""
    return "fills" if use == "FILL" else "wiring" if use == "SIGNAL" else "power"


def pieces(
    file: DefFile,
    vias: wiring.Vias,
    drop: Collection[str],
    special: bool,
    absent: Collection[str] = (),
) -> Iterator[Piece]:
    """The special wiring and the fill; or else the wires of the other nets.

    Of those, one that ends on an `absent` component does not count.
    """
    for net in file.items("SPECIALNETS" if special else "NETS", wiring.HAS_WIRING):
        if absent and any(unescaped(k) in absent for k, _ in records.connections(file, net)):
            continue
        name, use = unescaped(net.words[0]), wiring.use_of(net, special)
        for route in () if kind_of(use) in drop else wiring.routes(file, net, vias, special):
            yield from (Piece(*shape, name, use) for shape in route.wires)
            yield from (Piece(*shape, name, use, True) for shape in route.vias if special)
    if special and "fills" not in drop:
        yield from (Piece(*shape, None, "FILL") for shape in wiring.fills(file, vias))


def with_via_columns(every: Iterable[Piece], units: int) -> Iterator[Piece]:
    """A power grid has a stack of vias on every other row. To a macro they are one obstacle."""
    columns: defaultdict[Piece, list[tuple[int, int]]] = defaultdict(list)
    for piece in every:
        x0, y0, x1, y1 = piece.box
        if piece.via:
            columns[Piece(piece.layer, (x0, 0, x1, 0), *piece[2:])].append((y0, y1))
        else:
            yield piece
    for column, spans in columns.items():
        (low, high), *rest = sorted(spans)
        x0, _, x1, _ = column.box
        for y0, y1 in rest:
            if y0 - high > VIA_GAP * units:
                yield column._replace(box=(x0, low, x1, high))
                low = y0
            high = max(high, y1)
        yield column._replace(box=(x0, low, x1, high))
