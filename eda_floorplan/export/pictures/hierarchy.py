"""The hierarchy that instance names hold: shorter forms of each name, and groups to colour."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from itertools import chain

Path = tuple[str, ...]
"""The levels of a name. Each but the last ends in its separator."""

_SEPARATORS = "/.|#"
_LEVEL = re.compile(r".+?(?:[/|#]|\.(?!\d)|$)", re.S)
_STEM = re.compile(r"^\w+(?=\[\d)")
_MOST_GROUPS = 12
_LEAST_SHARE = 0.01


def levels(name: str) -> Path:
    return tuple(_LEVEL.findall(name)) or (name,)


def stem(name: str) -> str:
    """What the names of one memory's banks, or of one bus's bits, have in common."""
    return re.sub(r"\d+", "*", name)


def _joined(path: Path) -> str:
    return "".join(path).rstrip(_SEPARATORS) or "".join(path)


def shorter_forms(names: Collection[str]) -> dict[str, list[str]]:
    """For each name with a path, ever shorter forms of it that no other name has.

    The first lacks the path that all have in common, the second every level that tells it from
    no other name, and the third has only the index of a level such as `bank[3]`.
    """
    paths = {name: path for name in names if len(path := levels(name)) > 1}
    below: defaultdict[Path, set[str]] = defaultdict(set)
    for path in paths.values():
        for depth, level in enumerate(path):
            below[path[:depth]].add(level)
    forms = {}
    for name, path in paths.items():
        forks = [depth for depth in range(len(path)) if len(below[path[:depth]]) > 1]
        forks = forks or [len(path) - 1]
        telling = tuple(path[depth] for depth in forks)
        indices = (telling[0], *(_STEM.sub("", level) for level in telling[1:]))
        forms[name] = list(dict.fromkeys(map(_joined, (path[forks[0] :], telling, indices))))
    taken = Counter(chain(names, *forms.values()))
    return {name: [form for form in own if taken[form] == 1] for name, own in forms.items()}


def groups(areas: Mapping[str, float], alone: bool = False) -> dict[str, str]:
    """The part of the hierarchy that each name is in, for a dozen large parts at most.

    The largest part is opened for as long as its own large parts find room. Names that are left
    over have no group, and neither have any if they hold no hierarchy. With `alone`, a name stands
    for many, so that parts of one name each are worth telling apart.
    """
    paths = {name: levels(name) for name in areas}
    if all(len(path) == 1 for path in paths.values()):
        return {}
    least = _LEAST_SHARE * sum(areas.values())

    def area(names: list[str]) -> float:
        return sum(areas[name] for name in names)

    def parts_of(part: Path, names: list[str]) -> dict[Path, list[str]]:
        found: defaultdict[Path, list[str]] = defaultdict(list)
        for name in names:
            if len(part) < len(paths[name]) - bool(part):
                found[*part, paths[name][len(part)].rstrip(_SEPARATORS)].append(name)
        large = sorted(found, key=lambda inner: -area(found[inner]))
        return {inner: found[inner] for inner in large if area(found[inner]) >= least}

    chosen = dict(list(parts_of((), list(areas)).items())[:_MOST_GROUPS])
    closed: set[Path] = set()
    while unopened := [part for part in chosen if part not in closed]:
        part = max(unopened, key=lambda part: area(chosen[part]))
        closed.add(part)
        inner = parts_of(part, chosen[part])
        rest = sorted(set(chosen[part]).difference(*inner.values()))
        if len(chosen) + len(inner) - (not rest) > _MOST_GROUPS:
            break
        chosen = {key: names for key, names in (chosen | inner | {part: rest}).items() if names}
    if len(chosen) < 2 or (not alone and all(len(names) == 1 for names in chosen.values())):
        return {}
    return {
        name: _joined(paths[names[0]][: len(part)])
        for part, names in sorted(chosen.items(), key=lambda item: -area(item[1]))
        for name in names
    }
