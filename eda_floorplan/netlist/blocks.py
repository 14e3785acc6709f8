"""Instances that are planned as blocks: their ports, and what is inside them."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from eda_floorplan.model.netlist import Indices
from eda_floorplan.netlist.gates import Block, Constants, Gates, Signal


def boundary(gates: Gates, instances: Indices, name: str) -> Block:
    """Ports for instances that are no Verilog module: one for each wire that leaves them."""
    within = np.isin(gates.end_instances, instances)
    outside = np.append(gates.end_wires[~within], [wire for _, wire in gates.ports])
    wires = np.intersect1d(gates.end_wires[within], outside).astype(np.int64).tolist()
    ports = {f"port_{k}": wire for k, wire in enumerate(wires)}
    return Block(name, dict.fromkeys(ports, "INOUT"), ports, ports)


def inside(whole: Gates, held: Indices, prefix: str) -> tuple[Gates, Block]:
    """The instances `held`, whose names begin with `prefix`, as a netlist of their own."""
    gates = whole.cut([prefix])
    block = gates.block(prefix) or boundary(gates, held, prefix[:-1])
    local = np.full(len(gates.instances), -1)
    local[held] = np.arange(len(held))
    ends = local[gates.end_instances] >= 0

    def signal(wire: int) -> Signal:
        outer = gates.signal(wire)
        return outer._replace(name=outer.name.removeprefix(prefix))

    def constants() -> Constants:
        wires, (values, instances, pins) = gates.constants()
        return Constants(
            wires, np.stack([values, local[instances], pins])[:, local[instances] >= 0]
        )

    def cut_at(prefixes: Collection[str]) -> Gates:
        return inside(gates.cut([prefix + below for below in prefixes]), held, prefix)[0]

    inner = Gates(
        name=block.module,
        instances=[gates.instances[k].removeprefix(prefix) for k in held.tolist()],
        cells=gates.cells,
        kinds=gates.kinds[held],
        wire_count=gates.wire_count,
        end_wires=gates.end_wires[ends],
        end_instances=local[gates.end_instances[ends]],
        end_pins=gates.end_pins[ends],
        ports=list(block.inner_wires.items()),
        signal=signal,
        wire_names=lambda wires: [name.removeprefix(prefix) for name in gates.wire_names(wires)],
        top_wires=tuple,
        placed={
            int(local[k]): replace(m, at=None) for k, m in gates.placed.items() if local[k] >= 0
        },
        left_out={int(local[k]) for k in gates.left_out if local[k] >= 0},
        divider=gates.divider,
        block=lambda below: gates.block(prefix + below),
        constants=constants,
        cut_at=cut_at,
    )
    return inner, block
