"""Whatever the machine does, a run ends with one line and the right status, and loses no file."""

import os
import resource
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.export.test_macro_layouts import macro_layout

PROGRAM = [sys.executable, "-m", "eda_floorplan"]


@pytest.fixture(autouse=True)
def design(tmp_path):
    (tmp_path / "d.edges").write_text("a b\nb c\nc d\nd a\n")


def run(folder, *arguments, **more):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.run([*PROGRAM, *arguments], cwd=folder, text=True, **streams | more)


@pytest.mark.parametrize("output", ["t.json", "link.json", "hard.json"])
@pytest.mark.parametrize("tech", ["t.json", "child.yaml"])
def test_no_file_that_is_read_is_written(cli, tmp_path, tech, output):
    (tmp_path / "t.json").write_text('{"name": "t"}')
    (tmp_path / "child.yaml").write_text("extends: t.json\n")
    (tmp_path / "link.json").symlink_to("t.json")
    (tmp_path / "hard.json").hardlink_to(tmp_path / "t.json")
    result = cli("plan", "d.edges", "--tech", tech, "-o", output)
    assert (result.returncode, "overwrite an input" in result.stderr) == (2, True)
    assert (tmp_path / "t.json").read_text() == '{"name": "t"}'


def test_a_stored_plan_is_replaced_only_by_the_plan_that_goes_on_from_it(cli):
    assert cli("plan", "d.edges", "-o", "p.json").returncode == 0
    assert cli("plan", "d.edges", "--from", "p.json", "-o", "p.json").returncode == 0
    assert cli("plan", "p.json", "--from", "p.json", "-o", "p.json").returncode == 2
    assert cli("export", "p.json", "-o", "p.json").returncode == 2


def test_two_outputs_are_not_one_file(cli, tmp_path):
    (tmp_path / "b.svg").symlink_to("a.gds")
    result = cli("plan", "d.edges", "-o", "a.gds", "-o", "b.svg")
    assert (result.returncode, "same file as the output a.gds" in result.stderr) == (2, True)
    assert not (tmp_path / "a.gds").exists()


@pytest.mark.parametrize("room", [0, 100])
@pytest.mark.parametrize("output", ["a.oas", "a.gds", "a.json"])
def test_a_full_disk(tmp_path, output, room):
    (tmp_path / output).write_text("old")
    limit = resource.RLIMIT_FSIZE, (room, room)
    result = run(
        tmp_path, "plan", "d.edges", "-o", output, preexec_fn=lambda: resource.setrlimit(*limit)
    )
    assert (result.returncode, len(result.stderr.splitlines())) == (2, 1), result.stderr
    assert (tmp_path / output).read_text() == "old"
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize(
    "arguments", ["plan d.edges", "plan d.edges --json", "tech list", "--help"]
)
def test_a_full_standard_output(tmp_path, arguments):
    with Path("/dev/full").open("w") as full:
        result = run(tmp_path, *arguments.split(), stdout=full)
    assert result.returncode == 2
    assert result.stderr.startswith("error: Standard output cannot be written")
    assert len(result.stderr.splitlines()) == 1


@pytest.mark.parametrize("closed", [1, 2])
def test_a_closed_stream(tmp_path, closed):
    result = run(tmp_path, "plan", "d.edges", "-o", "a.gds", preexec_fn=lambda: os.close(closed))
    assert (result.returncode, result.stderr) == (0, "")
    assert (tmp_path / "a.gds").exists()


@pytest.mark.parametrize("module", ["argparse", "numpy._core.multiarray", "yaml", "gdstk"])
def test_ctrl_c_during_an_import(tmp_path, module):
    script = f"""
import signal, sys
class Hook:
    def find_spec(self, name, *_):
        if name == {module!r}:
            signal.raise_signal({int(signal.SIGINT)})
sys.meta_path.insert(0, Hook())
signal.signal(signal.SIGINT, signal.default_int_handler)
from eda_floorplan.cli.main import main
sys.exit(main(["plan", "d.edges", "-o", "a.gds"]))
"""
    result = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert (result.returncode, result.stderr) == (
        130,
        b"error: Interrupted; nothing was written.\n",
    )


def test_a_folder_with_a_latin_1_name(tmp_path):
    folder = tmp_path / os.fsdecode(b"m\xe9moire")
    macro_layout(tmp_path / "ram.gds")
    folder.mkdir()
    (tmp_path / "ram.gds").rename(folder / "ram.gds")
    (folder / "d.yaml").write_text("modules: {a: {size: [4, 4], gds: ram.gds}}\n")
    for command in (
        "plan d.yaml --effort paper -o a.gds -o a.oas -o ../p.json",
        "export ../p.json -o b.gds",
        "inspect b.gds --against d.yaml -o a.lyrdb",
        "inspect a.oas",
    ):
        result = run(folder, *command.split())
        assert result.returncode == 0, result.stderr
