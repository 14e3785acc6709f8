"""A power grid from the commands of a `pdngen` script."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence

from eda_floorplan.export.flows.tcl import ODB_ORIENTATIONS
from eda_floorplan.model.technology import MacroGrid, PowerGrid, Straps
from eda_floorplan.plugins.hook.settings import Command

POWER_COMMANDS = ("define_pdn_grid", "add_pdn_stripe", "add_pdn_connect")


def power_grid(commands: Iterable[Command], masters: Mapping[str, str]) -> PowerGrid | None:
    """None if the script defines no grid. `masters` has that of each macro.

    A command that names no grid means the latest.
    """
    grids: dict[str, list[Command]] = {}
    for command in commands:
        if command.name == "define_pdn_grid":
            grids[command.text("-name")] = [command]
        elif grid := grids.get(command.text("-grid") or next(reversed(grids), "")):
            grid.append(command)
    core = (grid for grid in grids.values() if "-macro" not in grid[0])
    macros = (grid for grid in grids.values() if "-macro" in grid[0] and "-bump" not in grid[0])
    straps = tuple(straps for grid in core for straps in _straps(grid))
    own = tuple(_macro_grid(grid, masters) for grid in macros)
    return PowerGrid(straps=straps, macros=own) if grids else None


def _macro_grid(grid: Sequence[Command], masters: Mapping[str, str]) -> MacroGrid:
    """A grid for some instances is taken for all of their masters."""
    cells = grid[0].items("-cells")
    for pattern in grid[0].items("-instances"):
        fitting = (m for name, m in masters.items() if _fits(pattern, name))
        cells.append(f"^({'|'.join(map(re.escape, dict.fromkeys(fitting)))})$")
    named = set(grid[0].items("-orient"))
    pairs = (each.items("-layers") for each in grid if each.name == "add_pdn_connect")
    return MacroGrid(
        masters=tuple(cells),
        orientations=tuple(own for own, odb in ODB_ORIENTATIONS.items() if named & {own, odb}),
        halo=max(grid[0].numbers("-halo"), default=0),
        straps=_straps(grid),
        connects=tuple((pair[0], pair[1]) for pair in pairs if len(pair) == 2),
    )


def _straps(grid: Sequence[Command]) -> tuple[Straps, ...]:
    def starts_with_power(stripe: Command) -> bool:
        return (stripe.text("-starts_with") or grid[0].text("-starts_with")).upper() == "POWER"

    return tuple(
        Straps(
            layer=stripe.text("-layer"),
            width=stripe.number("-width"),
            pitch=stripe.number("-pitch"),
            offset=stripe.number("-offset"),
            spacing=stripe.number("-spacing") or None,
            first="power" if starts_with_power(stripe) else "ground",
            pairs=int(stripe.number("-number_of_straps")) or None,
        )
        for stripe in grid
        if stripe.name == "add_pdn_stripe" and "-followpins" not in stripe
    )


def _fits(pattern: str, name: str) -> bool:
    """`pdngen` matches the name as DEF spells it, and takes it literally too."""
    try:
        return pattern.replace("\\", "") == name or bool(re.search(pattern, name))
    except re.error:
        return False
