"""Using a second core within one recording."""

from __future__ import annotations

import _imp
import contextlib
import functools
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from typing import TypeVar

import threadpoolctl

from annot import progress

A = TypeVar("A")
B = TypeVar("B")


def cores() -> int:
    """Those this process may use; `ANNOT_THREADS` lowers it."""
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    limit = os.environ.get("ANNOT_THREADS", "")
    return min(available, max(int(limit), 1)) if limit.isdigit() else available


def without_blas_threads() -> AbstractContextManager[object]:
    """annot's matrix products are too small to gain from them, and they spin while they wait."""
    return _thread_pools().limit(limits=1, user_api="blas")


_thread_pools = functools.cache(threadpoolctl.ThreadpoolController)


def map_ahead(function: Callable[[A], B], items: Iterable[A], workers: int = 1) -> Iterator[B]:
    """`map`, with the next few results being made in other threads while this one is used."""
    if cores() == 1:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(workers) as pool:
        pending: deque[Future[B]] = deque()
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def map_with_progress(description: str, function: Callable[[A], B], items: Sequence[A]) -> list[B]:
    """On all cores."""
    results = []
    with progress.task(description, len(items)) as advance:
        for result in map_ahead(function, items, workers=cores()):
            results.append(result)
            advance(1)
    return results


@contextlib.contextmanager
def read_ahead(items: Iterator[A], count: int) -> Iterator[Iterator[A]]:
    """The same items, none of which is None. Another thread starts on them at once, and keeps `count` ahead."""
    if cores() == 1:
        yield items
        return
    pool = ThreadPoolExecutor(1)
    pending = deque(pool.submit(next, items, None) for _ in range(count))

    def results() -> Iterator[A]:
        while (item := pending.popleft().result()) is not None:
            pending.append(pool.submit(next, items, None))
            yield item

    try:
        yield results()
    finally:
        # Ctrl-C during an import can leave Python's import lock held, and the other thread waiting for it for ever.
        with contextlib.suppress(RuntimeError):
            _imp.release_lock()
        pool.shutdown(cancel_futures=True)
