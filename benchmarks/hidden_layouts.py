"""Designs read off a hidden legal layout, so that each is known to have a plan.

The core is cut into cells on the placement grid. Hard modules and keep-outs take their cells
whole, and the soft modules bear all the slack. Each family states more of what the layout shows.
"""

from dataclasses import dataclass, field
from itertools import combinations, product

import numpy as np

from eda_floorplan import Design, Plan, read_technology
from eda_floorplan.geometry import polygons, regions
from eda_floorplan.model.plan import Polygons

FAMILIES = {
    "soft": {"rules"},
    "hard": {"hard"},
    "fixed": {"fixed"},
    "mixed": {"rules", "hard", "fixed", "halos"},
    "abutted": {"rules", "hard", "fixed", "halos", "polygons", "groups", "frame"},
}
SIDE, SIGMA, SHORTEST = 100, 0.3, 10
"""The side of an average cell in µm, the spread of the cells' areas, and the least width."""


@dataclass(eq=False)
class Cell:
    ring: tuple
    role: str = "soft"
    keys: dict = field(default_factory=dict)
    orientation: str = "N"
    halo: tuple = (0, 0, 0, 0)
    name: str = ""

    @property
    def box(self):
        return polygons.bounds(self.ring)


def hidden_layout(family, count, tech, slack, seed):
    """A legal plan of `count` modules with `slack` percent to spare; its `design` is the task."""
    return _Layout(FAMILIES[family], count, read_technology(tech), slack, seed).plan()


def sample(number, seed):
    """The arguments of `hidden_layout` for one case of an even mix, which each number decides."""
    rng = np.random.default_rng([seed, number])
    family, tech = list(FAMILIES)[number % len(FAMILIES)], ("generic", "sky130")[number % 2]
    return family, int(rng.integers(5, 61)), tech, int(rng.integers(2, 11)), 1000 * seed + number


class _Layout:
    def __init__(self, features, count, tech, slack, seed):
        self.features, self.tech, self.rng = features, tech, np.random.default_rng(seed)
        self.step = np.array(tech.placement_dbu)
        self.data = {"contacts": [], "apart": []}
        self.margin = (self.rng.integers(0, 4, 4) * np.tile(self.step, 2)).tolist()
        if "frame" not in features:
            self.margin = [0] * 4
        keepouts = count // 12 * ("fixed" in features)
        notched = "polygons" in features and self.chance(0.6)
        twins = max(count // 15, 1) * ("groups" in features)
        ells = max(count // 12, 1) * ("polygons" in features)
        self.cells = self.sliced(count + keepouts + notched - twins - ells)
        if notched:
            self.cells.remove(max(self.cells, key=lambda cell: sum(cell.box[2:])))
        self.core = regions.outlines([cell.box for cell in self.cells])[0]
        for k, cell in enumerate(self.shuffled(self.cells)):
            if k < twins:
                self.halve(cell, f"twin{k}")
            elif k < twins + ells:
                self.notch(cell)
            elif k < twins + ells + keepouts:
                cell.role = "keepout"
        self.modules = self.shuffled([cell for cell in self.cells if cell.role != "keepout"])
        for k, cell in enumerate(self.modules):
            cell.name = f"m{k}"
        self.shared = {pair: self.contact(*pair) for pair in combinations(self.modules, 2)}
        self.choose_macros()
        self.give_areas(slack)
        self.link()
        if "rules" in features:
            self.restrict()
        if "groups" in features:
            self.group()

    def chance(self, share):
        return bool(self.rng.random() < share)

    def shuffled(self, items):
        return [items[k] for k in self.rng.permutation(len(items))]

    def um(self, lengths):
        return (np.array(lengths) / self.tech.dbu_per_um).tolist()

    def on_grid(self, length, axis):
        return int(round(length / self.step[axis]) * self.step[axis])

    def sliced(self, count):
        """Each cut runs across the longer side."""
        side, stretch = SIDE * self.tech.dbu_per_um * count**0.5, self.rng.uniform(0.85, 1.2)
        left, bottom = self.margin[:2]
        far = left + self.on_grid(side * stretch, 0), bottom + self.on_grid(side / stretch, 1)
        pending, cells = [(self.rng.lognormal(0, SIGMA, count), [left, bottom, *far])], []
        while pending:
            areas, box = pending.pop()
            if len(areas) == 1:
                cells.append(Cell(polygons.corners(box)))
                continue
            first = int(np.clip(round(len(areas) * self.rng.uniform(0.3, 0.7)), 1, len(areas) - 1))
            parts = self.cut(box, areas[:first].sum() / areas.sum())
            pending += zip((areas[:first], areas[first:]), parts, strict=True)
        return cells

    def cut(self, box, share):
        axis, low, high = int(box[3] - box[1] > box[2] - box[0]), list(box), list(box)
        length = self.on_grid(share * (box[axis + 2] - box[axis]), axis)
        low[axis + 2] = high[axis] = box[axis] + length
        return low, high

    def halve(self, cell, master):
        """Two cells of one size, with a row or a site between them if that is odd."""
        halves = self.cut(cell.box, 0.5)
        size = np.min([np.subtract(half[2:], half[:2]) for half in halves], axis=0)
        self.cells.remove(cell)
        for half in halves:
            ring = polygons.corners((*half[:2], *(half[:2] + size).tolist()))
            self.cells.append(Cell(ring, "twin", {"master": master}))

    def notch(self, cell):
        """An L, and a small cell in its notch."""
        small = list(cell.box)
        for axis in (0, 1):
            length = self.rng.uniform(0.35, 0.5) * (small[axis + 2] - small[axis])
            depth = self.on_grid(length, axis)
            if self.chance(0.5):
                small[axis] = cell.box[axis + 2] - depth
            else:
                small[axis + 2] = cell.box[axis] + depth
        cell.ring = regions.outlines(regions.difference([cell.box], [small]))[0]
        cell.role = "movable" if self.chance(0.6) else "soft"
        self.cells.append(Cell(polygons.corners(small)))

    @staticmethod
    def contact(a, b):
        pieces = polygons.shared_edges(polygons.edges(a.ring), polygons.edges(b.ring))
        return pieces[0].length if pieces else 0

    def choose_macros(self):
        count = len(self.modules)
        roles = ["movable"] * (count // 4 * ("hard" in self.features))
        roles += ["fixed"] * (max(count // 9, 1) * ("fixed" in self.features))
        plain = [cell for cell in self.modules if cell.role == "soft"][1:]
        for cell, role in zip(plain, roles, strict=False):
            cell.role = role
        self.macros = [cell for cell in self.modules if cell.role in ("movable", "fixed")]
        for cell in self.macros:
            if cell.role == "fixed":
                cell.keys["at"] = self.um(cell.box[:2])
            elif self.chance(0.4):
                cell.keys["rotate"] = False
            else:
                cell.orientation = str(self.rng.choice(list(polygons.TURNS)))
                if "frame" in self.features and self.chance(0.2):
                    cell.keys["orientation"] = cell.orientation
            frame = polygons.Frame(cell.box, cell.orientation)
            if len(cell.ring) > 4:
                cell.keys["polygon"] = self.um([frame.to_master(point) for point in cell.ring])
            else:
                cell.keys["size"] = self.um(frame.size)
            if "halos" in self.features and self.chance(0.4):
                self.give_halo(cell)
        if "frame" in self.features and self.chance(0.3):
            self.share_halo()

    def share_halo(self):
        """The first macro's halo becomes the design's, and the others that have none say so."""
        for first in [cell for cell in self.macros if "halo" in cell.keys][:1]:
            for cell in self.macros:
                cell.keys.setdefault("halo", 0)
            self.data["halo"] = first.keys.pop("halo")

    def give_halo(self, cell):
        by_side = "frame" in self.features
        halo = self.rng.choice([0, 2, 5], 4).tolist() if by_side else [5] * 4
        placed = regions.turned_sides([h * self.tech.dbu_per_um for h in halo], cell.orientation)
        boxes = regions.grown_boxes(cell.ring, placed)
        others = [b for m in self.macros if m is not cell for b in polygons.rectangles(m.ring)]
        if not any(polygons.overlap(*pair) for pair in product(boxes, others)):
            cell.keys["halo"], cell.halo = halo if by_side else halo[0], placed

    def give_areas(self, slack):
        halos = [box for cell in self.macros for box in regions.grown_boxes(cell.ring, cell.halo)]
        soft = [cell for cell in self.modules if cell not in self.macros]
        free = [regions.difference(polygons.rectangles(cell.ring), halos) for cell in soft]
        areas = np.array([sum(map(polygons.area, boxes)) for boxes in free], float)
        spare = polygons.ring_area(self.core) * slack / (100 + slack)
        areas *= max(1 - spare / areas.sum(), 0.5) / self.tech.dbu_per_um**2
        for cell, area in zip(soft, areas, strict=True):
            cell.keys["area"] = int(area)
            if "frame" in self.features and self.chance(0.1):
                cell.keys |= {"area": int(area) / 2, "utilization": 0.5}
        for cell, twin in product(soft, soft):
            if cell.role == "twin" and cell.keys["master"] == twin.keys.get("master"):
                needs = [c.keys["area"] / c.keys.pop("utilization", 1) for c in (cell, twin)]
                cell.keys["area"] = twin.keys["area"] = min(needs)
        if "frame" in self.features and self.chance(0.3):
            self.data["utilization"] = 0.5
            for cell in soft:
                cell.keys["area"] /= 1 if "utilization" in cell.keys else 2

    def link(self):
        for (a, b), shared in self.shared.items():
            length = self.um(shared)
            if length >= 2 * SHORTEST and self.chance(0.42):
                asked = max(int(length * self.rng.uniform(0.2, 0.7)), SHORTEST)
                keys = {"length": asked} if "rules" in self.features and self.chance(0.45) else {}
                self.data["contacts"].append({"between": [a.name, b.name], **keys})
        ends = [cell.name for cell in self.modules]
        if "frame" in self.features:
            wall = max(polygons.edges(self.die()), key=lambda edge: edge.length)
            bus = {"side": wall.side, "range": self.um([wall.low, wall.high]), "ordered": True}
            self.data["pads"] = {"clk": self.um(wall.point(wall.low)), "irq": "any", "tx": "north"}
            self.data["pads"] |= {f"d{k}": bus for k in range(3)}
            ends += self.data["pads"]
        self.data["nets"] = [
            {"pins": self.shuffled(ends)[:2], "weight": int(self.rng.choice([1, 8, 32]))}
            for _ in ends
        ]

    def restrict(self):
        """Boundaries, shapes, distances and rules."""
        soft = [cell for cell in self.modules if cell not in self.macros]
        walls = [edge._replace(inward=-edge.inward) for edge in polygons.edges(self.core)]
        for cell in self.modules:
            sides = sorted(
                {e.side for e in polygons.shared_edges(polygons.edges(cell.ring), walls)}
            )
            if sides and cell.role != "fixed" and self.chance(0.45):
                corner = "groups" in self.features and len(sides) == 2 and self.chance(0.7)
                cell.keys["boundary"] = sides if corner else str(self.rng.choice([*sides, "any"]))
            if cell.role == "soft" and self.chance(0.6):
                own = "I" if len(cell.ring) == 4 else "L"
                cell.keys["shapes"] = [own] if self.chance(0.6) else ["I", "L"]
            if cell.role == "soft" and "frame" in self.features and self.chance(0.1):
                aspect = (cell.box[2] - cell.box[0]) / (cell.box[3] - cell.box[1])
                cell.keys["aspect"] = [round(aspect / 1.5, 2), round(aspect * 1.5, 2)]
        for a, b in self.shuffled(list(self.shared)):
            gap = -min(np.subtract(*np.reshape(polygons.clipped(a.box, b.box), (2, 2))[::-1]))
            if len(self.data["apart"]) < len(self.modules) // 6 and self.um(gap) > 2 * SHORTEST:
                distance = min(int(self.um(gap) * 0.8), 60)
                self.data["apart"].append({"between": [a.name, b.name], "distance": distance})
        sizes = np.array([np.subtract(cell.box[2:], cell.box[:2]) for cell in soft])
        longest = max(np.ceil(11 * (sizes.max(axis=1) / sizes.min(axis=1)).max()) / 10, 3.0)
        fills = [polygons.ring_area(cell.ring) / polygons.area(cell.box) for cell in soft]
        self.data["rules"] = {
            "min_width": SHORTEST,
            "min_contact": SHORTEST,
            "aspect": [int(100 / longest) / 100, float(longest)],
            "min_fill": min(int(100 * min(fills)) / 100, 0.75),
        }

    def group(self):
        """Clusters, and places that modules wish for or are held to."""
        self.data["clusters"], left = [], self.shuffled(self.modules)
        for _ in range(max(len(left) // 15, 1)):
            members = [left.pop()]
            for _ in range(3):
                pairs = [pair for pair, shared in self.shared.items() if self.um(shared) > SIDE / 4]
                pairs = [*pairs, *((b, a) for a, b in pairs)]
                for cell in [b for a, b in pairs if a in members and b in left][:1]:
                    members.append(cell)
                    left.remove(cell)
            if len(members) > 1:
                self.data["clusters"].append([cell.name for cell in members])
        for cell in self.modules:
            if cell.role != "fixed" and self.chance(0.08):
                room = self.rng.integers(0, SIDE, 4) * self.tech.dbu_per_um
                cell.keys["within"] = self.um(np.maximum(regions.padded(cell.box, room), 0))
            elif cell.role != "fixed" and self.chance(0.08):
                cell.keys["near"] = self.um(polygons.centre(cell.box))

    def die(self):
        return regions.grown_ring(self.core, self.margin)

    def plan(self):
        design = Design(
            outline=self.um(self.die()),
            core_margin=self.um(self.margin) if any(self.margin) else 0,
            modules={cell.name: cell.keys for cell in self.modules},
            keepouts=[self.um(cell.box) for cell in self.cells if cell.role == "keepout"],
            fill="frame" in self.features and self.chance(0.3),
            **self.data,
        )
        rings = {cell.name: cell.ring for cell in self.modules}
        return Plan(
            design=design,
            tech=self.tech,
            grid=False,
            die=polygons.bounds(self.die())[2:],
            modules=Polygons.of(rings, {cell.name: cell.orientation for cell in self.macros}),
            pads=self.pad_points(design),
        )

    def pad_points(self, design):
        walls, points = polygons.edges(self.die()), {}
        walls.sort(key=lambda edge: -edge.length)
        for k, (name, pad) in enumerate(design.pad_specs.items()):
            wall = next(edge for edge in walls if pad.side in (edge.side, "any", None))
            points[name] = wall.point(wall.low + k * int(self.step.max()))
        return points
