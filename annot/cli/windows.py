"""What Windows leaves to each program: wildcards, the encoding of pipes, a closed pipe, and the C++ runtime."""

from __future__ import annotations

import ctypes
import errno
import glob
import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator

import click


def expanded(arguments: Iterable[str], command: click.Command) -> Iterator[str]:
    """With `*`, `?` and `~` expanded in paths, and in nothing else.

    Quotes cannot decide this, as PowerShell drops them. But no Windows file has `*` or `?` in its name.
    """
    option = None  # that the next argument is the value of
    for argument in arguments:
        if option:
            yield from _paths(argument) if isinstance(option.type, click.Path) else [argument]
            option = None
        elif isinstance(command, click.Group):
            yield argument
            command = command.commands.get(argument, command)
        elif argument.startswith("-"):
            yield argument
            options = (option for option in command.params if isinstance(option, click.Option))
            option = next((option for option in options if argument in option.opts and not option.is_flag), None)
        else:
            yield from _paths(argument)


def _paths(argument: str) -> list[str]:
    path = os.path.expanduser(argument) if re.match(r"~($|[\\/])", argument) else argument
    if not re.search(r"[*?]", path):
        return [path]
    return sorted(glob.glob(path.replace("[", "[[]"), recursive=True)) or [path]


def write_utf8() -> None:
    """Into pipes and files too, as into the console. The legacy code page lacks most of the world's letters."""
    if not os.environ.get("PYTHONIOENCODING"):
        for output in (sys.stdout, sys.stderr):
            output.reconfigure(encoding="utf-8")  # type: ignore[union-attr]


def is_closed_pipe(error: BaseException) -> bool:
    """Writing to one gives "Invalid argument" here."""
    is_about_a_stream = isinstance(error, OSError) and error.errno == errno.EINVAL and error.filename is None
    return is_about_a_stream and stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode)


def has_cpp_runtime() -> bool:
    """ONNX Runtime and Numba need it, and without it say only that some DLL failed to load."""
    try:
        ctypes.CDLL("msvcp140.dll")
    except OSError:
        return False
    return True
