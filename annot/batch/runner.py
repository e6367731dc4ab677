"""Seeing every job through, whatever happens to the worker that has it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager

from annot.batch.jobs import Job, Outcome, perform
from annot.errors import describe
from annot.files import remove_drafts

_POLL_S = 1.0  # on Windows, Ctrl-C cannot interrupt a wait without end

Running = dict[Future[Outcome], Job]


def run_all(jobs: Iterable[Job], place: AbstractContextManager[tuple[Executor, int]]) -> Iterator[tuple[Job, Outcome]]:
    """Each job with its outcome, as they finish. A job with nothing due is only checked, and needs no worker."""
    running: Running = {}
    try:
        with place as (executor, capacity):
            for job in jobs:
                if job.due:
                    running[executor.submit(perform, job)] = job
                else:
                    yield job, perform(job)
                while len(running) >= capacity:
                    yield from _next_finished(running, executor)
            while running:
                yield from _next_finished(running, executor)
    finally:
        remove_drafts(output.path for job in running.values() for output in job.outputs)


def _next_finished(running: Running, executor: Executor) -> Iterator[tuple[Job, Outcome]]:
    """Takes them out of `running`. A job that is cancelled raises: then the executor itself is gone."""
    done = wait(running, _POLL_S, FIRST_COMPLETED).done
    for future in sorted(done, key=Future.cancelled):
        if isinstance(future.exception(), BrokenProcessPool):
            yield from _one_by_one(running, executor)
            return
        outcome = _outcome(running[future], future)
        yield running.pop(future), outcome


def _one_by_one(running: Running, executor: Executor) -> Iterator[tuple[Job, Outcome]]:
    """One worker's death takes the whole pool down: each job is tried again alone, to blame only the guilty one."""
    wait(running)
    for future, job in list(running.items()):
        outcome = _outcome(job, executor.submit(perform, job) if future.exception() else future)
        yield running.pop(future), outcome


def _outcome(job: Job, future: Future[Outcome]) -> Outcome:
    try:
        return future.result()
    except CancelledError:
        raise
    except Exception as error:
        remove_drafts(output.path for output in job.outputs)
        has_died = isinstance(error, BrokenProcessPool)
        cause = "its worker died twice, perhaps out of memory" if has_died else describe(error)
        return Outcome(error=f"{job.audio}: {cause}")
