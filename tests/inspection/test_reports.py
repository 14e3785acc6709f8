"""The command, its outputs, and our own plans read back."""

import gzip
import json
import random
from itertools import pairwise
from xml.etree import ElementTree

import gdstk
import klayout.rdb
import pytest

import eda_floorplan as ef
from eda_floorplan.model.plan import Polygons
from tests.export.plans import tiled
from tests.readers import eda_samples

DESIGN = """outline: [30, 20]
modules: {cpu: {area: 200}, ram: {size: [10, 10]}}
contacts: [{between: [cpu, ram], length: 10}]
nets: [{pins: [cpu, ram], weight: 2}]
"""
NAMES = ["mémoire", "memoire", "a b", "u/core[0]", "$x", "top", "[exit 3]", "x" * 300, "é" * 100]
ORIENTATIONS = ["N", "S", "E", "W", "FN", "FS", "FE", "FW"]

pytestmark = pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")


@pytest.fixture
def design(tmp_path):
    (tmp_path / "soc.yaml").write_text(DESIGN)
    return tmp_path / "soc.yaml"


def test_the_table_and_the_json(pair, design, cli):
    pair.save()
    text = cli("inspect", "chip.gds").stdout
    assert "ram     I          100  20   0  30  10" in text and "dead space 50.0%" in text
    result = cli("inspect", "chip.gds", "--against", design, "--json")
    assert result.returncode == 0
    assert json.loads(result.stdout) == {
        "ok": True,
        "top": "top",
        "die": [30, 20],
        "die_bbox": [0, 0, 30, 20],
        "dead_space": 0.5,
        "hpwl": 30,
        "congestion": ef.inspect(pair.save(), against=design).metrics.to_json()["congestion"],
        "modules": {
            "cpu": {"kind": "I", "area": 200, "bbox": [0, 0, 20, 10]},
            "ram": {"kind": "I", "area": 100, "bbox": [20, 0, 30, 10]},
        },
        "contacts": [["cpu", "ram"]],
        "contact_lengths": [10],
        "violations": [],
        "unlisted_violations": 0,
    }


def test_violations_give_status_1_markers_and_a_picture_but_no_plan(pair, design, cli, tmp_path):
    pair.top.references[1].origin = (20, 4)
    pair.place(pair.cell("stray", (0, 0, 2, 2)), (1, 9))
    for item in (*pair.top.references, *pair.top.polygons):
        if hasattr(item, "origin"):
            item.origin = (item.origin[0] + 100, item.origin[1])
        else:
            item.translate(100, 0)
    pair.save()
    (tmp_path / "plan.json").write_text("earlier")
    outputs = ("-o", "r.lyrdb", "-o", "v.svg", "-o", "plan.json")
    result = cli("inspect", "chip.gds", "--against", design, *outputs)
    assert result.returncode == 1 and "plan.json is not written" in result.stderr
    assert (tmp_path / "plan.json").read_text() == "earlier"
    markers = klayout.rdb.ReportDatabase()
    markers.load(str(tmp_path / "r.lyrdb"))
    spots = {
        markers.category_by_id(item.category_id()).name(): str(list(item.each_value())[1])
        for item in markers.each_item()
    }
    assert spots == {
        "extra-module": "box: (101,9;103,11)",
        "overlap": "box: (101,9;103,10)",
        "short-contact": "edge: (120,4;120,10)",
    }
    words = "".join(ElementTree.parse(tmp_path / "v.svg").getroot().itertext())
    assert "cpu and stray overlap by 2 µm² at (101, 9)." in words


def test_a_legal_edit_becomes_a_plan(pair, design, cli, tmp_path):
    for reference in pair.top.references:
        reference.origin = (reference.origin[0], 7)
    pair.save()
    assert cli("inspect", "chip.gds", "--against", design, "-o", "p.json").returncode == 0
    assert cli("export", "p.json", "-o", "again.oas").returncode == 0
    assert ef.inspect(tmp_path / "again.oas").modules["ram"].bbox == (20, 7, 30, 17)


def test_corners_finer_than_the_technology_are_off_its_grid(pair, design):
    pair.library = gdstk.Library(precision=1e-10).add(*pair.library.cells)
    for reference in pair.top.references:
        reference.origin = (reference.origin[0], 0.0001)
    report = pair.inspect(against=design)
    assert [v.code for v in report.violations] == ["off-grid"] * 2
    with pytest.raises(ef.NoPlanError, match=r"0\.0001 µm off the manufacturing grid"):
        report.to_plan()


@pytest.mark.parametrize(
    "flags",
    [
        "wires.csv --modules areas.csv --edges nets --utilization 0.5",
        "many.g6 --index 1",
        "soc.json --liberty cells.lib --lef ram.lef --utilization 0.9 --top core --depth 2",
    ],
)
def test_a_plan_passes_with_the_flags_that_read_its_design(tmp_path, cli, flags):
    files = {
        "wires.csv": "from,to\na,b\nb,c\n",
        "areas.csv": "name,area\na,100\nb,200\nc,50\n",
        "many.g6": "Bw\nC~\n",
        "soc.json": json.dumps(eda_samples.soc()),
        "cells.lib": eda_samples.LIBERTY,
        "ram.lef": eda_samples.WIRED_RAM_LEF,
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    made = cli("plan", *flags.split(), "--effort", "paper", "--jobs", 1, "-o", "a.gds", "--json")
    found = cli("inspect", "a.gds", "--against", *flags.split(), "--json")
    assert (made.returncode, found.returncode) == (0, 0)
    assert json.loads(found.stdout)["modules"] == json.loads(made.stdout)["modules"]


def test_a_recovered_design_is_met_by_its_layout_and_plans_again(pair, tmp_path):
    pair.inspect().write(tmp_path / "old.yaml")
    design = ef.read_design(tmp_path / "old.yaml")
    assert (design.outline, design.modules["cpu"].area) == ((30, 20), 200)
    assert pair.inspect(against=design).ok
    ef.write(ef.plan(design, outline=(20, 25), effort="paper"), tmp_path / "new.gds")
    assert [c[:2] for c in ef.inspect(tmp_path / "new.gds").contacts] == [("cpu", "ram")]


@pytest.mark.parametrize("tech", ["generic", "sky130"])
def test_a_full_die_is_planned_again_as_it_was(tmp_path, cli, tech):
    old = tiled(list("abcdef"), tech)
    ef.write(old, tmp_path / "old.gds")
    cli("inspect", "old.gds", "--tech", tech, "-o", "old.yaml")
    cli("convert", "old.yaml", "-o", "same.yaml")
    design = ef.read_design(tmp_path / "same.yaml")
    ef.write(ef.plan(design, tech, jobs=1), tmp_path / "new.gds", tmp_path / "new.json")
    assert ef.read_plan(tmp_path / "new.json").design == design
    new = ef.inspect(tmp_path / "new.gds", against=tmp_path / "new.json")
    assert new.ok and new.modules == ef.inspect(tmp_path / "old.gds", tech=tech).modules


def test_a_full_die_that_is_off_the_grid_may_grow(drawing):
    boxes = {"a": (0, 0, 40.37, 30.2), "b": (40.37, 0, 100, 30.2), "c": (0, 30.2, 100, 80.7)}
    for name, box in boxes.items():
        drawing.flat(name, box)
    with pytest.warns(ef.FloorplanWarning, match=r"add 'outline: \[100, 80.7\]'"):
        design = drawing.inspect().to_design()
    for name, module in ef.plan(design, jobs=1).modules.items():
        assert [side / 1000 for side in module.bbox] == pytest.approx(boxes[name], abs=3)
    drawing.draw(drawing.top, (0, 0, 105, 85), layer=2)
    assert drawing.inspect().to_design().outline == (105, 85)


def test_a_recovered_design_leaves_out_contacts_that_no_plan_can_have(drawing):
    for k, pair in enumerate(f"{a}{b}" for a in "abc" for b in "xyz"):
        drawing.flat(pair[0], (3 * k, 0, 3 * k + 1, 1))
        drawing.flat(pair[1], (3 * k + 1, 0, 3 * k + 2, 1))
    with pytest.warns(ef.FloorplanWarning, match="left out"):
        assert not drawing.inspect().to_design().contacts


@pytest.mark.parametrize("tech", ["generic", "sky130", "gf180mcu", "ihp-sg13g2", "asap7"])
@pytest.mark.parametrize("extension", ["gds", "oas", "def"])
def test_our_grid_plans_read_back_with_their_names(tmp_path, tech, extension):
    design = ef.Design(contacts=list(pairwise(NAMES)))
    plan, path = ef.plan(design, tech, effort="paper"), tmp_path / f"chip.{extension}"
    ef.write(plan, path)
    again = ef.inspect(path, tech=tech, against=design).to_plan()
    assert again.die == plan.die
    assert {k: set(m.polygon) for k, m in again.modules.items()} == {
        k: set(m.polygon) for k, m in plan.modules.items()
    }
    assert sorted(ef.inspect(path, tech=tech).modules) == sorted(NAMES)


@pytest.mark.parametrize("path", ["chip.gds", "chip.def", "blocks/top.def"])
def test_our_sized_plans_read_back_in_every_orientation(tmp_path, path):
    modules = {o: {"size": (5.005, 3), "orientation": o} for o in ORIENTATIONS}
    design = ef.Design(modules=modules | {"soft": {"area": 50}}, contacts=[("N", "soft")])
    corners = {
        "soft": [(5005, 0), (9200, 0), (9200, 2720), (7360, 2720), (7360, 27200), (5005, 27200)]
    }
    for k, orientation in enumerate(ORIENTATIONS):
        width, height = (3000, 5005) if orientation[-1] in "EW" else (5005, 3000)
        x = 10_000 * k
        corners[orientation] = [(x, 0), (x + width, 0), (x + width, height), (x, height)]
    plan = ef.Plan(
        design=design,
        tech=ef.read_technology("sky130"),
        grid=False,
        die=(92_000, 27_200),
        modules=Polygons.of(corners, {o: o for o in ORIENTATIONS}),
    )
    if "/" in path:
        ef.export_flow(plan, "blocks", tmp_path / "blocks")
    else:
        ef.write(plan, tmp_path / path)
    again = ef.inspect(tmp_path / path, tech="sky130", against=design).to_plan()
    assert {k: (set(m.polygon), m.orientation) for k, m in again.modules.items()} == {
        k: (set(m.polygon), m.orientation) for k, m in plan.modules.items()
    }


def test_a_forgotten_technology_is_suggested(tmp_path):
    ef.write(ef.plan(ef.Design(contacts=[("a", "b")]), "sky130"), tmp_path / "chip.gds")
    with pytest.raises(ef.InputError, match=r"--layer 235/4 \(as --tech .*sky130"):
        ef.inspect(tmp_path / "chip.gds")


def test_bad_files_get_one_line(pair, tmp_path):
    gds, oas = pair.save().read_bytes(), pair.save("chip.oas").read_bytes()
    files = {
        "empty.gds": (b"", "is empty"),
        "cut.gds": (gds[:-10], "truncated"),
        "cut.oas": (oas[:60], "truncated"),
        "end.oas": (oas[:-10], "truncated"),
        "cut.gds.gz": (gzip.compress(gds)[:-30], "truncated"),
        "text.gds": (b"modules: {}\n", "not GDSII"),
        "oasis.gds": (oas, "Rename it to .oas"),
        "picture.png": (b"\x89PNG\r\n", "not a layout"),
    }
    for name, (data, words) in files.items():
        (tmp_path / name).write_bytes(data)
        with pytest.raises(ef.InputError, match=f"{name}: .*{words}") as error:
            ef.inspect(tmp_path / name)
        assert "\n" not in str(error.value)
    with pytest.raises(ef.InputError, match=r"no such file. Did you mean 'chip.gds'"):
        ef.inspect(tmp_path / "chi.gds")


def test_damaged_bytes_give_a_report_or_our_own_error(pair, tmp_path):
    rng = random.Random(0)
    pair.place(pair.library["ram"], (0, 10), columns=2, rows=1, spacing=(10, 10), name="u")
    pair.flat("flat", (20, 10, 30, 20))
    whole, outcomes = pair.save().read_bytes(), set()
    for _ in range(200):
        data = bytearray(whole)
        data[rng.randrange(len(data))] = rng.randrange(256)
        (tmp_path / "damaged.gds").write_bytes(data)
        try:
            outcomes.add(ef.inspect(tmp_path / "damaged.gds").to_json()["ok"])
        except ef.InputError:
            outcomes.add("refused")
    assert outcomes == {True, False, "refused"}


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["-o", "p.json"], "add --against"),
        (["--soft"], "add --against"),
        (["-o", "x.gds"], "Use .svg"),
        (["--layer", "m1"], "such as 235/4"),
        (["--depth", "0"], "from 1 up"),
        (["--against", "soc.yaml", "-o", "soc.yaml"], "overwrite an input"),
        (["--index", "1"], "add --against FILE"),
    ],
)
def test_wrong_usage(pair, design, cli, flags, words):
    result = cli("inspect", pair.save(), *flags)
    assert result.returncode == 2 and words in result.stderr
