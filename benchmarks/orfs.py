"""OpenROAD-flow-scripts' own Makefile to the end of global routing, with the hook and without it.

    FLOW_HOME=.../flow python benchmarks/orfs.py FOLDER [DESIGN...] [--only base|hook] [--to STAGE]

Both runs of a design start from one synthesis and one floorplan. They stay in FOLDER, so a run
that was stopped goes on where it was; `--report` only reads them. Remove the folders `hook` to
plan again. OPENROAD_EXE and YOSYS_EXE name the programs, if they are not where the flow looks.
"""

from __future__ import annotations

import argparse
import json
import os
import re
import shutil
import statistics
import subprocess
from pathlib import Path

DESIGNS = {
    "asap7/riscv32i": ("riscv32i", ["CORNER=TC"]),
    "nangate45/bp_fe_top": ("bp_fe", []),
    "sky130hd/chameleon": ("chameleon", []),
    "nangate45/bp_multi_top": ("bp_multi", []),
}
"""The flow's nickname for each, and what is set besides its config.mk."""

HOOK = "-include $(shell eda-floorplan hook orfs)\n"
RATIOS = ("routed length, µm", "placed TNS", "macro stage, CPU s")


class Run:
    """One variant of one design."""

    def __init__(self, folder: Path, design: str, variant: str) -> None:
        self.folder, self.design, self.variant = folder, design, variant
        place = Path(design.partition("/")[0], DESIGNS[design][0], variant)
        self.results, self.logs = folder / "results" / place, folder / "logs" / place

    def make(self, target: str | Path) -> bool:
        flow = Path(os.environ["FLOW_HOME"])
        own = flow / "designs" / self.design
        config = self.folder / f"{own.name}-{self.variant}.mk"
        config.write_text(f"include {own}/config.mk\n" + HOOK * (self.variant == "hook"))
        settings = [f"DESIGN_CONFIG={config}", f"DESIGN_DIR={own}", f"WORK_HOME={self.folder}"]
        settings += [f"FLOW_VARIANT={self.variant}", "NUM_CORES=1", *DESIGNS[self.design][1]]
        with config.with_suffix(".log").open("a") as log:
            done = subprocess.run(["make", "-C", flow, *settings, target], stdout=log, stderr=log)
        return done.returncode == 0

    def start_from(self, other: Run) -> None:
        """The copies keep their dates, so make takes them as done."""
        if not self.results.exists():
            late = shutil.ignore_patterns("2_[!1]*", "[3-6]_*", "route.guide", "updated_clks.sdc")
            shutil.copytree(other.results, self.results, ignore=late)

    def figures(self) -> dict[str, float | None]:
        routing = self._log("5_1_grt.log")
        return {
            "routed length, µm": _last(r"Total wirelength: (\d+) um", routing),
            "overflow": _last(r"^Total +\d+ +\d+ +[\d.]+% +\d+ / +\d+ / +(\d+)", routing),
            "placed HPWL, µm": _last(r"HPWL after +([\d.]+)", self._log("3_5_place_dp.log")),
            "placed WNS": self._metric("3_5_place_dp", "detailedplace__timing__setup__ws"),
            "placed TNS": self._metric("3_5_place_dp", "detailedplace__timing__setup__tns"),
            "routed WNS": self._metric("5_1_grt", "globalroute__timing__setup__ws"),
            "routed TNS": self._metric("5_1_grt", "globalroute__timing__setup__tns"),
            "macro stage, CPU s": _cpu(self._log("2_2_floorplan_macro.log")),
            "vias that pdngen left out": self._count("2_4_floorplan_pdn.log", "PDN-0110"),
        }

    def _log(self, name: str) -> str:
        return (self.logs / name).read_text() if (self.logs / name).exists() else ""

    def _count(self, name: str, words: str) -> int | None:
        return self._log(name).count(words) if self._log(name) else None

    def _metric(self, stage: str, name: str) -> float | None:
        value: float | None = json.loads(self._log(f"{stage}.json") or "{}").get(name)
        return value


def _last(pattern: str, log: str) -> float | None:
    found = re.findall(pattern, log, re.MULTILINE)
    return float(found[-1]) if found else None


def _cpu(log: str) -> float | None:
    found = re.search(r"CPU time: user ([\d.]+) sys ([\d.]+)", log)
    return sum(map(float, found.groups())) if found else None


def report(folder: Path, designs: list[str]) -> None:
    ratios: dict[str, list[float]] = {name: [] for name in RATIOS}
    print("| design | measure | without | with the hook | ratio |\n|---|---|---|---|---|")
    for design in designs:
        base, hook = (Run(folder, design, variant).figures() for variant in ("base", "hook"))
        for name, before in base.items():
            after, ratio = hook[name], ""
            if name in ratios and before and after:
                ratios[name].append(after / before)
                ratio = f"{after / before:.2f}"
            shown = ("not run" if value is None else f"{value:,.7g}" for value in (before, after))
            print(f"| {design} | {name} | {' | '.join(shown)} | {ratio} |")
    for name, some in ratios.items():
        if some:
            mean = statistics.geometric_mean(some)
            print(f"| geometric mean of {len(some)} | {name} | | | {mean:.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=lambda text: Path(text).resolve())
    parser.add_argument("designs", nargs="*", default=list(DESIGNS), help=", ".join(DESIGNS))
    parser.add_argument("--only", choices=("base", "hook"))
    parser.add_argument("--to", default="grt", help="the flow's target (default: grt)")
    parser.add_argument("--report", action="store_true")
    args = parser.parse_args()
    args.folder.mkdir(parents=True, exist_ok=True)
    for design in () if args.report else args.designs:
        base = Run(args.folder, design, "base")
        if not base.make(base.results / "2_1_floorplan.odb"):
            raise SystemExit(f"{design} has no floorplan. See the logs in {args.folder}.")
        for variant in [args.only] if args.only else ["base", "hook"]:
            run = Run(args.folder, design, variant)
            run.start_from(base)
            if not run.make(args.to):
                print(f"The flow stopped on {design} ({variant}). See {run.logs}.")
    report(args.folder, args.designs)


if __name__ == "__main__":
    main()
