"""What cannot be done, found before any search and said with names and numbers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain, islice

from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, InputError, NoPlanError
from eda_floorplan.model.technology import Technology
from eda_floorplan.sizing.bodies import problem_of
from eda_floorplan.sizing.constraints.fixed_things import closed_to_all
from eda_floorplan.sizing.constraints.lattice import on_lattice
from eda_floorplan.sizing.constraints.table import CONSTRAINTS
from eda_floorplan.sizing.problem import Problem

_MOST_FAULTS = 20
_LARGEST = 2**31 - 1
"""No placement format holds a larger coordinate."""


def require_feasible(design: Design, tech: Technology) -> Problem:
    """Raise `InputError` for lengths that `tech` cannot hold, `NoPlanError` if no plan exists."""
    if faults := list(islice(_unfit_numbers(design, tech), _MOST_FAULTS)):
        raise InputError(*faults)
    problem = problem_of(design, tech, closed_to_all(design, tech))
    for kind in CONSTRAINTS:
        problem = kind.prepared(problem)
    found = chain.from_iterable(kind.check(problem) for kind in CONSTRAINTS)
    if faults := list(islice(found, _MOST_FAULTS)):
        raise NoPlanError(Fault("infeasible", "No legal plan exists."), *faults)
    return on_lattice(problem)


def _unfit_numbers(design: Design, tech: Technology) -> Iterator[Fault]:
    kept: list[tuple[str, Sequence[float]]]
    other: list[tuple[str, Sequence[float]]]
    kept = [("The outline", [*chain(*design.die or ())]), ("The core margin", design.margins)]
    other = [("A rule", (design.rules.min_width or 0, design.rules.min_contact or 0))]
    other += [("A keep-out", box) for box in design.keepouts]
    other += [(f"The contact of {a} and {b}", (d,)) for a, b, d in design.contacts if d]
    other += [(f"The distance of {a} and {b}", (d,)) for a, b, d in design.apart if d]
    other += [(f"The pad {name}", pad.at) for name, pad in design.pad_specs.items() if pad.at]
    for name, module in design.modules.items():
        if module.size:
            kept += [
                (f"The size of {name}", module.size),
                (f"The polygon of {name}", [*chain(*module.polygon or ())]),
                (f"The place of {name}", module.at or ()),
            ]
        area = (module.area or 0) / (module.utilization or design.utilization or 1)
        other.append((f"The module {name}", (*design.halo_of(module), area**0.5)))
    for what, lengths in (*kept, *other):
        if (most := max(map(abs, lengths), default=0)) > tech.um(_LARGEST):
            message = (
                f"{what} spans {most:,.0f} µm, and a placement for {tech.name} holds at most "
                f"{tech.um(_LARGEST):,.0f} µm. Lengths are in µm and areas in µm²."
            )
            yield Fault("too-large", message)
    for what, lengths in kept:
        for length in dict.fromkeys(lengths):
            if tech.dbu(length) % tech.manufacturing_dbu:
                message = (
                    f"{what} has {length:.12g} µm, which is off the {tech.manufacturing_grid:g} µm "
                    f"manufacturing grid of {tech.name}. Give a multiple of that."
                )
                yield Fault("off-grid", message)
