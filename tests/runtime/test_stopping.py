"""Signals, lost workers, and a cache that cannot be written."""

import os
import signal
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import eda_floorplan as ef
from eda_floorplan.runtime.workers import Workers

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

BUSY = """
import hashlib, sys, threading
from eda_floorplan.cli import main
from eda_floorplan.cli.commands import plan

def native():
    print("busy", flush=True)
    hashlib.pbkdf2_hmac("sha256", b"", b"", 2**31 - 1)

def in_thread():
    thread = threading.Thread(target=native)
    thread.start()
    threading.Event().wait()

plan.run = lambda args: globals()[sys.argv[1]]()
sys.exit(main.main(["plan", "any.yaml"]))
"""
KERNEL = """
from eda_floorplan.runtime.compiling import entry
from part import part
import sys

@entry
def whole(x):
    return part(x)

print(whole(1), "loaded" if "numba" not in sys.modules else "compiled")
"""
PART = """
from eda_floorplan.runtime.compiling import inner
import steps

@inner
def part(x):
    return x + steps.STEPS[1]
"""


def started(script, *arguments):
    return subprocess.Popen(
        [sys.executable, "-c", textwrap.dedent(script), *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        preexec_fn=lambda: [
            signal.signal(n, signal.SIG_DFL) for n in (signal.SIGHUP, signal.SIGINT)
        ],
    )


@pytest.mark.parametrize(("where", "name"), [("native", "SIGTERM"), ("in_thread", "SIGHUP")])
def test_a_signal_ends_a_run_that_is_held_in_native_code(where, name):
    child = started(BUSY, where)
    try:
        assert child.stdout.readline() == "busy\n"
        child.send_signal(getattr(signal, name))
        assert "Interrupted; nothing was written" in child.communicate(timeout=60)[1]
    finally:
        child.kill()
    assert child.returncode == 130


def test_workers_end_with_their_parent():
    child = started("""
        import time
        from eda_floorplan.runtime.workers import Workers

        with Workers(2) as workers:
            for _ in workers.map(time.sleep, [0, 600, 600]):
                print("busy", flush=True)
    """)
    assert child.stdout.readline() == "busy\n"
    child.kill()
    # The workers hold the other ends of the pipes.
    assert child.communicate(timeout=60)[0] == ""


def test_a_killed_worker_is_a_message():
    with pytest.raises(ef.NoPlanError, match="worker process was killed"), Workers(2) as workers:
        list(workers.map(signal.raise_signal, [signal.SIGKILL] * 2))


def test_the_cache_follows_other_files_and_may_be_full_or_damaged(tmp_path):
    import resource

    def run(step, most_bytes=resource.RLIM_INFINITY):
        def limit():
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))

        (tmp_path / "steps.py").write_text(f"STEPS = (0, {step})")
        command = [sys.executable, "-B", tmp_path / "kernel.py"]
        env = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output(command, env=env, preexec_fn=limit, encoding="utf-8").split()

    (tmp_path / "kernel.py").write_text(KERNEL)
    (tmp_path / "part.py").write_text(PART)
    assert run(1, most_bytes=100) == ["2", "compiled"]
    assert run(1) == ["2", "compiled"]
    (tmp_path / "part.py").write_text(f"# Other code changes nothing.\nOTHER = 1{PART}")
    assert run(1) == ["2", "loaded"]
    for index in tmp_path.rglob("*.kernel"):
        index.write_bytes(index.read_bytes()[:40])
    assert run(1) == ["2", "compiled"]
    assert run(5) == ["6", "compiled"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_too_little_memory_is_a_message():
    import resource

    result = subprocess.run(
        [
            sys.executable,
            "-m",
            "eda_floorplan",
            "plan",
            Path(__file__).parents[2] / "examples/soc.yaml",
        ],
        capture_output=True,
        encoding="utf-8",
        timeout=120,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (250 << 20,) * 2),
    )
    assert (result.returncode, "The memory ran out" in result.stderr) == (1, True), result.stderr
