"""Seeing every job through, whatever happens to the worker that has it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager

from annot.batch.jobs import Job, Outcome, perform
from annot.errors import describe
from annot.files import remove_drafts


def run_all(jobs: Iterable[Job], place: AbstractContextManager[tuple[Executor, int]]) -> Iterator[tuple[Job, Outcome]]:
    """Each job with its outcome, as they finish. A job with nothing due has an empty one."""
    running: dict[Future[Outcome], Job] = {}

    def finished(executor: Executor, down_to: int) -> Iterator[tuple[Job, Outcome]]:
        while len(running) > down_to:
            future = next(iter(wait(running, return_when=FIRST_COMPLETED).done))
            if not future.cancelled() and isinstance(future.exception(), BrokenProcessPool):
                wait(running)  # one death takes the pool down: try each job alone, to blame only the guilty one
                for future in list(running):
                    retry = executor.submit(perform, running[future]) if future.exception() else future
                    outcome = _outcome(running[future], retry)
                    yield running.pop(future), outcome
            else:
                yield running[future], _outcome(running.pop(future), future)

    try:
        with place as (executor, capacity):
            for job in jobs:
                if job.due:
                    running[executor.submit(perform, job)] = job
                else:
                    yield job, Outcome()
                yield from finished(executor, capacity - 1)
            yield from finished(executor, 0)
    finally:
        remove_drafts(output.path for job in running.values() for output in job.outputs)


def _outcome(job: Job, future: Future[Outcome]) -> Outcome:
    try:
        return future.result()
    except (Exception, CancelledError) as error:
        remove_drafts(output.path for output in job.outputs)
        cause = (
            "its worker died twice, perhaps out of memory" if isinstance(error, BrokenProcessPool) else describe(error)
        )
        return Outcome(error=f"{job.audio}: {cause}")
