"""Seeing every job through, whatever happens to the worker that has it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager
from typing import Any, Protocol, TypeVar

from annot.errors import describe

_POLL_S = 1.0  # on Windows, Ctrl-C cannot interrupt a wait without end


class Task(Protocol):
    """A value that can be sent to a worker. Its outcome is of a kind of its own."""

    @property
    def needs_worker(self) -> bool: ...

    def perform(self) -> Any:
        """Never raises: one bad file must not stop the others."""

    def abandon(self, cause: str) -> Any:
        """Clears what a worker may have left, and gives the outcome of a failure."""


Job = TypeVar("Job", bound=Task)
Outcome = Any


def run_all(jobs: Iterable[Job], place: AbstractContextManager[tuple[Executor, int]]) -> Iterator[tuple[Job, Outcome]]:
    """Each job with its outcome, as they finish."""
    running: dict[Future[Outcome], Job] = {}
    try:
        with place as (executor, capacity):
            for job in jobs:
                if job.needs_worker:
                    running[executor.submit(job.perform)] = job
                else:
                    yield job, job.perform()
                while len(running) >= capacity:
                    yield from _next_finished(running, executor)
            while running:
                yield from _next_finished(running, executor)
    finally:
        for job in running.values():
            job.abandon("interrupted")


def _next_finished(running: dict[Future[Outcome], Job], executor: Executor) -> Iterator[tuple[Job, Outcome]]:
    """Takes them out of `running`. A job that is cancelled raises: then the executor itself is gone."""
    done = wait(running, _POLL_S, FIRST_COMPLETED).done
    for future in sorted(done, key=Future.cancelled):
        if isinstance(future.exception(), BrokenProcessPool):
            yield from _one_by_one(running, executor)
            return
        outcome = _outcome(running[future], future)
        yield running.pop(future), outcome


def _one_by_one(running: dict[Future[Outcome], Job], executor: Executor) -> Iterator[tuple[Job, Outcome]]:
    """One worker's death takes the whole pool down: each job is tried again alone, to blame only the guilty one."""
    wait(running)
    for future, job in list(running.items()):
        outcome = _outcome(job, executor.submit(job.perform) if future.exception() else future)
        yield running.pop(future), outcome


def _outcome(job: Task, future: Future[Outcome]) -> Outcome:
    try:
        return future.result()
    except CancelledError:
        raise
    except Exception as error:
        has_died = isinstance(error, BrokenProcessPool)
        cause = "its worker died twice, perhaps out of memory" if has_died else describe(error)
        return job.abandon(cause)
