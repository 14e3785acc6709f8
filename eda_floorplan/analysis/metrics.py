"""What a floorplan is worth: the one source of the figures that every command and program shows."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from eda_floorplan.analysis.abutment import Abutment, abutment, oversized, oversized_text
from eda_floorplan.analysis.wirelength import hpwl
from eda_floorplan.geometry.polygons import rectangles
from eda_floorplan.geometry.regions import shrunk_rings
from eda_floorplan.model.derived.areas import Areas, areas_of
from eda_floorplan.model.errors import InputError, warn
from eda_floorplan.model.plan import Plan

if TYPE_CHECKING:
    from eda_floorplan.analysis.congestion import Congestion
    from eda_floorplan.placer.cells import PlacedCells
    from eda_floorplan.timing.sta import Timing


class Metrics:
    """The figures of a plan, in µm and ns. Each is computed when it is first read."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    @classmethod
    def of(cls, plan: Plan) -> Metrics:
        """Those that the plan keeps, so that its summary and its picture share the work."""
        kept: Metrics = vars(plan).setdefault("_metrics", cls(plan))
        return kept

    @cached_property
    def cells(self) -> PlacedCells | None:
        """Where a flow is expected to put the cells, if there is a netlist."""
        if self._plan.design.netlist is None or not self._is_whole:
            return None
        from eda_floorplan.placer.cells import place_cells

        return place_cells(self._plan)

    @cached_property
    def hpwl(self) -> float:
        """The weighted half-perimeter wire length; a netlist's is that of its placed cells."""
        nets = self._plan.design.nets
        if self.cells is None:
            return hpwl(self._plan, nets)
        return self.cells.hpwl + hpwl(self._plan, [net for net in nets if not net.bundle])

    @cached_property
    def timing(self) -> Timing | None:
        """OpenSTA's slacks with the estimated wires and no added buffer, if there is an SDC."""
        netlist = self._plan.design.netlist
        if netlist is None or not netlist.source.sdc or self.cells is None:
            return None
        from eda_floorplan.timing.sta import can_time, time_netlist

        try:
            lengths = self.cells.net_lengths.astype(float)
            return time_netlist(netlist, lengths, self._plan.tech) if can_time(netlist) else None
        except InputError as error:
            warn(f"The plan is not timed. {error}")
            return None

    @cached_property
    def areas(self) -> Areas:
        """How many cells and macros there are, and what area they have."""
        return areas_of(self._plan.design)

    @cached_property
    def core_area(self) -> float:
        """That of the die less its margins; with a netlist, of the whole sites in it."""
        plan, tech = self._plan, self._plan.tech
        rings = shrunk_rings(plan.outline, [round(tech.dbu(m)) for m in plan.design.margins])
        on_sites = plan.design.netlist is not None and tech.site and not plan.design.rows
        pitch = tech.placement_dbu if on_sites else (1, 1)
        boxes = (box for ring in rings for box in rectangles(ring, pitch))
        area = sum((x1 - x0) * (y1 - y0) for x0, y0, x1, y1 in boxes)
        return area * plan.unit_dbu[0] * plan.unit_dbu[1] / tech.dbu_per_um**2

    @property
    def core_utilization(self) -> float:
        """Cells, macros and blocks over the core's area."""
        return self.areas.total / self.core_area if self.core_area else 0.0

    @cached_property
    def congestion(self) -> Congestion | None:
        """Where wires will crowd. None for a grid plan, and for one with no nets."""
        from eda_floorplan.analysis.congestion import congestion

        return congestion(self._plan, self.cells) if self._is_whole else None

    @cached_property
    def abutment(self) -> Abutment | None:
        """How the wires between blocks are connected, if they are."""
        return abutment(self._plan)

    def figures(self) -> list[Figure]:
        """All that applies to this plan, in the order in which a summary tells it."""
        plan, found = self._plan, []
        if plan.design.netlist is not None:
            found += self._of_the_netlist()
        wired = self.cells if plan.design.netlist else plan.design.nets
        found.append(Figure("HPWL", f"{self.hpwl:,.1f} µm" if wired else "", {"hpwl": self.hpwl}))
        if wired and not plan.grid and self.congestion:
            found.append(self._of_congestion(self.congestion))
        if (timing := self.timing) and math.isfinite(timing.wns):
            text = f"WNS {timing.wns:.3f} ns, TNS {timing.tns:,.3f} ns, before buffering"
            found.append(Figure("timing", text, {"wns": timing.wns, "tns": timing.tns}))
        if (wires := self.abutment) and wires.wires:
            found.append(Figure("wires", str(wires), {"wires": wires.totals()}))
        if blocks := oversized(plan):
            keys = "name", "area_asked", "area_given"
            data = [dict(zip(keys, block, strict=True)) for block in blocks]
            found.append(Figure("oversized", oversized_text(plan), {"oversized": data}))
        return found

    def rows(self) -> list[tuple[str, str]]:
        """Each figure's label and text."""
        return [(figure.label, figure.text) for figure in self.figures() if figure.text]

    def to_json(self) -> dict[str, object]:
        """The figures as plain data, under the keys that `--json` prints."""
        return {key: value for figure in self.figures() for key, value in figure.data.items()}

    @property
    def _is_whole(self) -> bool:
        """A layout may lack modules, and then has no place for their wires."""
        return len(self._plan.modules) == len(self._plan.design.modules)

    def _of_the_netlist(self) -> list[Figure]:
        areas = self.areas
        counted = {
            "macro": (areas.macros, areas.macro_area),
            "cell": (areas.cells, areas.cell_area),
        }
        figures = [
            Figure(f"{kind}s", f"{n:,}: {area:,.0f} µm²", {f"{kind}s": n, f"{kind}_area": area})
            for kind, (n, area) in counted.items()
        ]
        core = {"core_area": self.core_area, "core_utilization": self.core_utilization}
        text = f"{self.core_area:,.0f} µm², utilization {self.core_utilization:.1%}"
        return [*figures, Figure("core", text, core)]

    def _of_congestion(self, congestion: Congestion) -> Figure:
        x, y = map(self._plan.tech.um, congestion.peak_at)
        data: dict[str, object] = {
            "peak": congestion.peak,
            "hottest": congestion.hottest,
            "peak_at": [x, y],
            "unit": "tracks" if congestion.of_tracks else "um/um2",
            "routed_length": congestion.routed_length,
        }
        text = f"{congestion}, at ({x:.0f}, {y:.0f})"
        if congestion.of_tracks:
            data |= {"overflow": congestion.overflow, "routes": congestion.routes}
            text += f"; {'expected' if congestion.routes else 'not expected'} to route"
        return Figure("congestion", text, {"congestion": data})

    def __repr__(self) -> str:
        return f"<Metrics: {'; '.join(f'{label} {text}' for label, text in self.rows())}>"


class Figure(NamedTuple):
    """One line of a summary, and the same for scripts."""

    label: str
    text: str
    data: Mapping[str, object]
