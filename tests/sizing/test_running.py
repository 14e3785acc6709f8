"""Where a search runs changes nothing, and Ctrl-C keeps what it has."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import eda_floorplan as ef
from tests.sizing.designs import legal, planted

DESIGN = planted(2, 6)
SOC = Path(__file__).parents[2] / "examples" / "soc.yaml"


@pytest.fixture(scope="module")
def alone():
    return legal(DESIGN)[0]


def test_jobs_change_nothing_and_the_seed_does(alone):
    assert legal(DESIGN, jobs=3)[0].modules == alone.modules
    assert legal(DESIGN, seed=1)[0].modules != alone.modules


def test_a_search_runs_on_a_dask_cluster(alone, package):
    package("distributed")
    from distributed import Client, get_task_stream

    options = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    with Client(host="127.0.0.1", **options) as client, get_task_stream(client) as stream:
        plan, _ = legal(DESIGN, executor=client.get_executor(pure=False))
    assert stream.data
    assert plan.modules == alone.modules


@pytest.mark.filterwarnings("ignore:The placement has no pads")
@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_ctrl_c_writes_the_best_plan_so_far(tmp_path):
    command = [sys.executable, "-m", "eda_floorplan", "plan", SOC, "--effort", "best"]
    with subprocess.Popen(
        [*command, "-o", tmp_path / "soc.gds"],
        stderr=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        encoding="utf-8",
        env={**os.environ, "EDA_FLOORPLAN_PROGRESS": "lines"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as child:
        next(line for line in child.stderr if "searching" in line)
        child.send_signal(signal.SIGINT)
        assert "best legal plan so far" in child.stderr.read()
    assert child.returncode == 130
    assert ef.inspect(tmp_path / "soc.gds", against=SOC).ok


def test_ctrl_c_before_any_plan_is_passed_on():
    def stop(*_):
        raise KeyboardInterrupt

    design = ef.Design(modules={name: {"size": [6, 6]} for name in "ab"}, outline=[10, 10])
    with pytest.raises(KeyboardInterrupt) as caught:
        ef.plan(design, progress=stop)
    assert not isinstance(caught.value, ef.Interrupted)
