"""The installer, and the macro in the real KLayout: in batch, and in its window under xvfb."""

import json
import os
import subprocess
from pathlib import Path

import pytest

import eda_floorplan as ef

DESIGN = """name: soc
outline: [276, 217.6]
modules:
  cpu: {area: 14000}
  bus: {area: 6000}
  dma: {area: 5000}
  dsp: {area: 11000}
  usb: {area: 6000}
  sram: {size: [115, 65.28]}
contacts: [[cpu, sram], [cpu, bus], [bus, dma], [bus, dsp], [dma, usb]]
rules: {min_width: 20, min_contact: 20, aspect: [0.4, 2.5]}
"""
FAULTY = "modules:\n  a: {aera: 3}\n"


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


def test_plan_edit_check_and_export_from_the_menu(program, package_folder, tmp_path, cli):
    (tmp_path / "soc.yaml").write_text(DESIGN)
    (tmp_path / "bad.yaml").write_text(FAULTY)
    (tmp_path / "before.json").write_text("stale")
    cli("generate", "random", 100, "-o", "slow.edges")
    screen = [program("xvfb-run"), "-a", "-s", "-screen 0 1600x760x24", "timeout", "-sKILL", "300"]
    script = Path(__file__).with_name("klayout_user.py")
    command = [*screen, program("klayout"), "-e", "-rm", script, "-rd", f"folder={tmp_path}"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert ".py:" not in result.stdout + result.stderr
    seen = json.loads((tmp_path / "seen.json").read_text())
    assert "failure" not in seen, seen["failure"]

    assert seen["menu"] == ["Plan…", "Check", "Check Against…", "Export…"]
    assert "No layout is open" in seen["nothing_open"][0]
    assert seen["bad_design"] == [cli("plan", tmp_path / "bad.yaml").stderr.strip()]
    assert (seen["cancelled"], seen["views_before"]) == ([], 0)
    assert seen["ticks"] > 3, "the window handled no events while the program ran"
    assert seen["layers"] == ["Die", "Modules", "Names"]
    assert seen["cells"] == ["bus", "cpu", "dma", "dsp", "sram", "usb"]
    assert seen["legal"][0].startswith("No violations. 6 modules in 276 × 217.6 µm")

    assert "before.json exists. Replace it?" in seen["exported"][0]
    assert seen["browser"] and seen["markers"]["databases"] == 1
    assert any("cpu and bus overlap" in text for _, text, _ in seen["markers"]["items"])
    assert "cpu and bus overlap" in seen["refused"][0] and not (tmp_path / "broken.def").exists()

    before, mirrored = (ef.read_plan(tmp_path / f"{n}.json") for n in ("before", "mirrored"))
    for name, module in before.modules.items():
        assert set(mirrored.modules[name].polygon) == {(276_000 - x, y) for x, y in module.polygon}
    assert list((tmp_path / "flow").glob("*.def"))
    assert seen["markers_at_last"] == {"databases": 1, "items": []}
    assert seen["other_design"][0].startswith("No violations")
