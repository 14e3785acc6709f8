"""The examples in flows/ that end in OpenROAD's files, run as a user would."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.export.consumers import pdk_lefs, read_def, si2_defs

FLOWS = Path(__file__).parents[2] / "flows"


@pytest.mark.parametrize(
    ("flow", "pins", "nets"), [("openroad", 3, 0), ("orfs", 34, 0), ("blocks", 17, 266)]
)
def test_make_writes_files_that_the_readers_take(tmp_path, program, data, si2, flow, pins, nets):
    folder = shutil.copytree(FLOWS / flow, tmp_path / flow, ignore=shutil.ignore_patterns("build"))
    env = os.environ | {"FLOORPLAN": f'"{sys.executable}" -m eda_floorplan', "EFFORT": "paper"}
    done = subprocess.run([program("make")], cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    read_def(folder / "build/top.def", [*pdk_lefs(data, "sky130"), *folder.rglob("*.lef")], 1000)
    top, *_ = si2_defs(tmp_path, [folder / "build/top.def", *folder.glob("build/blocks/*")])
    # A wire that crosses blocks is several nets.
    assert len(top["pins"]) == pins and nets <= len(top["nets"]) <= 2 * nets
