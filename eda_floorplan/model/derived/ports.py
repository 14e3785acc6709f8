"""The ports of a master on which nets end. A net that names none gets one by its role."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from eda_floorplan.model.design import Design

_NUMBER = re.compile(r"\[\d+\]|\d+")


def net_label(design: Design, number: int) -> str:
    """A net with no name takes that of its pad, or else one from its position."""
    net = design.nets[number]
    return net.name or next((pin for pin in net.pins if pin in design.pads), f"net{number + 1}")


def master_ports(design: Design) -> dict[tuple[int, str], str]:
    """By a net's position and a module whose master has several: the port that the net ends on."""
    repeated = [names for names in design.masters.values() if names[1:]]
    ports: dict[tuple[int, str], str] = {}
    unnamed: dict[str, list[int]] = {name: [] for names in repeated for name in names}
    for number, net in enumerate(design.nets if repeated else ()):
        for name in filter(unnamed.__contains__, net.pins):
            if given := (net.ports or {}).get(name):
                ports[number, name] = given[0]
            else:
                unnamed[name].append(number)
    for names in repeated:
        ports |= _roles(design, {name: unnamed[name] for name in names})
    return ports


def port_guesses(label: str, instance: str) -> list[str]:
    """The declared ports that a net may mean: `l2req0` ends on `l2req0`, `l2req` or `lreq`."""
    words = _without_instance(label, instance)
    count = len(_NUMBER.findall(words))
    but_one = (_keeping(words, [j != k for j in range(count)]) for k in reversed(range(count)))
    whole, bare = (_keeping(words, [kept] * count) for kept in (True, False))
    return list(dict.fromkeys((label, whole, *but_one, bare)))


def _roles(design: Design, nets: Mapping[str, Sequence[int]]) -> dict[tuple[int, str], str]:
    """Nets of one width share a port if their names differ only in the instance's name, and in
    numbers that tell the instances apart. A number that all of them have is part of the role.
    """
    reach = Counter(number for numbers in nets.values() for number in numbers)
    kinds: defaultdict[int | tuple[str, int], dict[str, list[tuple[int, str]]]] = defaultdict(dict)
    for name, numbers in nets.items():
        for number in numbers:
            label, bits = net_label(design, number), design.nets[number].bits
            words = label if reach[number] == len(nets) else _without_instance(label, name)
            kind = number if reach[number] == len(nets) else (_NUMBER.sub("0", words), bits)
            kinds[kind].setdefault(name, []).append((number, words))
    ports: dict[tuple[int, str], str] = {}
    given: dict[object, str] = {}
    taken: set[str] = set()
    for kind, uses in kinds.items():
        fields = [
            [set(field) for field in zip(*(_NUMBER.findall(w) for _, w in own), strict=True)]
            for own in uses.values()
        ]
        is_role = [
            all(each <= max(field, key=len) for each in field)
            for field in zip(*fields, strict=True)
        ]
        for name, own in uses.items():
            seen: Counter[str] = Counter()
            for number, words in sorted(own, key=lambda use: _numbers(use[1])):
                seen[stem := _keeping(words, is_role)] += 1
                if (role := (kind, stem, seen[stem])) not in given:
                    wishes = (f"{stem}_{k}" if k > 1 else stem for k in range(1, len(taken) + 2))
                    given[role] = next(wish for wish in wishes if wish not in taken)
                    taken.add(given[role])
                ports[number, name] = given[role]
    return ports


def _without_instance(label: str, instance: str) -> str:
    return re.sub(rf"(?<![^\W_]){re.escape(instance)}(?![^\W_])", "", label)


def _keeping(words: str, kept: Sequence[bool]) -> str:
    """A name with only some of its numbers."""
    keep = iter(kept)
    left = _NUMBER.sub(lambda number: number[0] if next(keep) else "", words)
    return re.sub("_+", "_", left).strip("_") or "port"


def _numbers(words: str) -> list[tuple[int, str]]:
    return [(len(number), number) for number in _NUMBER.findall(words)]
