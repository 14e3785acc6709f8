"""What cannot be done, found before any search and said with names and numbers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain, islice

import numpy as np

from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, InputError, NoPlanError
from eda_floorplan.model.plan import Ints
from eda_floorplan.model.technology import Technology
from eda_floorplan.sizing.nearness import near_pairs
from eda_floorplan.sizing.problem import ANY_SIDE, NO_SIDE, SIDES, Floats, Problem, problem_of

_MOST_FAULTS = 20
_LARGEST = 2**31 - 1
"""No placement format holds a larger coordinate."""


def require_feasible(design: Design, tech: Technology) -> Problem:
    """Raise `InputError` for lengths that `tech` cannot hold, `NoPlanError` if no plan exists."""
    if faults := list(islice(_unfit_numbers(design, tech), _MOST_FAULTS)):
        raise InputError(*faults)
    problem = problem_of(design, tech)
    checks = (_fixed_places, _fixed_pairs, _fit, _total_area, _contacts, _shapes)
    if faults := list(islice(chain(*(check(problem) for check in checks)), _MOST_FAULTS)):
        raise NoPlanError(Fault("infeasible", "No legal plan exists."), *faults)
    return problem


def _unfit_numbers(design: Design, tech: Technology) -> Iterator[Fault]:
    kept: list[tuple[str, Sequence[float]]]
    other: list[tuple[str, Sequence[float]]]
    kept = [("The outline", design.die_size or ()), ("The core margin", design.margins)]
    other = [("A rule", (design.rules.min_width or 0, design.rules.min_contact or 0))]
    other += [("A keep-out", box) for box in design.keepouts]
    other += [(f"The contact of {a} and {b}", (d,)) for a, b, d in design.contacts if d]
    other += [(f"The distance of {a} and {b}", (d,)) for a, b, d in design.apart if d]
    other += [(f"The pad {name}", pad.at) for name, pad in design.pad_specs.items() if pad.at]
    for name, module in design.modules.items():
        if module.size:
            kept += [
                (f"The size of {name}", module.size),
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
        for length in lengths:
            if tech.dbu(length) % tech.manufacturing_dbu:
                message = (
                    f"{what} has {length:.12g} µm, which is off the {tech.manufacturing_grid:g} µm "
                    f"manufacturing grid of {tech.name}. Give a multiple of that."
                )
                yield Fault("off-grid", message)


def _length(problem: Problem, dbu: float) -> str:
    return f"{problem.tech.um(dbu):,.10g} µm"


def _size(problem: Problem, dbu: Ints | Floats) -> str:
    return f"{problem.tech.um(dbu[0]):.10g} × {problem.tech.um(dbu[1]):.10g} µm"


def _area(problem: Problem, dbu: float) -> str:
    return f"{dbu / problem.tech.dbu_per_um**2:,.10g} µm²"


def _core(problem: Problem) -> Floats:
    if problem.outline is None:
        return np.full(2, np.inf)
    core: Floats = np.maximum(problem.outline - 2.0 * problem.margin, 0)
    return core


def _fixed(problem: Problem) -> Ints:
    return np.flatnonzero(problem.fixed[: len(problem.names)])


def _fixed_places(problem: Problem) -> Iterator[Fault]:
    die = np.full(2, np.inf) if problem.outline is None else problem.outline
    for i in _fixed(problem):
        name, low, high = problem.names[i], problem.at[i], problem.at[i] + problem.size[i]
        if (out := np.maximum(-low, high - die).max()) > 0:
            message = f"{name} is fixed {_length(problem, out)} outside the die. Move it inside."
            yield Fault("outline", message)
        away = np.stack([low, die - high], axis=1).ravel() - problem.margin
        side = problem.boundary[i]
        if side != NO_SIDE and 0 < (gap := away.min() if side == ANY_SIDE else away[side]) < np.inf:
            if side == ANY_SIDE and problem.outline is None:
                continue
            message = (
                f"{name} is fixed {_length(problem, gap)} from its boundary ({SIDES[side]}). "
                "Drop 'at' or 'boundary'."
            )
            yield Fault("boundary", message)


def _shared(problem: Problem, a: int, b: int) -> Ints:
    """On each axis, the length that two fixed bodies have in common; below 0, their distance."""
    low = problem.at[[a, b]]
    shared: Ints = (low + problem.size[[a, b]]).min(axis=0) - low.max(axis=0)
    return shared


def _fixed_pairs(problem: Problem) -> Iterator[Fault]:
    fixed = _fixed(problem)
    boxes = np.stack([problem.at, problem.at + problem.size], axis=2)[fixed].reshape(-1, 4)
    for a, b in fixed[np.transpose(near_pairs(boxes * 1.0, problem.halo[fixed] * 1.0))]:
        shared = _shared(problem, a, b)
        both = f"The fixed modules {problem.names[a]} and {problem.names[b]}"
        if shared.min() > 0:
            yield Fault("overlap", f"{both} overlap by {_size(problem, shared)}. Move one.")
        elif -shared.min() < (halo := problem.halo[[a, b]].max()):
            message = (
                f"{both} are {_length(problem, -shared.min())} apart, inside a halo of "
                f"{_length(problem, halo)}. Move one, or narrow the halo."
            )
            yield Fault("halo", message)
    for k in np.flatnonzero(problem.fixed[problem.contacts].all(axis=1)):
        (a, b), shared = problem.contacts[k], _shared(problem, *problem.contacts[k])
        if (found := shared.max() * (shared.min() == 0)) < problem.length[k]:
            found = f"share only {_length(problem, found)}" if found else "do not touch"
            message = (
                f"{problem.names[a]} and {problem.names[b]} are both fixed, and {found}. "
                "Move one, or drop their contact."
            )
            yield Fault("missing-contact", message)
    for k in np.flatnonzero(problem.fixed[problem.apart].all(axis=1)):
        (a, b, distance), shared = problem.design.apart[k], _shared(problem, *problem.apart[k])
        if -shared.min() < problem.distance[k] if distance else shared.min() == 0 < shared.max():
            message = (
                f"{a} and {b} must be apart, but are fixed "
                f"{_length(problem, max(-shared.min(), 0))} from each other. Move one."
            )
            yield Fault("apart", message)


def _fit(problem: Problem) -> Iterator[Fault]:
    core = _core(problem)
    fits = (problem.size <= core).all(axis=1)
    fits |= problem.may_turn & (problem.size[:, ::-1] <= core).all(axis=1)
    for i in np.flatnonzero(~fits & ~problem.fixed):
        message = (
            f"{problem.names[i]} is {_size(problem, problem.size[i])}, and does not fit into the "
            f"core of {_size(problem, core)}{'' if problem.may_turn[i] else ' without turning'}. "
            "Enlarge the outline."
        )
        yield Fault("outline", message)
    largest = np.minimum(core[0], core[1] * problem.aspect[:, 1])
    largest *= np.minimum(core[1], core[0] / problem.aspect[:, 0])
    for i in np.flatnonzero(
        problem.soft & (largest < problem.area) & (problem.area <= core.prod())
    ):
        message = (
            f"{problem.names[i]} needs {_area(problem, problem.area[i])}, but with its aspect the "
            f"core of {_size(problem, core)} holds {_area(problem, largest[i])}. Widen 'aspect'."
        )
        yield Fault("aspect", message)
    if problem.soft.any() and problem.min_width > core.min():
        message = (
            f"The min_width of {_length(problem, problem.min_width)} exceeds the core of "
            f"{_size(problem, core)}."
        )
        yield Fault("min-width", message)


def _total_area(problem: Problem) -> Iterator[Fault]:
    if problem.outline is None:
        return
    core = _core(problem)
    low = np.clip(problem.at[problem.fixed] - problem.margin, 0, core)
    high = np.clip((problem.at + problem.size)[problem.fixed] - problem.margin, 0, core)
    taken, needed = _union_area(low * 1.0, high * 1.0), problem.area[~problem.fixed].sum()
    if needed > (free := core.prod() - taken):
        message = (
            f"The modules need {_area(problem, needed)}, but the "
            f"{'core' if problem.margin else 'outline'} of {_size(problem, core)} has "
            f"{_area(problem, free)}{' beside fixed modules and keep-outs' if taken else ''}: "
            f"{_area(problem, needed - free)} too little. Enlarge it, or use --whitespace."
        )
        yield Fault("area", message)


def _union_area(low: Floats, high: Floats) -> float:
    xs = np.unique([low[:, 0], high[:, 0]])
    order = np.argsort(low[:, 1])
    low, high, area = low[order], high[order], 0.0
    for x, width in zip(xs, np.diff(xs), strict=False):
        crossing = (low[:, 0] <= x) & (x < high[:, 0])
        top = np.maximum.accumulate(high[crossing, 1])
        area += width * (top - np.maximum(low[crossing, 1], np.append(0, top)[:-1])).sum()
    return area


def _contacts(problem: Problem) -> Iterator[Fault]:
    names, pairs = problem.names, problem.contacts
    offer = np.where(problem.soft, _core(problem).max(), problem.size.max(axis=1))
    for k, end in np.argwhere(problem.length[:, None] > offer[pairs]):
        (a, b), i = pairs[k], pairs[k, end]
        message = (
            f"The contact of {names[a]} and {names[b]} needs "
            f"{_length(problem, problem.length[k])}, but {names[i]} can offer at most "
            f"{_length(problem, offer[i])}. Lower its length, min_contact, or its buses' bits."
        )
        yield Fault("short-contact", message)
    asked = np.bincount(pairs.ravel(), np.repeat(problem.length, 2), problem.bodies)
    around = 2 * problem.size.sum(axis=1)
    for i in np.flatnonzero(~problem.soft & (asked > around)):
        message = (
            f"The contacts of {names[i]} need {_length(problem, asked[i])} in all, but it is only "
            f"{_length(problem, around[i])} around. Shorten or drop some."
        )
        yield Fault("short-contact", message)
    for a, b in pairs[~problem.soft[pairs].any(axis=1) & problem.halo[pairs].any(axis=1)]:
        message = (
            f"{names[a]} and {names[b]} must touch, but a halo keeps hard modules apart. "
            "Drop the halo or the contact."
        )
        yield Fault("halo", message)


def _shapes(problem: Problem) -> Iterator[Fault]:
    for i in np.flatnonzero(~problem.notches[:, 0] & (problem.fill >= 1)):
        message = f"{problem.names[i]} may not be an I, but a min_fill of 1 allows nothing else."
        yield Fault("shape", message)
