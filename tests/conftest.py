"""Fixtures for what lies outside the checkout, and for running the program as a user does."""

import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
os.environ["EDA_FLOORPLAN_TRACEBACK"] = "1"


def missing(what):
    """Skip for want of something; where everything is provided, that is a failure."""
    if os.environ.get("EDA_FLOORPLAN_NO_SKIP"):
        pytest.fail(f"{what} is missing")
    pytest.skip(f"needs {what}")


@pytest.fixture(scope="session")
def data():
    """The folder of public benchmarks and PDK files."""
    folder = Path(os.environ.get("EDA_FLOORPLAN_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        missing("the public benchmarks and PDK files (set EDA_FLOORPLAN_DATA)")
    return folder


@pytest.fixture(scope="session")
def cases():
    """The folder of small inputs, each of which stands for a kind of fault."""
    return CASES


@pytest.fixture(scope="session")
def program():
    """Find a program beside this Python or on PATH."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    return lambda name: shutil.which(name, path=path) or missing(f"the program {name}")


@pytest.fixture(scope="session")
def package():
    """Require an optional Python package."""
    return lambda name: importlib.util.find_spec(name) or missing(f"the package {name}")


@pytest.fixture(scope="session")
def openroad():
    """A real OpenROAD with its flow's platforms. No package has one, so this alone may skip."""
    program, flow = os.environ.get("OPENROAD_EXE"), os.environ.get("FLOW_HOME")
    if not program or not flow:
        pytest.skip("needs OpenROAD (OPENROAD_EXE) and OpenROAD-flow-scripts' flow/ (FLOW_HOME)")
    from tests.openroad import OpenRoad

    return OpenRoad(Path(program), Path(flow))


@pytest.fixture
def cli(tmp_path):
    """Run `eda-floorplan` in the test's folder; no run may end in a traceback."""

    def run(*arguments):
        command = [sys.executable, "-m", "eda_floorplan", *map(str, arguments)]
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
        assert "Traceback" not in result.stderr, result.stderr
        return result

    return run
