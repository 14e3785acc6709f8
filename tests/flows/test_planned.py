"""What the planner makes goes through every writer, other people's readers, and `inspect`."""

import pytest

import eda_floorplan as ef
from tests.export import consumers

pytestmark = pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")


def chip(scale):
    """Buses, a margin, and macros that are no whole number of rows: one turned, one with a halo."""

    def lengths(*values):
        return [round(value * scale, 3) for value in values]

    margin, halo = lengths(7.3, 3.3)
    areas = {"cpu": 9000, "u/core": 5000, "a[0]": 4000, "two words": 3000}
    buses = {("cpu", "u/core"): 64, ("cpu", "a[0]"): 32, ("u/core", "a[0]"): 64, ("cpu", "$x"): 16}
    return ef.Design(
        core_margin=margin,
        modules={name: {"area": area * scale**2} for name, area in areas.items()}
        | {"$x": {"size": lengths(70.3, 44.1), "halo": halo}}
        | {"mémoire": {"size": lengths(50.3, 31.1), "orientation": "FW"}},
        contacts=list(buses),
        pads={"clk": "west", "io": "any"},
        nets=[
            *(ef.Net(pair, bits, f"bus{k}", bits) for k, (pair, bits) in enumerate(buses.items())),
            ef.Net(("clk", *areas)),
            ef.Net(("io", "two words", "mémoire"), bits=8),
        ],
    )


@pytest.mark.parametrize("tech", consumers.PDKS)
def test_from_a_design_to_the_flows_and_back(tmp_path, data, package, capfd, tech):
    package("lefdef")
    design = chip(0.1 if tech == "asap7" else 1)
    plan = ef.plan(design, tech, effort="paper", jobs=1)
    ef.write(plan, tmp_path / "chip.gds", tmp_path / "chip.oas")
    for flow in ("openroad", "blocks"):
        ef.export_flow(plan, flow, tmp_path / flow)

    def geometry(plan):
        return {name: (set(m.polygon), m.orientation) for name, m in plan.modules.items()}

    for name in ("chip.gds", "chip.oas", "openroad/top.def", "blocks/top.def"):
        found = ef.inspect(tmp_path / name, tech=tech, against=design).to_plan()
        assert (found.die, geometry(found)) == (plan.die, geometry(plan))

    for flow, lef in (("openroad", "macros.lef"), ("blocks", "blocks.lef")):
        lefs = [*consumers.pdk_lefs(data, tech), tmp_path / flow / lef]
        consumers.read_def(tmp_path / flow / "top.def", lefs, plan.tech.dbu_per_um)
    assert capfd.readouterr() == ("", "")

    names = ("cpu", "u/core")
    files = [tmp_path / "blocks/blocks" / f"{name.replace('/', '_')}.def" for name in names]
    places = []
    for name, block in zip(names, consumers.si2_defs(tmp_path, files), strict=True):
        x0, y0, _, _ = plan.modules[name].bbox
        pins = (block["pins"][f"bus0[{bit}]"] for bit in range(64))
        places.append([(x0 + x, y0 + y) for _, x, y in pins])
    assert places[0] == places[1] and len(set(places[0])) == 64
