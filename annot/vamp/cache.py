"""The latest answers, on disk, because a host runs the plugin anew for each output, often in another process.

It only saves time: where it cannot be read or written, the work is done again.
"""

from __future__ import annotations

import contextlib
import os
import sys
import time
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

import platformdirs

from annot.errors import AnnotError
from annot.files import write_whole

MOST_ANSWERS = 100
_ANSWER, _LOCK = ".answer", ".lock"
_POLL_S = 0.05


def folder() -> Path:
    named = os.environ.get("ANNOT_VAMP_CACHE")
    return Path(named) if named else platformdirs.user_cache_path("annot", appauthor=False) / "vamp"


def remembered(key: str, work: Callable[[], bytes]) -> bytes:
    """While one process works on a key, the others wait for its answer."""
    path = folder() / f"{key}{_ANSWER}"
    with contextlib.ExitStack() as turn:
        with contextlib.suppress(OSError):
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            turn.enter_context(_lock(path.with_suffix(_LOCK)))
        with contextlib.suppress(OSError, zlib.error):
            answer = zlib.decompress(path.read_bytes())  # which also checks that it is whole
            path.touch()
            return answer
        answer = work()
        with contextlib.suppress(OSError, AnnotError):
            write_whole({path: zlib.compress(answer)})
            forget(but_latest=MOST_ANSWERS)
        return answer


def forget(but_latest: int = 0) -> None:
    for suffix, remove in ((_ANSWER, Path.unlink), (_LOCK, Path.rmdir)):
        for path in sorted(folder().glob(f"*{suffix}"), key=os.path.getmtime, reverse=True)[but_latest:]:
            with contextlib.suppress(OSError):
                remove(path)


if sys.platform == "win32":
    import msvcrt

    @contextlib.contextmanager
    def _lock(path: Path) -> Iterator[None]:
        """On a file that Windows deletes, however the process ends."""
        with open(os.open(path, os.O_CREAT | os.O_RDWR | os.O_TEMPORARY), "rb") as file:
            _retry(lambda: msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1), while_it_raises=PermissionError)
            yield

else:
    import fcntl

    @contextlib.contextmanager
    def _lock(path: Path) -> Iterator[None]:
        """On an empty folder, so that even a killed process leaves no file."""
        path.mkdir(exist_ok=True)
        descriptor = os.open(path, os.O_RDONLY)
        try:
            _retry(lambda: fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB), while_it_raises=BlockingIOError)
            yield
        finally:
            with contextlib.suppress(OSError):
                path.rmdir()
            os.close(descriptor)


def _retry(attempt: Callable[[], None], while_it_raises: type[OSError]) -> None:
    """Unlike a call that blocks, this can be interrupted."""
    while True:
        with contextlib.suppress(while_it_raises):
            return attempt()
        time.sleep(_POLL_S)
