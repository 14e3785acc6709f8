"""What differs between two floorplans."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from eda_floorplan.export.files import check_outputs, write_whole
from eda_floorplan.inspection.reports import tables
from eda_floorplan.model.space import Orientation, Pair, Rect
from eda_floorplan.readers.text.files import FileName
from eda_floorplan.verify.orientation import MATRIX, figure

if TYPE_CHECKING:
    from eda_floorplan.inspection.reports.picture import View

EXTENSIONS = (".svg", ".json")
_PER_UM = 10**6
_MIRRORS = {"FN", "FS", "FW", "FE"}


class Inspected(Protocol):
    """What a comparison needs of a `Report`."""

    name: str
    top: str
    ok: bool
    broken: int
    die: Pair
    dead_space: float
    orientations: Mapping[str, Orientation]

    @property
    def hpwl(self) -> float: ...
    @property
    def pads(self) -> Mapping[str, Pair]: ...
    @property
    def modules(self) -> Mapping[str, tuple[str, float, Rect]]: ...
    @property
    def contacts(self) -> Sequence[tuple[str, str, float, float]]: ...
    def corners(self, name: str) -> np.ndarray: ...
    def _view(self) -> View: ...


class State(NamedTuple):
    """A module in one of the two floorplans."""

    kind: str
    area: float
    bbox: Rect
    orientation: Orientation


class Change(NamedTuple):
    """A module that differs. `shift` is that of its bounding box's centre, in µm."""

    what: tuple[str, ...]
    """`added` or `removed`; or some of `moved`, `grew`, `shrank`, `reshaped`, `turned` and
    `mirrored`.
    """
    shift: Pair
    before: State | None
    after: State | None


class Comparison:
    """How the floorplan `before` became `after`. Lengths are µm, in the layouts' coordinates."""

    def __init__(self, before: Inspected, after: Inspected) -> None:
        self.before, self.after = before, after
        self.ok = before.ok and after.ok
        names = dict.fromkeys([*before.modules, *after.modules])
        changes = {name: _change(before, after, name) for name in names}
        self.modules = {name: change for name, change in changes.items() if change.what}
        """Those that differ."""
        self.unchanged = len(changes) - len(self.modules)
        old, new = ({(min(c[:2]), max(c[:2])) for c in r.contacts} for r in (before, after))
        self.contacts_gained, self.contacts_lost = sorted(new - old), sorted(old - new)
        self.pads = {
            name: _difference(at, after.pads[name])
            for name, at in before.pads.items()
            if after.pads.get(name, at) != at
        }
        """The shift of each pad that moved."""

    @property
    def movement(self) -> float:
        """The sum of the modules' shifts along x and y."""
        return round(sum(abs(x) + abs(y) for x, y in (c.shift for c in self.modules.values())), 9)

    def to_json(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "ok": self.ok,
            "before": _measures(self.before),
            "after": _measures(self.after),
            "hpwl_change": self.after.hpwl - self.before.hpwl,
            "movement": self.movement,
            "modules": {name: _plain(change) for name, change in self.modules.items()},
            "unchanged": self.unchanged,
            "contacts_gained": list(map(list, self.contacts_gained)),
            "contacts_lost": list(map(list, self.contacts_lost)),
            "pads": {name: list(shift) for name, shift in self.pads.items()},
        }

    def to_text(self) -> str:
        """The tables and the summary that `inspect --compare` prints."""
        modules = [_row(name, change) for name, change in self.modules.items()]
        contacts = [(*pair, "gained") for pair in self.contacts_gained]
        contacts += [(*pair, "lost") for pair in self.contacts_lost]
        return "\n".join(
            [
                *tables.table(("module", "change", "dx", "dy", "area µm²", "lies"), modules),
                *tables.table(("contact", "with", ""), contacts),
                *tables.summary(self.title, self.facts()),
            ]
        )

    @property
    def title(self) -> str:
        return f"{self.before.name} → {self.after.name}"

    def facts(self) -> dict[str, str]:
        """The summary, by label."""
        old, new = self.before, self.after
        counts = Counter(word for change in self.modules.values() for word in change.what)
        words = [f"{n:,} {word}" for word, n in counts.items()] + [f"{self.unchanged:,} unchanged"]
        share = f" ({new.hpwl / old.hpwl - 1:+.1%})" if old.hpwl and old.hpwl != new.hpwl else ""
        farthest = max((abs(x) + abs(y) for x, y in self.pads.values()), default=0)
        return {
            "die": _arrow(*(" × ".join(map(tables.number, r.die)) for r in (old, new))) + " µm",
            "dead space": _arrow(f"{old.dead_space:.1%}", f"{new.dead_space:.1%}"),
            "modules": ", ".join(words),
            "movement": f"{self.movement:,.1f} µm in all" * bool(self.movement),
            "pads": f"{len(self.pads):,} moved, by up to {farthest:,.1f} µm" * bool(self.pads),
            "contacts": f"{len(self.contacts_gained):,} gained, {len(self.contacts_lost):,} lost",
            "HPWL": f"{_arrow(f'{old.hpwl:,.1f}', f'{new.hpwl:,.1f}')} µm{share}"
            * bool(old.hpwl or new.hpwl),
            "violations": _arrow(f"{old.broken:,}", f"{new.broken:,}"),
        }

    def write(self, *paths: FileName) -> None:
        """Write a picture (.svg), or what `to_json` gives (.json)."""
        outputs = list(map(Path, paths))
        check_outputs(outputs, EXTENSIONS)
        write_whole({path: self._content(path) for path in outputs})

    def _content(self, path: Path) -> str:
        picture = path.suffix.lower() == ".svg"
        return self._repr_svg_() if picture else json.dumps(self.to_json(), indent=1) + "\n"

    def _repr_svg_(self) -> str:
        from eda_floorplan.inspection.reports.picture import comparison_picture

        facts = self.facts()
        shown = (label for label in ("HPWL", "movement", "violations") if facts[label])
        return comparison_picture(
            self.before._view(),
            self.after._view(),
            {name: change.what[-1] for name, change in self.modules.items()},
            title=self.title,
            subtitle=" · ".join(f"{label} {facts[label]}" for label in shown),
            gained=self.contacts_gained,
            lost=self.contacts_lost,
        )

    def __repr__(self) -> str:
        return f"<Comparison {self.title}: {len(self.modules)} modules differ>"


def _change(before: Inspected, after: Inspected, name: str) -> Change:
    old, new = _state(before, name), _state(after, name)
    if old is None or new is None:
        return Change(("added" if old is None else "removed",), (0, 0), old, new)
    shift = _difference(_centre(old.bbox), _centre(new.bbox))
    then, now = (np.rint(r.corners(name) * _PER_UM).astype(np.int64) for r in (before, after))
    what = []
    if old.orientation != new.orientation:
        turn = MATRIX[new.orientation] @ MATRIX[old.orientation].T
        how = next(k for k, matrix in MATRIX.items() if (matrix == turn).all())
        if figure(then, turn) != figure(now):
            what.append("reshaped")
    else:
        how = next((k for k, m in MATRIX.items() if figure(then, m) == figure(now)), "")
        what += ["reshaped"] * (not how)
    if abs(new.area - old.area) > 1e-9 * old.area:
        what = ["grew" if new.area > old.area else "shrank"]
    if how not in ("", "N"):
        what.append("mirrored" if how in _MIRRORS else "turned")
    return Change((*["moved"] * any(shift), *what), shift, old, new)


def _state(report: Inspected, name: str) -> State | None:
    module = report.modules.get(name)
    return module and State(*module, report.orientations.get(name, "N"))


def _centre(box: Rect) -> Pair:
    return (box[0] + box[2]) / 2, (box[1] + box[3]) / 2


def _difference(old: Pair, new: Pair) -> Pair:
    return round(new[0] - old[0], 9) + 0.0, round(new[1] - old[1], 9) + 0.0


def _measures(report: Inspected) -> dict[str, Any]:
    return {
        "top": report.top,
        "die": list(report.die),
        "dead_space": report.dead_space,
        "hpwl": report.hpwl,
        "violations": report.broken,
    }


def _plain(change: Change) -> dict[str, Any]:
    states = {"before": change.before, "after": change.after}
    return {"what": list(change.what), "shift": list(change.shift)} | {
        key: state and state._asdict() | {"bbox": list(state.bbox)} for key, state in states.items()
    }


def _row(name: str, change: Change) -> tuple[str, ...]:
    states = list(filter(None, (change.before, change.after)))
    return (
        name,
        ", ".join(change.what),
        *(f"{value:+.12g}" if value else "" for value in change.shift),
        _arrow(*(tables.number(state.area) for state in states)),
        _arrow(*(state.orientation for state in states)),
    )


def _arrow(*values: str) -> str:
    return " → ".join(dict.fromkeys(values))
