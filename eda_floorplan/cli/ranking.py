"""The result of `explore`, for people and for scripts."""

from __future__ import annotations

import json
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from eda_floorplan.exploration import Candidate
from eda_floorplan.export.files import Content
from eda_floorplan.export.pictures.svg import to_svg
from eda_floorplan.export.sheet import sheet_svg
from eda_floorplan.export.stored.plan_json import write_plan
from eda_floorplan.floorplan import Plan
from eda_floorplan.inspection.reports.tables import table

_HEADS = "plan", "die µm", "utilization", "HPWL µm", "congestion", "routes"
_ROUTES = {True: "yes", False: "no", None: "unknown"}


class Ranking(NamedTuple):
    """The best candidate is the first, and has a plan."""

    candidates: Sequence[Candidate]
    folder: Path

    def files(self) -> dict[Path, Content]:
        files: dict[Path, Content] = {}
        pictures = []
        for rank, each in enumerate(self.candidates, 1):
            if each.plan is not None:
                name, die, share, length, _, routes = _row(each)
                svg = files[self.folder / f"{name}.svg"] = to_svg(each.plan)
                files[self.folder / f"{name}.json"] = partial(write_plan, each.plan)
                figures = f"utilization {share}, HPWL {length} µm, routes: {routes}"
                pictures.append((svg, (f"{rank}. {name}: {die} µm", figures)))
        return files | {
            self.folder / "sheet.svg": sheet_svg(pictures),
            self.folder / "ranking.txt": self.to_text() + "\n",
            self.folder / "ranking.json": json.dumps(self.to_json(), indent=1) + "\n",
        }

    def to_json(self) -> dict[str, object]:
        best = self.candidates[0]
        plans = [
            {
                "name": each.setting.name,
                "setting": each.setting._asdict(),
                "ok": each.plan is not None,
                "routes": each.routes,
                "warnings" if each.plan else "errors": each.messages,
                **(_figures(each.plan, each.setting.name) if each.plan else {}),
            }
            for each in self.candidates
        ]
        smallest = best.setting.name if best.routes else None
        return {
            "ok": True,
            "best": best.setting.name,
            "smallest_routable": smallest,
            "plans": plans,
        }

    def to_text(self) -> str:
        best = self.candidates[0]
        verdict = {
            True: "The smallest die that is expected to route",
            None: "With no wires or no routing layers to judge by, the smallest die with a plan",
            False: "No plan is expected to route; try lower utilizations. The least congested",
        }[best.routes]
        name, die, *_ = _row(best)
        lines = table(_HEADS, list(map(_row, self.candidates)))
        lines.append(f"{verdict} is {die} µm: {self.folder / name}.json")
        return "\n".join([*lines, *(f"  warning: {message}" for message in best.messages)])


def _figures(plan: Plan, name: str) -> dict[str, object]:
    die = [plan.tech.um(side) for side in plan.die]
    own = {"file": f"{name}.json", "die": die, "core_utilization": plan.metrics.core_utilization}
    return own | plan.metrics.to_json()


def _row(candidate: Candidate) -> tuple[str, ...]:
    name, plan = candidate.setting.name, candidate.plan
    if plan is None:
        return name, "no plan", "", "", "", ""
    metrics, congestion = plan.metrics, plan.metrics.congestion
    return (
        name,
        " × ".join(f"{plan.tech.um(side):.12g}" for side in plan.die),
        f"{metrics.core_utilization:.1%}",
        f"{metrics.hpwl:,.1f}",
        f"{congestion.hottest:.0%}" if congestion and congestion.of_tracks else "",
        _ROUTES[candidate.routes],
    )
