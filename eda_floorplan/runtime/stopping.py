"""Ends a process that was asked to stop, when native code keeps it from doing so in good order."""

from __future__ import annotations

import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Collection
from contextlib import suppress

_PATIENCE_SECONDS = 1.2
_ORPHAN_POLL_SECONDS = 0.3


def watch_signals(
    stops: Collection[int], heard: Callable[[], bool], last: Callable[[], int]
) -> None:
    """Python handles a signal only once the main thread is back from a compiled loop.

    If one of `stops` is not `heard` in time, the process calls `last` and exits with its result.
    """
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)

    def watch() -> None:
        with reader, writer:
            while reader.recv(1)[0] not in stops:
                pass
            time.sleep(_PATIENCE_SECONDS)
            if not heard():
                _exit(last())
            threading.Event().wait()

    with suppress(RuntimeError):  # No thread can be started.
        threading.Thread(target=watch, daemon=True).start()


def leave_threads_behind(status: int) -> None:
    """Exit now if Python would wait for a thread, which may be compiling or solving."""
    if sum(not thread.daemon for thread in threading.enumerate()) > 1:
        _exit(status)


def follow_parent(parent: int) -> None:
    """In a worker: leave signals to the process that started it, and end when that is gone."""
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_ORPHAN_POLL_SECONDS)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _exit(status: int) -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError):
            stream.flush()
    os._exit(status)
