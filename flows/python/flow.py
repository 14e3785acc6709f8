"""From a design made in Python to GDSII and DEF: python flow.py [CORES] [TECH]"""

import sys
from pathlib import Path

import eda_floorplan as ef


def cluster(cores: int) -> ef.Design:
    """Cores around a crossbar, each with an SRAM of its own."""
    modules = {
        "crossbar": ef.Module(area=2500 * cores),
        "io": ef.Module(area=3000, boundary="south"),
    }
    contacts = [("crossbar", "io")]
    nets = [ef.Net(("io", "rx")), ef.Net(("io", "tx"))]
    for i in range(cores):
        core, sram = f"core{i}", f"sram{i}"
        modules[core] = ef.Module(area=9000)
        modules[sram] = ef.Module(size=(80, 45))
        contacts += [(core, "crossbar"), (core, sram)]
        nets += [ef.Net((core, "crossbar"), weight=32), ef.Net((core, sram), weight=64)]
    pads = {"rx": "south", "tx": "south"}
    return ef.Design(name="cluster", modules=modules, contacts=contacts, nets=nets, pads=pads)


def main(cores: str = "4", tech: str = "sky130") -> None:
    plan = ef.plan(cluster(int(cores)), tech=tech)

    build = Path("build")
    build.mkdir(exist_ok=True)
    ef.write(plan, *(build / f"cluster.{kind}" for kind in ("gds", "def", "svg", "json")))

    for name, module in plan.modules.items():
        x0, y0, x1, y1 = map(plan.tech.um, module.bbox)
        print(f"{name:<10}{module.kind}  {x1 - x0:7.2f} x {y1 - y0:7.2f} um at ({x0:g}, {y0:g})")


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except ef.FloorplanError as error:
        sys.exit(f"error: {error}")
