"""How a plan's wires connect, and what each block is handed: its area, pins and feed-throughs."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from eda_floorplan.model.derived.areas import needed_area
from eda_floorplan.model.derived.ports import net_label
from eda_floorplan.model.errors import listing
from eda_floorplan.model.plan import Plan
from eda_floorplan.model.wiring import Leg, Route

_FAR_MORE = 1.5
"""A block is oversized if it has grown by this much more than the typical one."""
_DETOUR = 1.15
"""Buses go far round if they are this much longer than the distances between their pins."""


class BlockFigures(NamedTuple):
    """Areas are µm². Pins and feed-throughs are its master's; `carried` is what it uses of them."""

    name: str
    master: str
    area_asked: float
    area_given: float
    ports: int
    pins: int
    feedthroughs: int
    carried: int


class BusFigures(NamedTuple):
    """Lengths are µm, from pin to pin."""

    name: str
    ends: tuple[str, ...]
    """The driver first, where that is known."""
    bits: int
    abutting: int
    """The bits that run through pins that touch, all the way."""
    facing: int
    """Those of them that cross no block."""
    way: tuple[str, ...]
    """The blocks that it crosses."""
    length: float
    """That of the longest way from the driver to a load."""
    wire: float
    """That of all its wires together."""
    hpwl: float
    """The half perimeters around its wires' end pins, together."""


class Abutment(NamedTuple):
    """The blocks and buses of all levels. Those inside a master are listed once, as `core/lsu`."""

    blocks: tuple[BlockFigures, ...]
    buses: tuple[BusFigures, ...]
    untied: int
    """The inputs of idle feed-throughs that have no strap, so that their level has to tie them."""

    @property
    def wires(self) -> int:
        return sum(bus.bits for bus in self.buses)

    @property
    def facing(self) -> int:
        return sum(bus.facing for bus in self.buses)

    @property
    def fed_through(self) -> int:
        return sum(bus.abutting - bus.facing for bus in self.buses)

    @property
    def routed(self) -> int:
        """The wires of which a level has to route some part itself."""
        return sum(bus.bits - bus.abutting for bus in self.buses)

    @property
    def detour(self) -> float:
        """The connected length of all wires over their HPWL between pins."""
        hpwl = sum(bus.hpwl for bus in self.buses)
        return sum(bus.wire for bus in self.buses) / hpwl if hpwl else 1.0

    def totals(self) -> dict[str, Any]:
        keys = "wires", "facing", "fed_through", "routed", "untied", "detour"
        return {key: getattr(self, key) for key in keys}

    def to_json(self) -> dict[str, Any]:
        blocks, buses = [b._asdict() for b in self.blocks], [b._asdict() for b in self.buses]
        return self.totals() | {"blocks": blocks, "buses": buses}

    def __str__(self) -> str:
        parts = [(self.facing, "facing directly"), (self.fed_through, "across blocks")]
        told = ", ".join(f"{count:,} {how}" for count, how in parts if count)
        rest = f"{self.routed:,} left to the router" if self.routed else "none left to route"
        ties = f", but {self.untied:,} idle inputs need a tie from above" * bool(self.untied)
        return f"{self.wires:,}: {told}{'; ' * bool(told)}{rest}{ties}"


def abutment(plan: Plan) -> Abutment | None:
    """None for a plan that has no wiring."""
    if plan.wiring is None:
        return None
    levels = list(_levels(plan, ""))
    return Abutment(
        tuple(block for level, prefix in levels for block in _blocks(level, prefix)),
        tuple(bus for level, prefix in levels for bus in _buses(level, prefix)),
        sum(len(pins.names) for level, _ in levels if level.wiring for pins in level.wiring.tied),
    )


def oversized(plan: Plan) -> list[tuple[str, float, float]]:
    """The soft modules that got far more than they asked, the worst first, with both areas."""
    if plan.grid:
        return []
    soft = [name for name in plan.modules if plan.design.modules[name].area]
    areas = [(name, _asked(plan, name), _given(plan, name)) for name in soft]
    growth = sorted(given / asked for _, asked, given in areas)
    limit = _FAR_MORE * growth[(len(growth) - 1) // 2] if growth else 0
    return sorted((row for row in areas if row[2] > limit * row[1]), key=lambda r: r[1] / r[2])


def oversized_text(plan: Plan) -> str:
    return listing(
        (
            f"{name} asks for {asked:,.0f} µm² and gets {given:,.0f}"
            for name, asked, given in oversized(plan)
        ),
        4,
    )


def leg_length(legs: Sequence[Leg]) -> int:
    return sum(abs(a[0] - b[0]) + abs(a[1] - b[1]) for _, a, b in legs)


def detours(routes: Iterable[Route]) -> tuple[int, list[Route]]:
    """By how much the buses of two ends are too long together, and if so, those that are."""
    excess = [
        (len(r.wires) * (leg_length(r.legs) - _DETOUR * leg_length([Leg(None, *r.points)])), r)
        for r in routes
        if len(r.points) == 2
    ]
    total = max(round(sum(more for more, _ in excess)), 0)
    excess.sort(key=lambda each: -each[0])
    return total, [route for more, route in excess if more > 0 and total]


def _levels(plan: Plan, prefix: str) -> Iterator[tuple[Plan, str]]:
    yield plan, prefix
    for name in plan.design.blocks:
        if name in plan.inner and plan.inner[name].wiring:
            master = plan.design.modules[name].master or name
            yield from _levels(plan.inner[name], f"{prefix}{master}/")


def _blocks(plan: Plan, prefix: str) -> Iterator[BlockFigures]:
    assert plan.wiring
    carried: Counter[str | None] = Counter()
    for route in plan.wiring.routes:
        foreign = {leg.block for leg in route.legs} - {end.owner for end in route.ends}
        carried.update(dict.fromkeys(foreign, len(route.wires)))
    for name in plan.modules:
        module, runs = plan.design.source_of(name), plan.wiring.pins.get(name, ())
        ports = sum(len(run.names) for run in runs if run.is_port)
        through = len({net for run in runs if run.through for net in run.nets})
        pins = sum(len(run.names) for run in runs)
        if name not in plan.wiring.pins:
            pins = ports = sum(pin.use not in ("POWER", "GROUND") for pin in module.pins)
        master, areas = (
            module.master or module.macro or name,
            (_asked(plan, name), _given(plan, name)),
        )
        yield BlockFigures(prefix + name, master, *areas, ports, pins, through, carried[name])


def _buses(plan: Plan, prefix: str) -> Iterator[BusFigures]:
    assert plan.wiring
    routes: defaultdict[int, list[Route]] = defaultdict(list)
    for route in plan.wiring.routes:
        routes[route.net].append(route)
    for number, own in ((number, own) for number, own in routes.items() if number >= 0):
        pins = plan.design.nets[number].pins
        pad = next((pin for pin in pins if pin in plan.design.pads), pins[0])
        abutting = [route for route in own if all(leg.block for leg in route.legs)]
        sides = (
            len(r.wires) * (max(at) - min(at)) for r in own for at in zip(*r.points, strict=True)
        )
        yield BusFigures(
            name=prefix + net_label(plan.design, number),
            ends=tuple(dict.fromkeys((own[0].ends[0].owner or pad, *pins))),
            bits=sum(len(route.wires) for route in own),
            abutting=sum(len(route.wires) for route in abutting),
            facing=sum(len(route.wires) for route in abutting if not route.legs),
            way=tuple(dict.fromkeys(leg.block for r in own for leg in r.legs if leg.block)),
            length=plan.tech.um(max(max(route.lengths) for route in own)),
            wire=plan.tech.um(sum(len(route.wires) * leg_length(route.legs) for route in own)),
            hpwl=plan.tech.um(sum(sides)),
        )


def _asked(plan: Plan, name: str) -> float:
    """A block with a design and no area asks for that of its modules."""
    design, module = plan.design, plan.design.modules[name]
    if not (module.area or module.hard) and name in plan.inner:
        return sum(_asked(plan.inner[name], part) for part in plan.inner[name].modules)
    module = module if module.area else design.source_of(name)
    return float(needed_area(design, module)) if module.area or module.hard else 0.0


def _given(plan: Plan, name: str) -> float:
    x, y = plan.unit_dbu
    return plan.modules[name].area * x * y / plan.tech.dbu_per_um**2
