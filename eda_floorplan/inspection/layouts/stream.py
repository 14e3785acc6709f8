"""The floorplan in a GDSII or OASIS file."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import klayout.db as db
import numpy as np

from eda_floorplan.geometry.polygons import Ring, corners
from eda_floorplan.inspection.layouts.die import take_die
from eda_floorplan.inspection.layouts.found import Found, FoundPin, orientations_of
from eda_floorplan.inspection.layouts.hierarchy import Modules, Walk
from eda_floorplan.inspection.layouts.labels import Labels, labelled, labels_in, texts_in
from eda_floorplan.inspection.layouts.layers import (
    advice,
    is_mask,
    layer_name,
    mask_numbers,
    no_outlines,
)
from eda_floorplan.inspection.layouts.naming import Namer, numbered, property_names
from eda_floorplan.inspection.layouts.outlines import joined, packed, polygons_in, taken
from eda_floorplan.inspection.layouts.sorting import without_ring, without_wiring
from eda_floorplan.inspection.layouts.source import read_layers
from eda_floorplan.model.errors import listing, suggestion, warn
from eda_floorplan.model.notation.patterns import unescaped
from eda_floorplan.model.pad_ring import RingCell
from eda_floorplan.model.plan import Ints
from eda_floorplan.model.technology import GdsLayer, Layers
from eda_floorplan.physical.names import legal_cell
from eda_floorplan.readers.text.files import input_error
from eda_floorplan.verify.shapes import Shapes

SEARCH_LABELS_UP_TO = 16 << 20
"""Bytes of a file. A larger one is not read a second time, whole, for labels on other layers."""
_SUPPLY = re.compile(r"(?i)[ad]?(v(dd|ss|cc|ee|pwr|gnd|pb|nb)|gnd)[a-z0-9_]{0,4}!?")


@dataclass(frozen=True, kw_only=True)
class Request:
    """Where to look."""

    path: Path
    layers: Layers
    bbox: bool
    foreign: bool
    """Whether the user chose how outlines are found, so the die's layer may hold anything."""
    top: str | None
    depth: int | None
    design: str | None
    """The name of the design, which a top cell may have."""
    wanted: Container[str]
    """The names of the design's modules."""
    pin_layers: Mapping[GdsLayer, str] = field(default_factory=dict)
    """The layers whose texts name pins, each with its routing layer."""
    ports: bool = False
    """Whether those in the top cell are wanted."""


def read_stream(request: Request) -> Found:
    path, layers = request.path, request.layers
    needed = layers.module, layers.die, layers.label, *request.pin_layers
    layout = read_layers(path, None if request.bbox else needed)
    layer = None if request.bbox else layout.layer(*layers.module)
    top = _top_cell(layout, layer, request)
    walk = Walk(layout, layer, request.depth, request.wanted)
    modules = walk.modules(top.cell_index())
    ring: list[RingCell] = []
    if layer is not None:
        modules, ring = without_ring(layout, layer, modules)
        label_layer = layout.layer(*layers.label)
        modules = without_wiring(layout, layer, label_layer, modules, request.wanted)
    polygons = [] if layer is None else polygons_in(top, layer)
    flat, rows = packed(polygons)
    own_die = not request.foreign and not top.shapes(layout.layer(*layers.die)).is_empty()
    if not len(modules.shapes) + len(flat) and not (ring or (own_die and request.design)):
        if request.bbox:
            message = f"Cell {top.name} places no cells, so there are no boxes. Try --layer."
            raise input_error("no-outlines", message, path)
        raise no_outlines(path, top.name, layers.module)

    namer = Namer(layout, modules, request.wanted, layout.layer(*layers.label))
    everything = joined([modules.shapes, flat])
    placed = len(modules.shapes)
    lacking = np.concatenate([namer.lacking(), np.arange(placed, len(everything))])
    labels = _labels(layout, modules, everything, lacking, request)
    polygons = [polygons[k] for k in rows.tolist()]
    flat_names = labels[placed:]
    if layer is not None:
        flat_names = _by_property(top, layer, polygons, flat_names)
    die, kept = take_die(
        top, modules.shapes, flat, flat_names, request.wanted, layers, request.foreign
    )
    flat, flat_names = _flat_modules(flat, kept, polygons, flat_names, request.wanted)
    if flat_names == ["polygon"] and not placed:
        flat_names = [top.name]

    shapes = joined([modules.shapes, flat])
    shapes.names = tuple(
        numbered([*namer.names(labels), *flat_names], shapes.boxes, request.wanted)
    )
    _warn_of_the_unseen(layout, walk, modules, shapes)
    if layer is not None and is_mask(shapes) and not request.wanted:
        whole = read_layers(path, None) if _is_small(path) else None
        better = "" if whole is None else advice(whole.cell(top.name))
        warn(f"Layer {layer_name(layers.module)} looks like a mask, not like outlines. {better}")
    if die is None and request.foreign and not request.bbox and not request.design:
        die = _whole_cell(path, top.name, shapes)
    turned = zip(shapes.names, orientations_of(modules.placed.moves), strict=False)
    return Found(
        top=top.name,
        dbu=layout.dbu,
        shapes=shapes,
        die=die,
        orientations={name: orientation for name, orientation in turned if orientation != "N"},
        cells=dict(zip(shapes.names, namer.cells, strict=False)) if request.design else {},
        pins={
            unescaped(text): FoundPin((int(x), int(y)), text, layer=name)
            for each, name in (request.pin_layers.items() if request.ports else ())
            for text, x, y in texts_in(top, layout.layer(*each))
        },
        block_pins={} if request.foreign else _block_pins(layout, modules, shapes, request),
        ring=ring,
    )


def _whole_cell(path: Path, top: str, shapes: Shapes) -> Ring | None:
    """With no die drawn, all layers of the cell give it, if the outlines are only a part of it.

    A well that reaches a little past the cell's origin does not count.
    """
    if not _is_small(path):
        warn("No die is drawn, so it is taken to be the box around the outlines.")
        return None
    layout = read_layers(path, None)
    whole = layout.cell(top).bbox()
    if 2 * np.ptp(shapes.xy, axis=0).astype(float).prod() > whole.area():
        return None
    x, y = (0 if -whole.width() < 100 * at < 0 else at for at in (whole.left, whole.bottom))
    x, y = np.minimum((x, y), shapes.xy.min(axis=0)).tolist()
    return corners((x, y, whole.right, whole.top))


def _block_pins(
    layout: db.Layout, modules: Modules, shapes: Shapes, request: Request
) -> dict[str, Labels]:
    """The labels of signals that the modules' own cells have on the layers of pins."""
    layers = [layout.layer(*each) for each in request.pin_layers]
    top = layout.cell(int(modules.opened.cell[0]))
    if not (layers := [layer for layer in layers if not top.bbox(layer).empty()]):
        return {}
    found, cells = {}, modules.placed.cell[: len(modules.shapes)]
    for rows in (np.flatnonzero(cells == cell) for cell in np.unique(cells)):
        texts, xy = labels_in(layout, modules.placed.take(rows), layers)
        own = texts[: len(texts) // len(rows)]
        signals = [k for k, text in enumerate(own) if not _SUPPLY.fullmatch(text)]
        own = [own[k] for k in signals]
        for row, points in zip(rows.tolist(), np.split(xy, len(rows)), strict=True):
            found[shapes.names[row]] = Labels(own, points[signals])
    return found


def _top_cell(layout: db.Layout, layer: int | None, request: Request) -> db.Cell:
    if request.top is not None and layout.has_cell(request.top):
        return layout.cell(request.top)
    tops = sorted(layout.top_cells(), key=lambda cell: (-cell.bbox().area(), cell.name))
    if not tops:
        raise input_error("empty", "The layout has no cells.", request.path)
    names = listing(cell.name for cell in tops)
    if request.top is not None:
        hint = suggestion(request.top, (cell.name for cell in layout.each_cell()))
        message = f"There is no cell '{request.top}'.{hint} The top cells are: {names}."
        raise input_error("unknown-cell", message, request.path)
    drawn = [c for c in tops if not (c.bbox() if layer is None else c.bbox(layer)).empty()]
    own = legal_cell(request.design or "")
    for choices in (tops, drawn, [c for c in tops if c.name in (own, f"{own}_top")]):
        if len(choices) == 1:
            return choices[0]
    message = f"The layout has several top cells: {names}. Pick one with --top."
    raise input_error("several-tops", message, request.path)


def _labels(
    layout: db.Layout, modules: Modules, shapes: Shapes, lacking: Ints, request: Request
) -> list[str]:
    """Each outline's label: on the expected layers, or else on the layer that names the most."""
    none = [""] * len(shapes)
    if not len(lacking):
        return none
    expected = {layout.layer(*layer) for layer in (request.layers.label, request.layers.module)}
    texts = labels_in(layout, modules.opened, sorted(expected))
    labels = labelled(shapes, texts, request.wanted)
    # The texts in a cell that is nothing but its own outline are its ports.
    if len(shapes) == 1 and len(set(texts.texts)) > 1 and labels[0] not in request.wanted:
        return none
    if any(labels):
        return labels
    if not request.bbox and not _is_small(request.path):
        if len(shapes) > 1:
            warn("No labels name the outlines. If they are on another layer, give --label-layer.")
        return none
    return _labels_elsewhere(layout, modules, shapes, lacking, request) or none


def _labels_elsewhere(
    layout: db.Layout, modules: Modules, shapes: Shapes, lacking: Ints, request: Request
) -> list[str] | None:
    """Texts name modules if the design has them; else only if they do not look like nets'."""
    whole = layout if request.bbox else read_layers(request.path, None)
    cells = [whole.cell(layout.cell_name(k)) for k in modules.opened.cell.tolist()]
    opened = modules.opened._replace(cell=np.array([cell.cell_index() for cell in cells]))
    masks = mask_numbers(cells[0]) - {request.layers.module[0]}
    best, found = (0, 0), None
    for index, info in zip(whole.layer_indexes(), whole.layer_infos(), strict=True):
        texts = labels_in(whole, opened, [index])
        labels = labelled(shapes, texts, request.wanted)
        names = {labels[k] for k in lacking.tolist()} - {""}
        merit = sum(name in request.wanted for name in names), len(names)
        of_nets = info.layer in masks or _are_nets(texts, len(shapes))
        if merit > best and (merit[0] or not of_nets):
            best, found, layer = merit, labels, (info.layer, info.datatype)
    if found and not best[0]:
        warn(f"The names are the texts on layer {layer_name(layer)}; --label-layer picks another.")
    return found


def _are_nets(labels: Labels, outlines: int) -> bool:
    distinct = set(labels.texts)
    return len(distinct) > 2 * outlines or all(map(_SUPPLY.fullmatch, distinct))


def _is_small(path: Path) -> bool:
    return path.stat().st_size <= SEARCH_LABELS_UP_TO


def _by_property(top: db.Cell, layer: int, polygons: list[str], labels: list[str]) -> list[str]:
    """A polygon with no label, or with a name that no label can hold, goes by its property."""
    flags = db.Shapes.SRegions | db.Shapes.SProperties
    given = {
        shape.polygon.to_s(): names[0]
        for shape in top.each_shape(layer, flags)
        if (names := property_names(top.layout(), shape.prop_id))
    }
    if not given:
        return labels
    both = zip(labels, (given.get(polygon, "") for polygon in polygons), strict=True)
    return [name if not label or not name.isascii() else label for label, name in both]


def _flat_modules(
    flat: Shapes, kept: Ints, polygons: list[str], labels: list[str], wanted: Container[str]
) -> tuple[Shapes, list[str]]:
    """Polygons with one label are the pieces of one module, unless the design numbers them."""
    names = [labels[k] for k in kept.tolist()]
    given = list(filter(None, names))
    if len(set(given)) == len(given):
        shapes = flat if len(kept) == len(flat) else taken(flat, kept)
        return shapes, [name or "polygon" for name in names]
    groups: defaultdict[tuple[str, int], list[str]] = defaultdict(list)
    for k, name in zip(kept.tolist(), names, strict=True):
        alone = not name or f"{name}#1" in wanted
        groups[name or "polygon", k if alone else -1].append(polygons[k])
    shapes, _ = packed(["".join(pieces) for pieces in groups.values()])
    return shapes, [name for name, _ in groups]


def _warn_of_the_unseen(layout: db.Layout, walk: Walk, modules: Modules, shapes: Shapes) -> None:
    opened = map(layout.cell, np.unique(modules.opened.cell).tolist())
    children = {child for cell in opened for child in cell.each_child_cell()}
    others = map(layout.cell, sorted(children.difference(modules.placed.cell.tolist())))
    if ghosts := [cell.name for cell in others if cell.is_ghost_cell()]:
        warn(f"The file places cells that it does not define: {listing(ghosts)}.")
    alone = len(shapes) == len(modules.shapes) == 1
    if alone and walk.depth is None and walk.holds_outlines(int(modules.placed.cell[0])):
        warn(f"{shapes.names[0]} holds further outlines; --depth reaches them.")
