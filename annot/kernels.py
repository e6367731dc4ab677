"""Compiling inner loops with Numba, once for each installation."""

from __future__ import annotations

import contextlib
import functools
import logging
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import caching, event
from numba.core.runtime import rtsys

F = TypeVar("F", bound=Callable[..., Any])

log = logging.getLogger(__name__)


class _QuickCache(caching.FunctionCache):
    """Numba loads its whole compiler before it reads its cache: half a second that a hit does not need."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with contextlib.suppress(OSError):
            return self._load_overload(signature, context)


def kernel(function: F) -> F:
    """Cached beside the source, or in the user's cache folder where that is read-only."""
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    with contextlib.suppress(RuntimeError):  # nowhere to write at all: compile on every run
        compiled.enable_caching()
        if hasattr(caching.FunctionCache, "_load_overload"):
            compiled._cache = _QuickCache(function)
    return compiled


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
