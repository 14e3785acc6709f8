"""A sized design as arrays, in database units."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from eda_floorplan.geometry import polygons, regions
from eda_floorplan.geometry.arrays import Bools as Bools
from eda_floorplan.geometry.arrays import Floats as Floats
from eda_floorplan.geometry.orientations import ORIENTATIONS, oriented_boxes
from eda_floorplan.model.design import Design
from eda_floorplan.model.plan import Ints
from eda_floorplan.model.space import QUARTER_TURNED
from eda_floorplan.model.technology import Technology
from eda_floorplan.sizing.nearness import near_pairs
from eda_floorplan.sizing.walls import Walls

SIDES = ("west", "east", "south", "north", "any")
"""Side `s` below 4 lies on axis `s // 2`, at the high end if `s` is odd."""
ANY_SIDE, NO_SIDE = 4, -1


class Origins(NamedTuple):
    """By body, orientation and axis, the grid of its low corner; a pitch of 0 leaves it free."""

    offset: Ints
    pitch: Ints


@dataclass(frozen=True, kw_only=True)
class Problem:
    """Arrays over bodies: the modules in the design's order; then, as fixed bodies, the obstacles
    and what the core of a polygon die lacks of its box.
    """

    design: Design
    tech: Technology
    soft: Bools
    fixed: Bools
    may_turn: Bools
    orientations: Bools
    """By body, which of `ORIENTATIONS` it may have."""
    area: Floats
    size: Ints
    """Of a hard body, as placed if it may not turn. A soft one has 0, unless its box is given."""
    at: Ints
    rings: Mapping[int, polygons.Ring]
    """The corners of each hard body that is no rectangle, in orientation N."""
    halos: Ints
    """By body, axis and end, in orientation N."""
    aspect: Floats
    """Least and greatest width over height."""
    fill: float
    notches: Bools
    """Whether a body may have 0, 1 or 2 notches: be an I, an L or a T."""
    boundary: Bools
    """By body, on which of `SIDES` it must lie."""
    window: Floats
    """By body, axis and end: the box that it must lie in; infinite if there is none."""
    master: Ints
    """The first body of the same master; itself, if it has none."""
    clusters: tuple[Ints, ...]
    contacts: Ints
    length: Ints
    """The least length of each contact; 1 where the design asks for none."""
    apart: Ints
    distance: Ints
    min_width: int
    margins: Ints
    """By axis and end, from the die's box to the core's."""
    outline: Ints | None
    """The size of the die's box."""
    die_ring: polygons.Ring | None
    """The corners of a die that is no rectangle."""
    cutouts: Ints
    """The bodies that stand for what such a die lacks."""
    chosen: int = 0
    """How many contacts, the last ones, the planner has chosen to connect clusters."""
    channels: Ints | None = None
    """Where they are demanded: by body, axis and end in N, the room that its pins need."""
    origins: Origins | None = None
    """Where they are demanded: the places that put the pins of macros on tracks."""
    filled: bool = False
    """Whether the areas include shares of the spare area."""
    arm: float = 0.1
    """Where it has a choice, no arm is thinner than this share of a module's side."""
    data: Mapping[str, Any] = field(default_factory=dict)
    """What kinds of constraints have worked out for themselves, by their names."""

    @property
    def bodies(self) -> int:
        return len(self.area)

    @cached_property
    def names(self) -> list[str]:
        return list(self.design.modules)

    @cached_property
    def unfenced(self) -> Bools:
        unfenced = np.zeros(self.bodies, bool)
        unfenced[: len(self.names)] = [not module.fence for module in self.design.modules.values()]
        return unfenced

    @cached_property
    def logic(self) -> Bools:
        """By body, whether it is soft or stands in for a soft module, and may lie in a halo."""
        return self.soft | self.unfenced

    @cached_property
    def mostly_unfenced(self) -> bool:
        """Whether most soft modules, and a tenth of their area, are logic with no fence."""
        loose = self.soft & self.unfenced
        many = 2 * loose.sum() > self.soft.sum()
        return bool(many and 10 * self.area[loose].sum() > self.area[self.soft].sum())

    @cached_property
    def boundless(self) -> bool:
        """Whether all modules are soft and the die is free, so that there is room for any graph."""
        return self.outline is None and bool(self.soft[: len(self.names)].all())

    @cached_property
    def step(self) -> Ints:
        """The placement grid."""
        return np.array(self.tech.placement_dbu)

    @cached_property
    def unit(self) -> float:
        """The side of an average movable module: the length that the solvers call 1."""
        movable = self.area[~self.fixed]
        return max(math.sqrt(movable.mean()) if len(movable) else 0, float(self.step.max()))

    @cached_property
    def thinnest(self) -> Ints:
        """The least width of an arm along x and along y, in whole grid steps."""
        return self.whole_steps(np.full(2, max(self.min_width, 1)), self.step)

    @cached_property
    def wanted_length(self) -> Floats:
        """A length that is of use to a designer, for contacts that ask for none."""
        degree = np.bincount(self.contacts.ravel(), minlength=self.bodies)
        offer = np.sqrt(self.area) * np.minimum(0.25, 1.5 / np.maximum(degree, 1))
        chosen = np.arange(len(self.length)) >= len(self.length) - self.chosen
        useful = np.maximum(
            np.where(chosen, 0.4, 1) * offer[self.contacts].min(axis=1), self.step.max()
        )
        return np.where((self.length > 1) & ~chosen, self.length, useful)

    @cached_property
    def largest_core(self) -> Floats:
        """The core's width and height. In a free die they are infinite, unless a fixed module
        lies on the far side.
        """
        if self.outline is not None:
            core: Floats = np.maximum(self.outline - self.rim * 1.0, 0)
            return core
        far = self.at + self.size - self.margins[:, 0]
        bound = self.boundary[:, 1:ANY_SIDE:2] & self.fixed[:, None]
        inner = self.boundary[:, ANY_SIDE] & self.fixed & (self.at > self.margins[:, 0]).all(axis=1)
        for body in np.flatnonzero(inner):
            last = far[body] == far[self.fixed_modules].max(axis=0)
            bound[body, (far[body] * last).argmax()] = True
        return np.array(np.where(bound, far, np.inf).min(axis=0))

    @cached_property
    def rim(self) -> Ints:
        """By axis, how much larger the die is than the core."""
        rim: Ints = self.margins.sum(axis=1)
        return rim

    def windows_in(self, core: Floats) -> Floats:
        """By body, axis and end: the part of a core that it may use."""
        return np.clip(self.window, core[:, :1], core[:, 1:])

    @cached_property
    def die_walls(self) -> Walls | None:
        return Walls.of(polygons.edges(self.die_ring)) if self.die_ring else None

    @cached_property
    def core_walls(self) -> Walls | None:
        """The edges of a core that is no rectangle."""
        if not self.die_ring:
            return None
        rings = regions.shrunk_rings(self.die_ring, self.margins.T.ravel().tolist())
        return Walls.of(edge for ring in rings for edge in polygons.edges(ring))

    @cached_property
    def pieces(self) -> Mapping[int, Ints]:
        """The largest rectangles inside each of `rings`, by axis and end. They may overlap."""
        found = {ring: polygons.largest_boxes(ring) for ring in set(self.rings.values())}
        return {
            body: np.reshape(found[ring], (-1, 2, 2)).transpose(0, 2, 1)
            for body, ring in self.rings.items()
        }

    def placed_pieces(self, body: int, orientation: int) -> Floats:
        """The rectangles of a hard body by axis and end, from the low corner of its placed box."""
        if body not in self.pieces:
            turned = self.may_turn[body] and ORIENTATIONS[orientation] in QUARTER_TURNED
            return np.column_stack([np.zeros(2), self.size[body, :: -1 if turned else 1]])[None]
        boxes = oriented_boxes(self.pieces[body], np.array(orientation))
        placed: Floats = boxes - boxes.min(axis=(0, 2))[:, None]
        return placed

    def fixed_pieces(self, body: int) -> Floats:
        return self.placed_pieces(body, self.orientations[body].argmax()) + self.at[body, :, None]

    @cached_property
    def halo(self) -> Ints:
        """By body, its widest."""
        widest: Ints = self.halos.max(axis=(1, 2))
        return widest

    def placed_halos(self, orientation: Ints) -> Floats:
        """The halos as they lie, given each body's orientation."""
        if not self.halo.any():
            return np.zeros(self.halos.shape)
        return np.abs(oriented_boxes(self.halos * (-1, 1), orientation[: self.bodies]))

    def placed_channels(self, orientation: Ints) -> Floats:
        channels = np.zeros_like(self.halos) if self.channels is None else self.channels
        return np.abs(oriented_boxes(channels * (-1, 1), orientation[: self.bodies]))

    def channel_gap(self, a: Ints, b: Ints, channels: Floats) -> Floats:
        """`channels` is the sum of two that face each other. Logic may lie in a channel."""
        gap: Floats = channels * ~(self.soft[a] | self.soft[b] | self.in_contact(a, b))
        return gap

    @cached_property
    def fixed_modules(self) -> Ints:
        return np.flatnonzero(self.fixed[: len(self.names)])

    @cached_property
    def near_fixed_pairs(self) -> Ints:
        """The pairs of fixed modules that lie within a halo of each other."""
        fixed = self.fixed_modules
        boxes = np.stack([self.at, self.at + self.size], axis=2)[fixed].reshape(-1, 4)
        return fixed[np.transpose(near_pairs(boxes * 1.0, self.halo[fixed] * 1.0))]

    def shared(self, a: int, b: int, halo: Floats | int = 0) -> Floats:
        """By pair of their rectangles and axis, the length that two fixed bodies have in common;
        below 0, their distance. The first is grown by `halo`.
        """
        mine = (self.fixed_pieces(a) + np.multiply(halo, (-1, 1)))[:, None]
        theirs = self.fixed_pieces(b)
        shared: Floats = np.minimum(mine, theirs)[..., 1] - np.maximum(mine, theirs)[..., 0]
        return shared.reshape(-1, 2)

    def length_text(self, dbu: float) -> str:
        return f"{self.tech.um(dbu):,.10g} µm"

    def size_text(self, dbu: Ints | Floats) -> str:
        return f"{self.tech.um(dbu[0]):.10g} × {self.tech.um(dbu[1]):.10g} µm"

    def area_text(self, dbu: float) -> str:
        return f"{dbu / self.tech.dbu_per_um**2:,.10g} µm²"

    def gap(self, a: Ints, b: Ints, halo: Floats | Ints | int | None = None) -> Ints:
        """The room that pairs of bodies leave between them, along x or along y.

        `halo` is the wider of the two halos that face each other; by default, of all their halos.
        """
        modules = (a < len(self.names)) & (b < len(self.names))
        gap = modules * self.design.exact_contacts * self.step.min()
        gap = np.maximum(gap, self.distance_of(a, b))
        gap = np.where(self.in_contact(a, b), 0, gap)
        halo = np.maximum(self.halo[a], self.halo[b]) if halo is None else halo
        if not self.design.halos_overlap:
            both = modules & ~self.soft[a] & ~self.soft[b]
            halo = np.maximum(halo, both * (self.halo[a] + self.halo[b]))
        return np.array(np.maximum(gap, halo * self.haloed(a, b)), np.int64)

    def in_contact(self, a: Ints, b: Ints) -> Bools:
        """Whether pairs of bodies must touch."""
        return self._looked_up(self.contacts, self.length, a, b) > 0

    def distance_of(self, a: Ints, b: Ints) -> Ints:
        """What `apart` asks of pairs of bodies."""
        return self._looked_up(self.apart, self.distance, a, b)

    def haloed(self, a: Ints, b: Ints) -> Bools:
        """Whether halos part two bodies. A soft module crosses one to touch its macro."""
        crossing = self.in_contact(a, b) & (self.logic[a] | self.logic[b])
        return (a < len(self.names)) & (b < len(self.names)) & ~crossing

    @cached_property
    def reach(self) -> Ints:
        """The largest gap that each body asks of any other."""
        halo = self.halo * (1 if self.design.halos_overlap else 2)
        reach: Ints = np.maximum(halo, self.design.exact_contacts * self.step.min())
        if self.channels is not None:
            reach = np.maximum(reach, 2 * self.channels.max(axis=(1, 2)))
        np.maximum.at(reach, self.apart.ravel(), np.repeat(self.distance, 2))
        return reach

    @staticmethod
    def whole_steps(length: Floats | Ints, step: Ints | int) -> Ints:
        """Round lengths up to the grid, forgiving a solver's last digits."""
        whole: Ints = np.ceil(length / step - 1e-9).astype(np.int64) * step
        return whole

    def _looked_up(self, pairs: Ints, values: Ints, a: Ints, b: Ints) -> Ints:
        if not len(pairs):
            return np.zeros(np.broadcast(a, b).shape, np.int64)
        keys = pairs.min(axis=1) * self.bodies + pairs.max(axis=1)
        order = np.lexsort((-values, keys))
        wanted = np.minimum(a, b) * self.bodies + np.maximum(a, b)
        found = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
        return np.where(keys[found] == wanted, values[found], 0)
