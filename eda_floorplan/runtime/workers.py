"""Runs the independent parts of a search on several cores, or on the caller's executor."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from types import TracebackType
from typing import TYPE_CHECKING, Any, Self, TypeVar

from eda_floorplan.model.errors import Fault, NoPlanError
from eda_floorplan.runtime.stopping import follow_parent

if TYPE_CHECKING:
    from concurrent.futures import Executor

Task = TypeVar("Task")
Result = TypeVar("Result")


def cores() -> int:
    """How many this process may use, by its affinity and its container's quota."""
    import loky

    return int(loky.cpu_count())


@contextmanager
def lost_workers_told() -> Iterator[None]:
    """Turns the end of a worker into an error that the user can act on."""
    from concurrent.futures import BrokenExecutor

    try:
        yield
    except BrokenExecutor as error:
        message = (
            "A worker process was killed, most likely because the memory ran out. "
            "Try fewer --jobs, or a lower --effort."
        )
        raise NoPlanError(Fault("worker-killed", message)) from error


class Workers:
    """A context in which `map` spreads tasks over `jobs` processes (all cores, if None).

    The processes are loky's, which need no `__main__` guard in the user's script. They start at
    the first `map` of several tasks, and are killed on leaving, so that Ctrl-C does not wait.
    """

    def __init__(self, jobs: int | None, executor: Executor | None = None) -> None:
        self._jobs = jobs
        self._executor = executor
        self._own: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        if self._own is not None:
            self._own.shutdown(kill_workers=kind is not None)

    def map(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
        """Yield the results in the order of the tasks. `work` is a module-level function."""
        executor = self._executor or self._pool(len(tasks))
        if executor is None:
            yield from map(work, tasks)
            return
        futures = []
        try:
            with lost_workers_told():
                futures = [executor.submit(work, task) for task in tasks]
                for future in futures:
                    yield future.result()
        finally:
            if executor is self._executor:
                for future in futures:
                    future.cancel()

    def _pool(self, tasks: int) -> Executor | None:
        if self._own is None and tasks > 1 and self._jobs != 1:
            import multiprocessing

            import loky

            count = min(self._jobs or cores(), tasks)
            if count > 1 and not multiprocessing.current_process().daemon:
                self._own = loky.ProcessPoolExecutor(
                    count,
                    initializer=follow_parent,
                    initargs=(os.getpid(),),
                    env={"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
                )
        pool: Executor | None = self._own
        return pool
