"""Progress bars with the time left, for commands that run in a terminal.

Long work opens a `task` wherever it happens. That costs nothing unless a command has asked for `shown()`, so the
library stays silent. Only the outermost task has a bar, and only once it has taken a while.
"""

from __future__ import annotations

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any

_PATIENCE_S = 2.5  # shorter work needs no bar, and is spared the import of rich

_wanted = ContextVar("progress is wanted", default=False)
_staged: ContextVar[_Bar | None] = ContextVar("the bar that stages may take over", default=None)


@contextlib.contextmanager
def _wanting(wanted: bool) -> Iterator[None]:
    token = _wanted.set(wanted)
    try:
        yield
    finally:
        _wanted.reset(token)


def shown() -> contextlib.AbstractContextManager[None]:
    """Tasks opened within get a bar, if standard error is a terminal."""
    return _wanting(sys.stderr.isatty())


@contextlib.contextmanager
def task(
    description: str, total: float | None, done: float = 0, in_stages: bool = False
) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with each amount of work that is finished.

    Lines written to `sys.stdout` and `sys.stderr` meanwhile appear above the bar.
    """
    if not _wanted.get():
        yield lambda amount: None
        return
    with _wanting(False), contextlib.closing(_Bar(description, total, done)) as bar:
        token = _staged.set(bar if in_stages else None)
        try:
            yield bar.advance
        finally:
            _staged.reset(token)


@contextlib.contextmanager
def stage(description: str, total: float) -> Iterator[Callable[[float], None]]:
    """Further work within a task whose own is done. It takes over that task's bar, if the task was `in_stages`."""
    if bar := _staged.get():
        bar.restart(description, total)
    yield bar.advance if bar else lambda amount: None


class _Bar:
    def __init__(self, description: str, total: float | None, done: float) -> None:
        self._description, self._total, self._done = description, total, done
        self._due_s = time.monotonic() + _PATIENCE_S
        self._display: Any = None

    def restart(self, description: str, total: float) -> None:
        self._description, self._total, self._done = description, total, 0
        if self._display:
            self._display.reset(self._display.task_ids[0], description=description, total=total)

    def advance(self, amount: float) -> None:
        self._done += amount
        if self._display:
            self._display.update(self._display.task_ids[0], completed=self._done)
        elif time.monotonic() > self._due_s:
            self._display = _display()
            self._display.add_task(self._description, total=self._total, completed=self._done)
            self._display.start()

    def close(self) -> None:
        if self._display:
            self._display.stop()


def _display() -> Any:
    from rich import progress
    from rich.console import Console

    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(compact=True),
        progress.TextColumn("left"),
        console=Console(stderr=True, soft_wrap=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),  # or piped output would go to the terminal
        refresh_per_second=4,
        speed_estimate_period=120,
    )
