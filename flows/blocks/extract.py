"""Has KLayout extract the nets of a chip's assembled pins, and compares them with the design's.

python extract.py PLAN.json FOLDER

Only the exported DEF files are drawn. Pins conduct where they touch, and inside a block that holds
no others, where its DEF has them on one net. Of the nets of the levels above, only the fixed metal
counts. A feed-through that is on no wire must be on a tie, and a tie on no wire.
"""

import re
import sys
from collections import defaultdict
from pathlib import Path

import klayout.db as db

import eda_floorplan as ef

TURNS = {"N": "r0", "W": "r90", "S": "r180", "E": "r270"}
TURNS |= {"FS": "m0", "FW": "m45", "FN": "m90", "FE": "m135"}
NUMBERS = r"\( (-?\d+) (-?\d+) \)"
PIN = re.compile(rf"- (\S+) \+ NET (\S+)[^;]*?LAYER (\S+) {NUMBERS} {NUMBERS}[^;]*?FIXED {NUMBERS}")
STRAP = re.compile(rf"\+ RECT (\S+) {NUMBERS} {NUMBERS}")
COMPONENT = re.compile(rf"- (\S+) (\S+) \+ FIXED {NUMBERS} (\w+)")


class Chip:
    """All pins in one flat cell. Each is known by the path of its block and its name."""

    def __init__(self, folder):
        texts = (path.read_text() for path in folder.glob("blocks/*.def"))
        self.masters = {re.search(r"DESIGN (\S+)", text)[1]: text for text in texts}
        self.layout, self.pins = db.Layout(), {}
        self.inner_nets = defaultdict(list)
        self.cell = self.layout.create_cell("chip")
        self.draw((folder / "top.def").read_text(), (), db.Trans())

    def draw(self, text, path, trans):
        components = COMPONENT.findall(text)
        for name, net, layer, *numbers in PIN.findall(text):
            *box, x, y = map(int, numbers)
            box = trans * db.Box(*box).moved(x, y)
            self.cell.shapes(self.layout.layer(layer)).insert(box)
            if path and not components:
                self.inner_nets[path, net].append((path, name))
            self.pins[path, name] = layer, box.center()
        for layer, *box in STRAP.findall(text):
            self.cell.shapes(self.layout.layer(layer)).insert(trans * db.Box(*map(int, box)))
        for instance, master, x, y, orientation in components:
            inner = self.masters[master]
            corners = re.findall(NUMBERS, re.search("DIEAREA[^;]*", inner)[0])
            turn = db.Trans.from_s(f"{TURNS[orientation]} 0,0")
            box = turn * db.Polygon([db.Point(int(a), int(b)) for a, b in corners], True).bbox()
            move = db.Trans(int(x) - box.left, int(y) - box.bottom)
            self.draw(inner, (*path, instance), trans * move * turn)

    def nets(self):
        """For each pin, all pins of its net."""
        extractor = db.LayoutToNetlist(db.RecursiveShapeIterator(self.layout, self.cell, []))
        metal = {}
        for index, info in zip(self.layout.layer_indexes(), self.layout.layer_infos(), strict=True):
            metal[info.name] = extractor.make_polygon_layer(index, info.name)
            extractor.connect(metal[info.name])
        extractor.extract_netlist()
        nets = {
            pin: extractor.probe_net(metal[layer], at) for pin, (layer, at) in self.pins.items()
        }
        touching = defaultdict(list)
        for pin, net in nets.items():
            touching[net.cluster_id].append(pin)
        return merged([*touching.values(), *self.inner_nets.values()])


def merged(groups):
    """For each member of some groups, all that it is joined to by them."""
    found = {}
    for group in groups:
        whole = frozenset(group).union(*(found.get(member, ()) for member in group))
        found |= dict.fromkeys(whole, whole)
    return found


def wires(plan, path=()):
    """The pins of each wire of every level. A block's port is a pad of the level inside it."""
    for route in (route for route in plan.wiring.routes if route.net >= 0):
        for bit in range(len(route.wires)):
            yield [((*path, owner) if owner else path, names[bit]) for owner, names in route.ends]
    for name, inner in plan.inner.items():
        yield from wires(inner, (*path, name))


def pins(plan, is_wanted, path=()):
    """Those of some runs, at every level."""
    for owner, runs in plan.wiring.pins.items():
        yield from (((*path, owner), name) for run in filter(is_wanted, runs) for name in run.names)
    for name, inner in plan.inner.items():
        yield from pins(inner, is_wanted, (*path, name))


def compare(plan, folder):
    """The number of the design's wires, and those that are open or shorted."""
    net_of = Chip(folder).nets()
    distinct, carried = set(merged(wires(plan)).values()), defaultdict(list)
    for wire in distinct:
        for net in {net_of[end] for end in wire}:
            carried[net].append(min(wire))
    opens = [min(wire) for wire in distinct if len({net_of[end] for end in wire}) > 1]
    ports = {net_of[pin] for pin in pins(plan, lambda run: run.is_port)}
    for tie in {net_of[pin]: pin for pin in pins(plan, lambda run: run.tie)}.values():
        carried[net_of[tie]].append(tie)
    through = pins(plan, lambda run: run.through)
    opens += [pin for pin in through if net_of[pin] not in carried and net_of[pin] not in ports]
    return len(distinct), opens, [joined for joined in carried.values() if joined[1:]]


if __name__ == "__main__":
    count, opens, shorts = compare(ef.read_plan(sys.argv[1]), Path(sys.argv[2]))
    print(f"{count:,} wires, {len(opens):,} open, {len(shorts):,} shorted")
    for fault in (*opens, *shorts)[:20]:
        print(" ", fault)
    sys.exit(bool(opens or shorts))
