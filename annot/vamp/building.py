"""Compiling the plugin's library with Zig's C compiler, which builds for every system on every system."""

from __future__ import annotations

import importlib.util
import os
import platform
import shutil
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

from annot.errors import AnnotError
from annot.vamp import headers

SOURCE = Path(__file__).with_name("library")
LIBRARY_NAMES = {"linux": "annot.so", "win32": "annot.dll", "darwin": "annot.dylib"}
_SLICE_ALIGNMENT = 14  # as a power of two


def write_source(folder: Path, system: str, python: str) -> list[str]:
    """The names of the files to compile. `system` is as in `sys.platform`, and `python` is what the library starts."""
    for path in SOURCE.iterdir():
        shutil.copyfile(path, folder / path.name)
    is_windows = system == "win32"
    command = headers.windows_command_header(python) if is_windows else headers.posix_command_header(python, os.environ)
    (folder / "command.h").write_text(command, encoding="ascii")
    (folder / "description.h").write_text(headers.description_header(python), encoding="ascii")
    return ["plugin.c", "run.c", "windows.c" if is_windows else "posix.c"]


def build(system: str = sys.platform, python: str = sys.executable) -> bytes:
    with tempfile.TemporaryDirectory(prefix="annot-") as name:
        folder = Path(name)
        files = write_source(folder, system, python)
        if system == "win32":
            return _windows_library(folder, files)
        if system == "darwin":  # a host may be an Intel program where Python is not
            targets = ("x86_64-macos.11.0", "aarch64-macos.11.0")
            return _universal([_posix_library(folder, files, target, LIBRARY_NAMES[system]) for target in targets])
        return _posix_library(folder, files, f"{platform.machine()}-linux-gnu.2.17", LIBRARY_NAMES[system])


def _zig_folder() -> Path:
    found = importlib.util.find_spec("ziglang")
    if not found or not found.origin:
        raise ModuleNotFoundError(name="ziglang")
    return Path(found.origin).parent


def _zig(folder: Path, *arguments: str) -> None:
    caches = {name: str(folder / "cache") for name in ("ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR")}
    done = subprocess.run(
        [_zig_folder() / "zig", *arguments],
        cwd=folder,
        env=caches | dict(os.environ),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode:
        causes = [line for line in done.stderr.splitlines() if "error" in line] or [f"status {done.returncode}"]
        raise AnnotError(f"the plugin cannot be compiled: {causes[0]}")


def _posix_library(folder: Path, files: list[str], target: str, name: str) -> bytes:
    options = ["-shared", "-O2", "-s", "-fvisibility=hidden", "-rtlib=none"]
    _zig(folder, "cc", "-target", target, *options, *files, "-o", name)
    return (folder / name).read_bytes()


def _windows_library(folder: Path, files: list[str]) -> bytes:
    """For x64, as hosts are on Arm too. In steps, since `zig cc` first builds a C runtime, and fails under Wine."""
    includes = [f"-isystem{_zig_folder() / 'lib' / name}" for name in ("include", "libc/include/any-windows-any")]
    _zig(folder, "clang", "-target", "x86_64-windows-gnu", "-O2", "-D_UCRT", "-nostdinc", *includes, "-c", *files)
    inputs = [name.replace(".c", ".o") for name in files]
    for imported in ("kernel32", "ucrtbase"):
        _zig(folder, "dlltool", "-m", "i386:x86-64", "-d", f"{imported}.def", "-l", f"{imported}.lib")
        inputs.append(f"{imported}.lib")
    name = LIBRARY_NAMES["win32"]
    _zig(folder, "lld-link", "-lldmingw", "-dll", "-noentry", "-nodefaultlib", *inputs, f"-out:{name}")
    return (folder / name).read_bytes()


def _universal(libraries: list[bytes]) -> bytes:
    """Mach-O libraries as one file: a table of their processors and places, and then each on a page of its own."""
    page = 1 << _SLICE_ALIGNMENT
    table, slices = struct.pack(">II", 0xCAFEBABE, len(libraries)), b""
    for library in libraries:
        processor, variant = struct.unpack_from("<II", library, 4)
        table += struct.pack(">5I", processor, variant, page + len(slices), len(library), _SLICE_ALIGNMENT)
        slices += library + bytes(-len(library) % page)
    return table.ljust(page, b"\0") + slices
