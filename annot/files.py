"""Writing files whole or not at all, and finding files in folders."""

from __future__ import annotations

import contextlib
import itertools
import os
import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from annot.errors import AnnotError

COPY_SUFFIX = ".sv.ogg"  # of a recording's copy for Sonic Visualiser, which is no recording of its own


def refuse_existing(paths: Iterable[Path]) -> None:
    for path in paths:
        if path.exists():
            raise AnnotError(f"{path}: exists already; --force replaces it")


@contextlib.contextmanager
def drafting(path: Path) -> Iterator[Path]:
    """A hidden name to write to, which becomes `path` only if all goes well."""
    try:
        if path.is_dir():
            raise AnnotError(f"{path}: cannot be written: it is a folder")
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = _draft_path(path)
        yield draft
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    except OSError as error:
        cause = "a file stands where its folder should be" if isinstance(error, FileExistsError) else error.strerror
        raise AnnotError(f"{path}: cannot be written: {cause}") from None
    finally:
        remove_drafts([path])


def write_whole(contents: Mapping[Path, bytes]) -> None:
    """All files are written out before any takes its name. They take them in order."""
    with contextlib.ExitStack() as drafts:
        for path, data in reversed(list(contents.items())):
            drafts.enter_context(drafting(path)).write_bytes(data)


def remove_drafts(paths: Iterable[Path]) -> None:
    """Also clears what a killed process left: a file's draft always has the same name."""
    for path in paths:
        with contextlib.suppress(OSError):
            _draft_path(path).unlink()


def _draft_path(path: Path) -> Path:
    return path.with_name(f".{path.name}.part")


def public_names(paths: Iterable[str]) -> dict[str, str]:
    """For files that others will read: each from the working directory, or else from the folder that all share.

    None leads through a user's home.
    """
    names, outside = {}, {}
    for path in paths:
        if not Path(path).is_absolute():
            names[path] = Path(path)
        elif Path(path).is_relative_to(Path.cwd()):
            names[path] = Path(path).relative_to(Path.cwd())
        else:
            outside[path] = Path(path).parts
    folders = zip(*(parts[:-1] for parts in outside.values()))
    shared = len(list(itertools.takewhile(lambda steps: len(set(steps)) == 1, folders)))
    names |= {path: Path(*parts[max(shared, 1) :]) for path, parts in outside.items()}
    below = {path: below_home(name) for path, name in names.items()}
    return {path: path if name == Path(path) else str(name) for path, name in below.items()}


def below_home(path: Path) -> Path:
    """What follows a user's folder in it, or else all of it."""
    steps, own = path.parts, Path(os.path.expanduser("~")).name
    users = [n for n, step in enumerate(steps) if step == own or (n and steps[n - 1] in ("home", "Users"))]
    return Path(*steps[users[0] + 1 :]) if users else path


def native_name(path: Path) -> str | bytes:
    """For soundfile. Windows reads bytes in its legacy code page, so only names that are not text go as bytes."""
    try:
        str(path).encode(sys.getfilesystemencoding())
    except UnicodeEncodeError:
        return str(path) if os.name == "nt" else os.fsencode(path)
    return str(path)


def walk(folder: Path) -> Iterator[Path]:
    """The files below a folder in a fixed order, through links, without hidden ones."""
    seen = set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        if (real := os.path.realpath(parent)) in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__MACOSX")))
        yield from (Path(parent, name) for name in sorted(names) if not name.startswith("."))
