"""What is asked of the search, and the steps of its answer."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

from eda_floorplan.geometry.polygons import Span
from eda_floorplan.model.plan import Point
from eda_floorplan.physical.pins.bundles import Bundle
from eda_floorplan.physical.pins.rims import INPUT, OUTPUT, Gap, Passage, Place, Rim, Run, Spot

NEW = -1
"""The net of a feed-through that is yet to be made."""


@dataclass(eq=False, slots=True)
class Step:
    """Arrives in a block's net or in a gap, from the step before."""

    before: Step | None
    place: Place | None
    signal: int = NEW
    at: Point | None = None
    passage: Passage | None = None
    """None where the step follows a link, or goes from gap to gap."""
    out: Run | None = None
    """The run by which it leaves a block, unless that is new or the step comes from a gap."""
    into: Run | None = None
    gap: Gap | None = None
    cost: float = 0
    length: int = 0
    layer: str = ""
    first: int = 0
    """With `stride`, where the pins lie along the passage."""
    stride: int = 0
    windows: list[Span] | None = None
    """Where new pins may lie, once that is known."""

    @property
    def new_runs(self) -> list[tuple[Rim, int, bool]]:
        """The rims on which it needs pins, each with their net and whether the wires leave."""
        if self.passage is None or self.before is None:
            return []
        rim, before = self.passage.rim, self.before
        found = [(rim, before.signal, True)] if before.place and not self.out else []
        if self.place and not self.into:
            found.append((self.passage.other or rim, self.signal, False))
        if found[1:] and self.passage.is_axis and before.signal == self.signal != NEW:
            del found[1]
        return found

    @property
    def choice(self) -> object:
        """What tells it from other steps, if its pins have no choice of place."""
        return self.passage, self.out, self.into


@dataclass(eq=False)
class Request:
    """Bits of a bundle that are to reach one net. The bans grow as ways turn out to be barred."""

    bundle: Bundle
    bit: int
    count: int
    starts: list[Step]
    goal: Spot
    directed: bool
    direct: bool = False
    """Whether the pins of the two ends must face."""
    crowd: int = 0
    """How many wires will cross the same contact."""
    alone: bool = False
    """Whether the way must keep off the nets of the other ends."""
    gaps: bool = True
    """Whether the way may lead through a gap."""
    squeeze: bool = False
    """Whether a gap will do that is too narrow for the wires."""
    barred: set[object] = field(default_factory=set)
    bans: defaultdict[Passage, list[Span]] = field(default_factory=lambda: defaultdict(list))

    def way(self, place: Place, signal: int, leaving: bool) -> str | None:
        """The direction of a new run."""
        flow = OUTPUT if leaving else INPUT
        if not place.master.own(signal):
            return flow if self.directed else None
        own = place.master.directions[signal]
        return flow if own == flow or (self.directed and own in (INPUT, OUTPUT)) else None

    def is_terminal(self, place: Place, signal: int, leaving: bool) -> bool:
        drivers = self.bundle.ends[: self.bundle.drivers or 1]
        return place.master.own(signal) and (not leaving or (place, signal - self.bit) in drivers)
