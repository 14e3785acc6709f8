"""The installer, and the macro in the real KLayout: in batch, and in its window under xvfb."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import gdstk
import numpy as np
import pytest

import eda_floorplan as ef
from tests.pads.chips import CLOSED, library

FAULTY = "modules:\n  a: {aera: 3}\n"
INVERTER = """MACRO inv CLASS CORE ; SIZE 1.38 BY 2.72 ;
PIN a DIRECTION INPUT ; PORT LAYER li1 ; RECT 0 0 0.2 0.2 ; END END a
PIN y DIRECTION OUTPUT ; PORT LAYER li1 ; RECT 1 0 1.2 0.2 ; END END y END inv
"""


@pytest.fixture
def package_folder(tmp_path, monkeypatch, cli):
    monkeypatch.setenv("KLAYOUT_HOME", str(tmp_path / "klayout home"))
    assert cli("klayout", "install").returncode == 0
    return tmp_path / "klayout home" / "salt" / "eda-floorplan"


@pytest.fixture
def batch(program, package_folder, tmp_path):
    def run(mode="-b", **variables):
        command = [program("klayout"), mode, "-r", package_folder / "pymacros" / "floorplan.lym"]
        for name, value in variables.items():
            command += ["-rd", f"{name}={value}"]
        # The program is found by its recorded path alone.
        environment = os.environ | {"PATH": os.defpath}
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=300
        )

    return run


def test_install_again_and_remove(package_folder, cli):
    assert f"<version>{ef.__version__}<" in (package_folder / "grain.xml").read_text()
    assert cli("klayout", "install").returncode == 0
    command = json.loads((package_folder / "installation.json").read_text())["command"]
    assert ef.__version__ in subprocess.check_output([*command, "--version"], text=True)
    assert "Removed" in cli("klayout", "uninstall").stdout and not package_folder.exists()
    assert "Nothing is installed" in cli("klayout", "install", "--remove").stdout


def test_another_s_folder_is_left_alone(tmp_path, cli):
    notes = tmp_path / "salt" / "eda-floorplan" / "notes.txt"
    notes.parent.mkdir(parents=True)
    notes.write_text("mine")
    for action in ("install", "uninstall"):
        assert cli("klayout", action, "--home", tmp_path).returncode == 2
    assert list(notes.parent.iterdir()) == [notes]


def test_batch_plans_and_checks(batch, tmp_path):
    (tmp_path / "my chain.edges").write_text("a b\nb c\n")
    (tmp_path / "other.edges").write_text("a b\nb d\n")
    flags = "--exact-contacts -o plan.json"
    result = batch(design="my chain.edges", out="chip.gds", tech="sky130", flags=flags)
    assert result.returncode == 0, result.stderr
    assert len(ef.inspect(tmp_path / "chip.gds", tech="sky130").contacts) == 2
    assert batch(layout="chip.gds", design="plan.json").returncode == 0
    result = batch("-zz", layout="chip.gds", design="other.edges", tech="sky130", out="r.lyrdb")
    assert result.returncode == 1 and result.stdout.count("Module d is missing") == 1
    assert "missing-module" in (tmp_path / "r.lyrdb").read_text()


def test_batch_failures_have_the_program_s_words_and_status(batch, package_folder, tmp_path):
    (tmp_path / "bad.yaml").write_text(FAULTY)
    result = batch(design="bad.yaml", out="chip.gds")
    assert result.returncode == 2 and "bad.yaml:2: Unknown key 'aera'" in result.stderr
    result = batch()
    assert result.returncode == 2 and "-rd design=" in result.stderr
    (package_folder / "installation.json").write_text('{"command": ["/gone/eda-floorplan"]}')
    result = batch(design="bad.yaml")
    assert result.returncode == 2 and "klayout install' again" in result.stderr


def test_the_installed_macro_leaves_other_scripts_alone(program, package_folder, tmp_path):
    (tmp_path / "mine.py").write_text("print('mine ran')")
    command = [program("klayout"), "-zz", "-r", "mine.py", "-rd", "design=x", "-rd", "out=y.gds"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert (result.returncode, result.stdout, result.stderr) == (0, "mine ran\n", "")


def test_an_old_python_is_named_only_when_the_macro_is_asked_for(program, package_folder, batch):
    (source,) = (package_folder / "python").iterdir()
    for name in ("__init__.py", "needs.py"):
        text = (source / name).read_text()
        assert ast.parse(text, feature_version=(3, 6)) and "__future__" not in text
    for path in source.glob("*.py"):
        ast.parse(path.read_text(), feature_version=(3, 9))
    (source / "needs.py").write_text(text.replace("(3, 9)", "(3, 99)"))
    (source / "start.py").write_text("raise SyntaxError")
    result = batch(design="soc.yaml")
    assert result.returncode == 2 and "built with Python 3.99 or later" in result.stderr
    result = subprocess.run([program("klayout"), "-zz"], capture_output=True, text=True)
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")


def test_the_form_has_every_input_of_plan(package_folder, cli):
    form = json.loads((package_folder / "installation.json").read_text())["form"]
    flags = set(re.findall(r"^  (?:-\w.*)?(--[\w-]+)", cli("plan", "--help").stdout, re.M))
    outputs = {"--help", "--output", "--json", "--no-fences", "--verbose"}
    assert {field["flag"] for field in form} == flags - outputs | {""}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("window")


def ring_with_gates(folder):
    gates = "".join(f"wire n{k + 1}; inv g{k} (.a(n{k}), .y(n{k + 1}));\n" for k in range(200))
    ring = "io u_pad_clk (.pad(clk), .c(n0)); io u_pad_q (.pad(q), .c(n200)); supply u_vdd ();"
    text = f"module ring(inout clk, inout q); wire n0;\n{gates}{ring}\nendmodule\n"
    (folder / "ring.v").write_text(text)
    (folder / "io.lef").write_text(library() + INVERTER)
    netlist = {"file": folder / "ring.v", "lef": folder / "io.lef"}
    return ef.Design(netlist=netlist, outline=(300, 300), pad_ring=CLOSED | {"offset": 25})


@pytest.fixture(scope="module")
def seen(program, folder):
    """What `klayout_user.py` noted, in one sitting at KLayout's window."""
    screen = [program("xvfb-run"), "-a", "-s", "-screen 0 1400x820x24", "timeout", "-sKILL", "900"]
    script = Path(__file__).with_name("klayout_user.py")
    window = [*screen, program("klayout"), "-e", "-rm", script, "-rd", f"folder={folder}"]
    program("xdotool")
    shutil.copytree(script.with_name("soc"), folder, dirs_exist_ok=True)
    (folder / "bad.yaml").write_text(FAULTY)
    (folder / "last.json").write_text("stale")
    designs = {"blocks": ef.read_design(folder / "blocks.yaml"), "ring": ring_with_gates(folder)}
    for name, design in designs.items():
        ef.write(ef.plan(design, "sky130", seed=1, jobs=1), folder / f"{name}.json")
    ours = [sys.executable, "-m", "eda_floorplan"]
    environment = os.environ | {"KLAYOUT_HOME": str(folder / "home"), "TMPDIR": str(folder)}
    for command in (
        [*ours, "generate", "random", "100", "-o", "slow.edges"],
        [*ours, "klayout", "install"],
        window,
    ):
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        assert ".py:" not in done.stdout + done.stderr
    noted = json.loads((folder / "seen.json").read_text())
    assert "failure" not in noted, noted["failure"]
    return noted


def row(state, label):
    """The panel's figures in one row."""
    cells = re.search(f">{label}</nobr></td>(.*?)</tr>", state["figures"])[1]
    return [float(number.replace(",", "")) for number in re.findall(r">([\d,.]+)", cells)]


def drawn(path):
    """All shapes and texts, as they lie in the top cell."""
    (top,) = gdstk.read_gds(path).top_level()
    shapes = [(p.layer, p.datatype, p.points) for p in top.get_polygons()]
    shapes += [(t.layer, t.text, np.array([t.origin])) for t in top.get_labels()]
    return Counter((*key, *sorted(map(tuple, xy.round(3).tolist()))) for *key, xy in shapes)


def test_errors_and_cancelling(seen):
    assert "No layout is open" in seen["nothing_open"][0]
    assert "bad.yaml:2: Unknown key 'aera'" in seen["bad_design"][0]
    assert (seen["cancelled"], seen["views_before"]) == ([], 0)
    assert seen["ticks"] > 3, "the window handled no events while the program ran"
    assert "Select the modules first" in seen["none_selected"][0]


def test_the_view_tells_all_apart(seen):
    shown = seen["planned"]["overlay"]
    counts = {"soft": 5, "hard": 2, "fixed": 1, "halo": 3, "origin": 3, "pins": 12, "keepout": 1}
    counts |= {"pad": 3, "contact": 4, "name": 8, "wire": 12}
    assert {style: len(markers) for style, markers in shown.items()} == counts
    assert {width for _, width in shown["wire"]} == {1, 2, 3, 4, 6}
    assert seen["layers"][:3] == ["Die", "Modules", "Names"]


def test_the_mouse_takes_whole_modules_and_the_overlay_follows(seen):
    before, after = seen["planned"], seen["edited"]
    moved = [name for name, box in after["boxes"].items() if box != before["boxes"][name]]
    shift = np.subtract(after["boxes"]["dma"], before["boxes"]["dma"])
    assert moved == ["dma"] and (shift[:2] == shift[2:]).all()
    assert seen["label_moved"][0] == pytest.approx(seen["label_moved"][1], abs=1.5)
    for style in ("pins", "origin", "wire", "name", "contact"):
        assert after["overlay"][style] != before["overlay"][style]
    assert "missing" in after["overlay"] and "missing" not in before["overlay"]


def test_an_illegal_layout_is_marked_and_not_exported(seen, folder):
    assert seen["browser"] and seen["markers"]["databases"] == 1
    assert any("bus and dma overlap" in text for _, text, _ in seen["markers"]["items"])
    assert "bus and dma overlap" in seen["refused"][0] and not (folder / "broken.def").exists()


def test_legalize_keeps_the_edit(seen):
    before, after = seen["edited"], seen["legalized"]
    assert np.abs(np.subtract(before["boxes"]["dma"], after["boxes"]["dma"])).max() <= 2 * 2720
    assert after["overlay"]["pins"] != seen["planned"]["overlay"]["pins"]
    violations, wires = row(after, "Violations"), row(after, "HPWL")
    assert violations[0] > violations[1] == 0 and len(wires) == 2
    assert "missing" not in after["overlay"]


def test_a_soft_module_that_was_turned_stays_turned(seen):
    states = (np.reshape(seen[k]["boxes"]["usb"], (2, 2)) for k in ("again", "turned_legal"))
    before, after = (high - low for low, high in states)
    assert after == pytest.approx(before[::-1], abs=2 * 2720)
    assert row(seen["turned_legal"], "Violations")[1] == 0


def test_legalize_is_undone_in_one_step(seen):
    assert seen["undone"]["boxes"] == seen["edited"]["boxes"] != seen["legalized"]["boxes"]
    for style in ("soft", "name", "pins", "missing"):
        assert sorted(seen["undone"]["overlay"][style]) == sorted(seen["edited"]["overlay"][style])
    assert row(seen["undone"], "Violations")[-1] == row(seen["legalized"], "Violations")[0]
    assert seen["again"]["boxes"] == seen["legalized"]["boxes"]
    assert seen["legal"][0].startswith("No violations. 8 modules in 414 × 326.4 µm")


def test_fixed_modules_stay_and_the_design_file_has_them(seen, folder):
    before, after = seen["fixed"]["boxes"], seen["replanned"]["boxes"]
    assert {name for name in after if after[name] == before[name]} >= {"dma", "icache"}
    assert after != before and len(seen["fixed"]["overlay"]["fixed"]) == 2
    design = ef.read_design(folder / "decided.yaml")
    assert [k for k, m in design.modules.items() if m.fixed or m.locked] == ["dma", "icache"]
    assert "last.json exists. Replace it?" in seen["exported"][0]
    exported, again = ef.read_plan(folder / "last.json"), ef.plan(design, "sky130", jobs=1)
    assert {name: list(module.bbox) for name, module in exported.modules.items()} == after
    for name, module in exported.modules.items():
        assert set(again.modules[name].polygon) == set(module.polygon)
        assert again.modules[name].orientation == module.orientation
    assert list((folder / "flow").glob("*.def"))
    assert seen["markers_at_last"] == {"databases": 0, "items": []}


def test_no_decoration_reaches_a_saved_file(seen, folder):
    ef.write(ef.read_plan(folder / "last.json"), folder / "plain.gds")

    assert drawn(folder / "saved.gds") == drawn(folder / "plain.gds")


def test_a_file_that_is_opened_and_a_netlist_with_its_lef(seen):
    assert seen["reopened"][0].startswith("No violations. 8 modules")
    assert seen["no_design"][0].startswith("No violations")
    shown = seen["netlist"]["overlay"]
    assert (len(shown["halo"]), len(shown["pins"]), len(shown["wire"])) == (2, 12, 2)
    assert all("data_cache" not in text and "bank" in text for text, _ in shown["name"])


def test_a_stored_plan_opens_as_it_is(seen, folder):
    plan = ef.read_plan(folder / "blocks.json")
    ef.write(plan, folder / "blocks.gds")
    assert drawn(folder / "blocks-opened.gds") == drawn(folder / "blocks.gds")
    assert row(seen["opened"], "HPWL") == [round(plan.metrics.hpwl, 1)]
    assert str(plan.metrics.abutment) in seen["opened"]["figures"]


@pytest.mark.parametrize("step", ["legal", "replanned"])
def test_what_is_saved_is_what_export_writes_and_the_user_s_own_metal(seen, folder, step):
    saved, exported = (drawn(folder / f"blocks-{step}{end}.gds") for end in ("", "-exported"))
    assert not exported - saved and [key[:2] for key in saved - exported] == [(70, 20)]
    assert sum(isinstance(key[1], str) for key in exported) > 150, "the blocks have no pins"
    assert exported != drawn(folder / "blocks-opened.gds") or step == "legal"
    assert ef.inspect(folder / f"blocks-{step}.gds", against=folder / "blocks.json").ok
    assert row(seen[f"blocks_{step}"], "Dead space")[1] < 1


def test_an_edit_makes_figures_stale_and_wires_open_until_it_is_undone(seen):
    opened, nudged, legal = (seen[k] for k in ("opened", "nudged", "blocks_legal"))
    assert [("Out of date" in k["figures"]) for k in (opened, nudged, legal)] == [
        False,
        True,
        False,
    ]
    assert [len(k["overlay"]["contact"]) for k in (opened, nudged, legal)] == [4, 3, 4]
    assert len(nudged["overlay"]["open"]) == 1
    assert len(nudged["overlay"]["bus"]) < len(opened["overlay"]["bus"])
    for style, markers in nudged["overlay"].items():
        assert sorted(seen["blocks_undone"]["overlay"][style]) == sorted(markers)
    assert row(seen["blocks_undone"], "HPWL") == row(legal, "HPWL")[:1]
    assert seen["blocks_as_opened"]["boxes"] == opened["boxes"], "a step has cleared Undo"
    assert row(seen["blocks_as_opened"], "HPWL")[-1:] == row(opened, "HPWL")


def test_a_ring_with_no_module_is_shown_checked_and_mended(seen, folder):
    assert {"logic", "core", "io"} <= seen["ring"]["overlay"].keys()
    assert "Out of date" in seen["ring_edited"]["figures"]
    assert seen["ring_markers"]["items"] and row(seen["ring_legal"], "Violations")[1] == 0
    before, after = seen["ring"]["boxes"], seen["ring_legal"]["boxes"]
    for name in ("u_pad_clk", "IO_BOND_u_pad_clk"):
        assert np.subtract(after[name], before[name]).tolist() == [0, 30_000] * 2
    assert seen["ring_legal"]["overlay"]["pad"] != seen["ring"]["overlay"]["pad"]
    assert drawn(folder / "ring.gds") == drawn(folder / "ring-exported.gds")
