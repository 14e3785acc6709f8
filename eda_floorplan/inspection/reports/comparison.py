"""What differs between two floorplans."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from eda_floorplan.export.files import check_outputs, write_whole
from eda_floorplan.inspection.reports import tables
from eda_floorplan.inspection.reports.changes import Change, Changes, Snapshot
from eda_floorplan.model.space import Pair, Rect
from eda_floorplan.readers.text.files import FileName

if TYPE_CHECKING:
    from eda_floorplan.inspection.reports.picture import View

EXTENSIONS = (".svg", ".json")


class Inspected(Protocol):
    """What a comparison needs of a `Report`."""

    name: str
    top: str
    ok: bool
    broken: int
    die: Pair
    dead_space: float

    @property
    def hpwl(self) -> float: ...
    @property
    def modules(self) -> Mapping[str, tuple[str, float, Rect]]: ...
    @property
    def contacts(self) -> Sequence[tuple[str, str, float, float]]: ...
    def _snapshot(self) -> Snapshot: ...
    def _view(self) -> View: ...


class Comparison(Changes):
    """How the floorplan `before` became `after`. Lengths are µm, in the layouts' coordinates."""

    def __init__(self, before: Inspected, after: Inspected) -> None:
        super().__init__(before._snapshot(), after._snapshot())
        self.before, self.after = before, after
        self.ok = before.ok and after.ok
        old, new = (self._contacts(report) for report in (before, after))
        self.contacts_gained, self.contacts_lost = sorted(new - old), sorted(old - new)

    def _contacts(self, report: Inspected) -> set[tuple[str, str]]:
        pairs = {(min(contact[:2]), max(contact[:2])) for contact in report.contacts}
        clusters = {k for k in report.modules if self._old.is_cluster(k) or self._new.is_cluster(k)}
        return {pair for pair in pairs if clusters.isdisjoint(pair)}

    def to_json(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "ok": self.ok,
            "before": _measures(self.before),
            "after": _measures(self.after),
            "hpwl_change": self.after.hpwl - self.before.hpwl,
            **super().to_json(),
            "contacts_gained": list(map(list, self.contacts_gained)),
            "contacts_lost": list(map(list, self.contacts_lost)),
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
            **super().facts(),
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


def _measures(report: Inspected) -> dict[str, Any]:
    return {
        "top": report.top,
        "die": list(report.die),
        "dead_space": report.dead_space,
        "hpwl": report.hpwl,
        "violations": report.broken,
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
