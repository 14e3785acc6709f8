"""The process: its signals and standard streams. It imports little, to catch the first Ctrl-C."""

from __future__ import annotations

import atexit
import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from eda_floorplan.cli.exits import CLOSED_PIPE, INTERRUPTED, silence

STOPS = tuple(getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n))
"""A job that is cancelled, or loses its terminal, cleans up as after Ctrl-C."""
_OBJECTS_BETWEEN_COLLECTIONS = 200_000
"""Imports and readers make objects that last, which Python would search again and again."""


class _Stop:
    """Remembers the signal, as an import that it cuts short may fail with any error."""

    asked = False

    def __call__(self, *_: object) -> None:
        self.asked = True
        raise KeyboardInterrupt

    def if_lost(self, unraisable: Any) -> None:
        """Python drops an exception that comes up inside a finalizer, so it is sent again."""
        if isinstance(unraisable.exc_value, KeyboardInterrupt):
            import threading

            again = threading.Timer(0.02, os.kill, (os.getpid(), signal.SIGTERM))
            again.daemon = True
            again.start()
        elif not self.asked:
            sys.__unraisablehook__(unraisable)


def main(argv: Sequence[str] | None = None) -> int:
    """Run `eda-floorplan` and return its exit status."""
    stop = _Stop()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # Spares the last collection.
    try:
        for number in STOPS:
            if number == signal.SIGTERM or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, stop)
        sys.unraisablehook = stop.if_lost
        _open_streams()
        from eda_floorplan.runtime.stopping import leave_threads_behind, watch_signals

        watch_signals(STOPS, lambda: stop.asked, _interrupted)
        from eda_floorplan.cli.dispatch import run

        status = run(list(sys.argv[1:] if argv is None else argv), lambda: stop.asked)
        if stop.asked:
            leave_threads_behind(status)
        return status
    except BrokenPipeError:
        silence(sys.stdout)
        return CLOSED_PIPE
    except (KeyboardInterrupt, Exception):
        if not stop.asked:
            raise
        return _interrupted()
    finally:
        if stop.asked:
            for number in STOPS:
                signal.signal(number, signal.SIG_IGN)


def _interrupted() -> int:
    with suppress(OSError):
        print("error: Interrupted; nothing was written.", file=sys.stderr)
    return INTERRUPTED


def _open_streams() -> None:
    """A stream that is closed takes no output, and no file of ours may get its number."""
    while (spare := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(spare, True)
    os.close(spare)
    for number, name in ((1, "stdout"), (2, "stderr")):
        if getattr(sys, name) is None:
            setattr(sys, name, os.fdopen(number, "w", encoding="utf-8", closefd=False))
        if isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
