"""A technology from a PDK's LEF files and layer map."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

from eda_floorplan.model.errors import Fault, InputError, listing, suggestion
from eda_floorplan.model.schema.reading import Reading
from eda_floorplan.model.schema.technology import TECHNOLOGY
from eda_floorplan.model.technology import GdsLayer, Layers, RoutingLayer, Site, Technology, exact
from eda_floorplan.readers.libraries import lef, lef_values
from eda_floorplan.readers.libraries.lef_syntax import Block
from eda_floorplan.readers.pdk import routing as pdk_routing
from eda_floorplan.readers.pdk.layer_map import LayerMap, read_layer_map
from eda_floorplan.readers.pdk.track_script import read_track_script, with_patterns

_FLOORPLAN_LAYERS = {
    "die": (("diearea", "all"), ("diearea", "drawing"), ("border", "drawing")),
    "module": (
        *(("comp", "all"), ("prboundary", "boundary"), ("prboundary", "drawing")),
        *(("pr_bndry", "drawing"), ("boundary", "drawing"), ("outline", "drawing")),
    ),
    "label": (("comp", "label"), ("all", "label"), ("text", "drawing")),
}
"""What layer maps call the layers that a floorplan is drawn on."""

_FIRST_SPARE_LAYER = 235
"""Outlines are often drawn here. The low numbers are devices, which a map may leave out."""


class Imported(NamedTuple):
    """`missing` has a sentence for each thing that was not found, and on what stands in for it."""

    technology: Technology
    missing: list[str]


def import_technology(
    lefs: Sequence[Path],
    layer_map: Path | None,
    *,
    name: str,
    site: str | None = None,
    tracks: Path | None = None,
) -> Imported:
    """Read technology and cell LEF files, in any order. `site` picks one of several."""
    pdk = _Pdk(lefs, layer_map)
    dbu = pdk.dbu_per_um()
    grid = pdk.manufacturing_grid(dbu)
    row_site = pdk.site(site)
    routing = pdk.routing(grid)
    if tracks:
        routing = pdk.with_tracks(routing, tracks, grid)
    front = [layer for layer in routing if not pdk_routing.is_backside(pdk.layers[layer.name])]
    sources = [path.name for path in (*lefs, layer_map, tracks) if path]
    tech = Technology(
        name=name,
        description=f"Imported from {listing(sources)}",
        dbu_per_um=dbu,
        manufacturing_grid=grid,
        cell=_cell(row_site, grid),
        site=row_site,
        routing=routing,
        pin_layers=pdk_routing.pin_layers(front),
        layers=pdk.floorplan_layers(),
        overlap_layer=pdk.overlap_layer(),
    )
    return Imported(_checked(tech, pdk.libraries[0].file), pdk.missing)


class _Pdk:
    def __init__(self, lefs: Sequence[Path], layer_map: Path | None) -> None:
        # The technology LEF has the last word on units, so it is asked first.
        self.libraries = sorted(map(lef.read_lef, lefs), key=lambda file: not file.all("LAYER"))
        for library in self.libraries:
            if not library.blocks:
                message = "This is no LEF file: it has no UNITS, LAYER, SITE or MACRO."
                raise library.error("syntax", message)
        self.layers, self.sites = self._named("LAYER"), self._named("SITE")
        if not self.layers and not self.sites:
            message = "There is no LAYER and no SITE here. Give the PDK's technology LEF too."
            raise self.libraries[0].error("no-technology", message)
        self.has_map = layer_map is not None
        self.gds = read_layer_map(layer_map) if layer_map else LayerMap()
        self.missing: list[str] = []

    def dbu_per_um(self) -> int:
        for units in (block for library in self.libraries for block in library.all("UNITS")):
            if (statement := units.first("DATABASE")) and statement.words:
                dbu = lef_values.positive(units, statement, statement.words[-1])
                if dbu != int(dbu):
                    message = f"DATABASE MICRONS is a whole number, not {dbu:g}."
                    raise units.error("bad-number", message, statement.line)
                return int(dbu)
        self.missing.append("No DATABASE MICRONS was found; dbu_per_um is set to 1000.")
        return 1000

    def manufacturing_grid(self, dbu: int) -> float:
        for library in self.libraries:
            if (statement := library.first("MANUFACTURINGGRID")) and statement.words:
                return lef_values.positive(library, statement, statement.words[0])
        self.missing.append("No MANUFACTURINGGRID was found; it is set to one database unit.")
        return 1 / dbu

    def site(self, wanted: str | None) -> Site | None:
        """The site that was asked for, or the one that most cells use, or the smallest."""
        if wanted is not None and wanted not in self.sites:
            hint = suggestion(wanted, self.sites) or f" They have {listing(self.sites) or 'none'}."
            raise InputError(Fault("unknown-site", f"The LEF files have no site '{wanted}'.{hint}"))
        macros = (macro for library in self.libraries for macro in library.all("MACRO"))
        named = (macro.first("SITE") for macro in macros if lef.is_standard_cell(macro))
        uses = Counter(site.words[0] for site in named if site and site.words)
        core = [site for site in self.sites.values() if site.options("CLASS") != ["PAD"]]
        if wanted is None and not core:
            self.missing.append(
                "No core SITE was found, so DEF files get no rows. "
                "Some PDKs define it in the LEF of their standard cells: give that file too."
            )
            return None
        core.sort(key=lambda site: (-uses[site.name], lef_values.size(site)[::-1]))
        chosen = core[0] if wanted is None else self.sites[wanted]
        width, height = lef_values.size(chosen)
        return Site(name=chosen.name, width=width, height=height)

    def routing(self, grid: float) -> tuple[RoutingLayer, ...]:
        found = []
        for layer in self._layers_of_type("ROUTING"):
            if lacking := pdk_routing.lacks(layer):
                self.missing.append(f"{layer} has no {' and no '.join(lacking)}; it is left out.")
            else:
                found.append(pdk_routing.routing_layer(layer, grid, self.gds))
        if not found:
            self.missing.append(
                "No routing layer was found, so DEF files get no tracks. "
                "Give the PDK's technology LEF too."
            )
        if self.has_map and (unmapped := [layer.name for layer in found if layer.gds is None]):
            self.missing.append(f"The layer map has no GDS layer for {listing(unmapped)}.")
        return tuple(found)

    def with_tracks(
        self, routing: Sequence[RoutingLayer], script: Path, grid: float
    ) -> tuple[RoutingLayer, ...]:
        patterns = read_track_script(script, routing, grid)
        if unnamed := [layer.name for layer in routing if layer.name not in patterns]:
            self.missing.append(f"The track script leaves {listing(unnamed)} the LEF's tracks.")
        return tuple(with_patterns(layer, patterns.get(layer.name, ())) for layer in routing)

    def floorplan_layers(self) -> Layers:
        """What the map does not name goes on layers that it does not use."""
        if not self.has_map:
            self.missing.append(
                "No layer map was given (--map), so the routing layers have no GDS layers, "
                "and the floorplan is drawn on those of 'generic'."
            )
            return Layers()
        taken = self.gds.numbers()
        free = ((number, 0) for number in count(_FIRST_SPARE_LAYER) if number not in taken)
        layers: dict[str, GdsLayer] = {}
        for key, names in _FLOORPLAN_LAYERS.items():
            found = self.gds.find(*names, rather_not=layers.get("die"))
            if found is None or found == layers.get("die"):
                found = next(free)
                self.missing.append(
                    f"The layer map has no layer for the floorplan's {key}; "
                    f"layers.{key} is set to {found[0]}/0, which the map does not use."
                )
            layers[key] = found
        return Layers(**layers)

    def overlap_layer(self) -> str | None:
        for layer in self._layers_of_type("OVERLAP"):
            return layer.name
        self.missing.append("No layer of TYPE OVERLAP was found, so LEF abstracts define one.")
        return None

    def _layers_of_type(self, kind: str) -> list[Block]:
        return [layer for layer in self.layers.values() if layer.options("TYPE") == [kind]]

    def _named(self, keyword: str) -> dict[str, Block]:
        """Cell libraries repeat the definitions that they use; the first one counts."""
        found: dict[str, Block] = {}
        for library in self.libraries:
            for block in library.all(keyword):
                found.setdefault(block.name, block)
        return found


def _cell(site: Site | None, grid: float) -> tuple[float, float]:
    """A grid plan's cell: one row high and as square as whole sites allow, or about 1 µm."""
    if site is None:
        side = float(math.ceil(1 / exact(grid)) * exact(grid))
        return side, side
    return float(max(1, round(site.height / site.width)) * exact(site.width)), site.height


def _checked(tech: Technology, file: str) -> Technology:
    """Refuse what the reader of technology files would refuse."""
    reading = Reading()
    TECHNOLOGY.read(TECHNOLOGY.write(tech), reading)
    if reading.faults:
        raise InputError(*(Fault(fault.code, fault.message, file) for fault in reading.faults))
    return tech
