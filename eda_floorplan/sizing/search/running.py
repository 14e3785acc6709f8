"""Runs stages, with their trials side by side. It shows progress, and stops at Ctrl-C."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Iterable
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from concurrent.futures import TimeoutError as StillRunning
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from eda_floorplan.runtime.progress import Effort, Progress, compilation
from eda_floorplan.runtime.workers import cores, lost_workers_told

if TYPE_CHECKING:
    from eda_floorplan.sizing.legalization.legalize import Outcome
    from eda_floorplan.sizing.search.results import Results
    from eda_floorplan.sizing.search.run import Batch, Run, Stage

_POLL_SECONDS = 0.2
_STEPS = 1000

_log = logging.getLogger("eda_floorplan")


@dataclass(frozen=True)
class Search:
    """How hard to search, and where."""

    effort: Effort
    seed: int
    jobs: int | None
    executor: Executor | None
    progress: Progress

    def through(self, stages: Iterable[Stage], run: Run) -> None:
        """Run each stage that is called for, in turn."""
        results = run.results
        for stage in (stage for stage in stages if stage.when(run)):
            results.stage, known, began = stage.name, len(results.offered), time.perf_counter()
            for batch in stage.batches(run):
                self._run(batch, results)
            new, best = results.offered[known:], results.best
            _log.info(
                "%s: %d of %d trials legal, in %.1f s; %s",
                stage.name,
                sum(outcome.legal for outcome in new),
                len(new),
                time.perf_counter() - began,
                f"the least cost is {best.cost:.4g}" if best and run.found else "no plan yet",
            )
            if stage.final and run.found:
                return

    def _run(self, batch: Batch, results: Results) -> None:
        """Offer the outcomes in the order of the trials, so that `jobs` changes nothing.

        Threads do, since the annealer and the solver release the interpreter's lock.
        """
        shares, stop = [0.0] * len(batch.trials), threading.Event()

        def report() -> None:
            name, share = results.stage, sum(shares) / len(shares)
            if compilation.running:
                name, share = "compiling", compilation.share
            self.progress(name, int(_STEPS * share), _STEPS)

        def tick(k: int, share: float) -> None:
            if stop.is_set():
                raise CancelledError
            shares[k] = share

        futures: list[Future[Outcome]] = []
        threads, finished = ThreadPoolExecutor(self.jobs or cores()), False
        try:
            with lost_workers_told():
                for k, trial in enumerate(batch.trials):
                    futures.append(
                        self.executor.submit(trial.run)
                        if self.executor
                        else threads.submit(trial.run, partial(tick, k), results.to_beat)
                    )
                for k, future in enumerate(futures):
                    while (outcome := _soon(future)) is None:
                        report()
                    results.offer(outcome)
                    if batch.until():
                        break
                    shares[k] = 1
                    report()
            finished = True
        except KeyboardInterrupt:
            stop.set()
            for future in futures:
                if future.done() and not future.cancelled() and not future.exception():
                    results.offer(future.result())
            raise
        finally:
            stop.set()
            for future in futures:
                future.cancel()
            threads.shutdown(wait=finished)


def _soon(future: Future[Outcome]) -> Outcome | None:
    try:
        return future.result(_POLL_SECONDS)
    except StillRunning:
        return None
