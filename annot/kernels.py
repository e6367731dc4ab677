"""Compiling inner loops with Numba, once for each installation."""

from __future__ import annotations

import functools
import logging
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])

log = logging.getLogger(__name__)


def kernel(function: F) -> F:
    """Cached beside the source, or in the user's cache folder where that is read-only."""
    try:
        return numba.njit(cache=True, nogil=True)(function)
    except RuntimeError:  # nowhere to write at all
        return numba.njit(nogil=True)(function)


@functools.cache
def _announce() -> None:
    log.info("first run: compiling the inner loops, which takes a few seconds")


class _Announcer(event.Listener):
    def on_start(self, happening: Any) -> None:
        if happening.data["dispatcher"].__module__.startswith("annot."):
            _announce()

    def on_end(self, happening: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
