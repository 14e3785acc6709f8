"""The annealer's inner loop: visits each body, tries moves, and adjusts its penalty weights."""

from __future__ import annotations

from math import exp, log
from typing import Any, NamedTuple

from eda_floorplan.runtime.compiling import entry, inner
from eda_floorplan.sizing.annealer.bins import fill_bins, list_near, rebin
from eda_floorplan.sizing.annealer.energy import (
    LARGE_NET,
    gather_spans,
    group_miss,
    link_miss,
    measure_net,
    note_gaps,
    overlap,
    shape_energy,
    span_others,
    wire_energy,
)
from eda_floorplan.sizing.annealer.moves import follow_shape, propose, reshape, take_place
from eda_floorplan.sizing.annealer.records import FIXED, SHARED, TOUCHING, State
from eda_floorplan.sizing.annealer.shapes import allowed, area_of, copy, finish
from eda_floorplan.sizing.compiled.geometry import random, shift
from eda_floorplan.sizing.compiled.records import NOBODY, whole
from eda_floorplan.sizing.compiled.rows import ORIENTATION, X0, X1, Y0, Y1

_TRIES, _TRIES_AFTER_SWAP = 8, 6
_SWAPS, _CHOICES, _RESHAPES = 0.5, 2, 4
"""Swaps a visit, the partners looked at for one, and changes of a master's shape a sweep."""
_GROWTH_COST, _ORDER_COST = 5.0, 6.0
_LEAST_WEIGHT, _LEAST_LINK_WEIGHT = 0.05, 1.0


class Energies(NamedTuple):
    """Of one body."""

    before: float
    after: float
    penalties: float
    """Their part of `before`."""


@inner
def _reweighted(weight: float, miss: float, scale: float, gain: float, setting: Any) -> float:
    """Higher if a miss is more than is tolerated, and else lower."""
    return float(weight * (1 + gain * min(miss / (setting.tolerance * scale) - 1, 3.0)))


@inner
def _reweigh_link(link: Any, miss: float, gain: float, setting: Any) -> None:
    weight = _reweighted(link.weight, miss, link.scale, gain, setting)
    link.weight = min(max(weight, _LEAST_LINK_WEIGHT), setting.ceiling / link.scale)


@inner
def _reweigh(i: int, state: State) -> None:
    rows, bodies, links, index = state.rows, state.bodies, state.links, state.index
    body, setting, near, gaps = bodies[i], state.settings[0], state.scratch.near, state.scratch.gaps
    count, cut = list_near(state.bins, i, rows[i], body.reach, setting, near), 0.0
    if setting.gapped:
        note_gaps(i, count, near, bodies, links, state.aparts, index, gaps)
    for k in range(count):
        j = near[k]
        if body.mobility != FIXED or bodies[j].mobility != FIXED:
            cut += overlap(rows[i], rows[j], gaps[j], min(body.side, bodies[j].side))
    weight = _reweighted(body.weight, cut, min(body.area, body.side), setting.gain, setting)
    body.weight = min(max(weight, _LEAST_WEIGHT), setting.ceiling / min(body.area, 1.0))
    for k in range(body.links, body.links_end):
        link = links[index[k]]
        if not link.wish:
            miss = link_miss(i, rows[i], link, rows, setting)
            _reweigh_link(link, miss, setting.gain / 2, setting)
    if body.group != NOBODY and index[state.groups[body.group].members] == i:
        group, tree = state.groups[body.group], state.scratch.tree
        others = span_others(i, group, index, rows, tree)
        _reweigh_link(group, group_miss(rows[i], others, rows, tree), setting.gain, setting)


@inner
def _settle(i: int, tries: int, state: State) -> Energies:
    """Try small moves of one body."""
    rows, bodies, links, index = state.rows, state.bodies, state.links, state.index
    near, gaps, spans, tree, trial, _ = state.scratch
    body, setting, row = bodies[i], state.settings[0], rows[i]
    margin = setting.step if tries else 0.0
    count = list_near(state.bins, i, row, margin + body.reach, setting, near)
    if setting.gapped:
        note_gaps(i, count, near, bodies, links, state.aparts, index, gaps)
    x0, x1, y0, y1 = row[X0] - margin, row[X1] + margin, row[Y0] - margin, row[Y1] + margin
    others, gathered = 0, -1
    if body.group != NOBODY:
        others = span_others(i, state.groups[body.group], index, rows, tree)
    before = current = limit = penalties = 1e30
    for attempt in range(tries + 1):
        copy(row, trial)
        if attempt:
            if not propose(trial, body, setting):
                continue
            finish(trial, body, setting, state.outlines[i])
            if trial[X0] < x0 or trial[X1] > x1 or trial[Y0] < y0 or trial[Y1] > y1:
                continue
            limit = current - setting.temperature * log(random(setting) + 1e-300)
        code = int(trial[ORIENTATION]) * body.pinned
        if code != gathered:
            gather_spans(body, code, state.wires, state.nets, state.pins, rows, spans)
            gathered = code
        x, y = (trial[X0] + trial[X1]) / 2, (trial[Y0] + trial[Y1]) / 2
        energy = wire_energy(x, y, spans, body.wires_end - body.wires)
        if body.mobility >= SHARED:
            energy += shape_energy(trial, body, setting)
            if body.grows:
                energy += _GROWTH_COST * (area_of(trial) / body.area - 1)
        energy += body.slope_x0 * trial[X0] + body.slope_x1 * trial[X1]
        energy += body.slope_y0 * trial[Y0] + body.slope_y1 * trial[Y1]
        objective = energy
        for k in range(body.links, body.links_end):
            link = links[index[k]]
            energy += link.weight * link_miss(i, trial, link, rows, setting)
        for k in range(body.turns, body.turns_end, 2):
            a, b = index[k], index[k + 1]
            ax, ay = (rows[a, X0] + rows[a, X1]) / 2 - x, (rows[a, Y0] + rows[a, Y1]) / 2 - y
            bx, by = (rows[b, X0] + rows[b, X1]) / 2 - x, (rows[b, Y0] + rows[b, Y1]) / 2 - y
            least = min(body.area, min(bodies[a].area, bodies[b].area))
            energy += _ORDER_COST * max(0.3 - (ax * by - ay * bx) / least, 0.0)
        for k in range(count):
            if energy > limit:
                break
            j = near[k]
            cut = overlap(trial, rows[j], gaps[j], min(body.side, bodies[j].side))
            energy += (body.weight + bodies[j].weight) * cut
        if others and energy <= limit:
            weight = state.groups[body.group].weight
            energy += weight * group_miss(trial, others, rows, tree)
        if energy <= limit:
            current = energy
            copy(trial, row)
        if not attempt:
            before, penalties = energy, energy - objective
    rebin(state.bins, i, row, body, setting)
    return Energies(before, current, penalties)


@inner
def _partner(i: int, state: State) -> int:
    """A body nearby, rather one of a like size; or another of the same master."""
    bodies, setting, near = state.bodies, state.settings[0], state.scratch.near
    body, found, least = bodies[i], whole(NOBODY), 1e30
    if body.next_of_master != NOBODY and random(setting) < 0.2:
        found = body.next_of_master
        for _ in range(int(random(setting) * 6)):
            found = bodies[found].next_of_master
        return found if found != i else NOBODY
    count = list_near(
        state.bins, i, state.rows[i], 0.1 * exp(4 * random(setting) ** 2), setting, near
    )
    for _ in range(_CHOICES if count else 0):
        j = near[int(random(setting) * count)]
        unlike = abs(bodies[j].side - body.side)
        if unlike < least:
            found, least = j, unlike
    return int(found)


@inner
def _exchange(i: int, j: int, state: State) -> None:
    """Swap a body with another, or move it beside that; let them settle; keep it or undo it."""
    rows, bodies, setting = state.rows, state.bodies, state.settings[0]
    old_i, old_j = state.scratch.saved[i], state.scratch.saved[j]
    none, tries, style = whole(0), whole(_TRIES_AFTER_SWAP), random(setting)
    copy(rows[i], old_i)
    copy(rows[j], old_j)
    change = setting.temperature * log(random(setting) + 1e-300) - _settle(i, none, state).before
    if bodies[j].mobility == FIXED or random(setting) < 0.15:
        dx = old_j[X0 + int(random(setting) * 2)] - old_i[X0 + int(random(setting) * 2)]
        shift(
            rows[i], dx, old_j[Y0 + int(random(setting) * 2)] - old_i[Y0 + int(random(setting) * 2)]
        )
        finish(rows[i], bodies[i], setting, state.outlines[i])
        change += _settle(i, tries, state).after
    else:
        take_place(rows[i], bodies[i], old_i, old_j, style, setting)
        finish(rows[i], bodies[i], setting, state.outlines[i])
        change += _settle(i, none, state).before - _settle(j, none, state).before
        take_place(rows[j], bodies[j], old_j, old_i, style, setting)
        finish(rows[j], bodies[j], setting, state.outlines[j])
        change += _settle(j, tries, state).after
        last = _settle(i, tries, state)
        change += last.after - last.before
    if change > 0:
        for k in (i, j):
            copy(state.scratch.saved[k], rows[k])
            rebin(state.bins, k, rows[k], bodies[k], setting)


@inner
def _reshape_master(i: int, state: State) -> None:
    """Change the shape of a body and of all others of its master; keep it or undo it."""
    rows, bodies, setting, saved = state.rows, state.bodies, state.settings[0], state.scratch.saved
    change, j, last, none = setting.temperature * log(random(setting) + 1e-300), i, i, whole(0)
    while change < 1e30:
        copy(rows[j], saved[j])
        change -= _settle(j, none, state).before
        if j == i:
            kept = reshape(rows[j], bodies[j], setting)
        else:
            follow_shape(rows[j], rows[i], setting)
            kept = allowed(rows[j], bodies[j], setting)
        if kept:
            finish(rows[j], bodies[j], setting, state.outlines[j])
        change += _settle(j, none, state).after if kept else 1e31
        last, j = j, bodies[j].next_of_master
        if j == i:
            break
    j = i
    while change > 0:
        copy(saved[j], rows[j])
        rebin(state.bins, j, rows[j], bodies[j], setting)
        if j == last:
            break
        j = bodies[j].next_of_master


@entry
def sweep(state: State, sweeps: int) -> None:
    """Visit every movable body `sweeps` times; with none, note the energies in the setting."""
    rows, bodies, nets, setting = state.rows, state.bodies, state.nets, state.settings[0]
    for i in range(len(rows)):
        state.scratch.gaps[i] = TOUCHING
        finish(rows[i], bodies[i], setting, state.outlines[i])
    fill_bins(state.bins, rows, bodies, setting)
    for turn in range(max(sweeps, 1)):
        setting.wire_energy = setting.shape_energy = setting.penalty_energy = 0.0
        for k in range(len(nets)):
            if not sweeps or nets[k].pins_end - nets[k].pins > LARGE_NET:
                setting.wire_energy += measure_net(nets[k], state.pins, rows)
        for i in range(len(rows)):
            body = bodies[i]
            if not sweeps:
                # A penalty between two bodies is in the energy of both.
                setting.penalty_energy += _settle(i, whole(0), state).penalties / 2
                if body.mobility >= SHARED:
                    setting.shape_energy += shape_energy(rows[i], body, setting)
                continue
            if body.mobility != FIXED:
                _settle(i, whole(_TRIES), state)
                if random(setting) < _SWAPS and body.partners < 3:
                    j = _partner(i, state)
                    if j != NOBODY:
                        _exchange(i, j, state)
            if body.mobility == SHARED and body.next_of_master <= i:
                for _ in range(_RESHAPES):
                    _reshape_master(i, state)
            if turn % 4 == 0:
                _reweigh(i, state)
