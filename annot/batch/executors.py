"""Where jobs run: in this process, in worker processes, or on a Dask cluster. All are `Executor`s."""

from __future__ import annotations

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

from annot.errors import AnnotError
from annot.threads import cores

_CONNECTION_S = 15
_QUEUED_ON_CLUSTER = 2000
_MOST_WORKERS_ON_WINDOWS = 61  # it cannot wait for more processes at once


class _Inline(Executor):
    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*args, **kwargs))
        return future


def _start_worker(threads: int) -> None:
    def follow_parent() -> None:
        multiprocessing.parent_process().join()  # type: ignore[union-attr]
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    os.environ["ANNOT_THREADS"] = str(threads)
    logging.basicConfig(format="annot: %(message)s")
    logging.getLogger("annot").setLevel(logging.INFO)
    threading.Thread(target=follow_parent, daemon=True).start()


class _Workers(Executor):
    """A process pool that starts afresh after losing a worker, and whose workers never outlive it."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._pool = self._new_pool()

    def _new_pool(self) -> ProcessPoolExecutor:
        threads = max(cores() // self._count, 1)
        return ProcessPoolExecutor(self._count, multiprocessing.get_context("spawn"), _start_worker, (threads,))

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        try:
            return self._pool.submit(function, *args, **kwargs)
        except BrokenProcessPool:
            self._pool.shutdown()
            self._pool = self._new_pool()
            return self._pool.submit(function, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        for worker in multiprocessing.active_children():
            worker.kill()
        self._pool.shutdown(wait, cancel_futures=True)


def place(scheduler: str | None, workers: int) -> AbstractContextManager[tuple[Executor, int]]:
    return cluster(scheduler) if scheduler else local(max(workers, 1))


@contextmanager
def local(workers: int) -> Iterator[tuple[Executor, int]]:
    """An executor, and how many jobs to hand it at a time."""
    if sys.platform == "win32":
        workers = min(workers, _MOST_WORKERS_ON_WINDOWS)
    with _Inline() if workers == 1 else _Workers(workers) as executor:
        yield executor, workers


@contextmanager
def cluster(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        from distributed import Client
    except ImportError:
        raise AnnotError('--scheduler needs Dask: install annot with its extra, ".[cluster]"') from None
    try:
        client = Client(address, timeout=_CONNECTION_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise AnnotError(f"{address}: no Dask scheduler answers there ({error})") from None
    with _without_logging(), client:
        executor = client.get_executor(pure=False)
        try:
            yield executor, _QUEUED_ON_CLUSTER
        except Exception as error:
            if not isinstance(error, CancelledError) and client.status == "running" and not _is_cut_off(client):
                raise
            raise AnnotError(
                f"{address}: lost the Dask scheduler; the same command does what is still missing"
            ) from None
        finally:
            with suppress(Exception):  # it cancels what is left, which takes a scheduler
                executor.shutdown(wait=False)


@contextmanager
def _without_logging() -> Iterator[None]:
    """Dask logs a traceback, under several names, for each failure that annot reports in a line."""
    logging.disable(logging.CRITICAL)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)


def _is_cut_off(client: Any) -> bool:
    return client.scheduler_comm is None or client.scheduler_comm.closed()
