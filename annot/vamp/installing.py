"""The plugin's files, and the folders where hosts look for them."""

from __future__ import annotations

import os
import subprocess
import sys
from pathlib import Path

from annot.errors import AnnotError
from annot.files import write_whole
from annot.formats.sv.writer import title
from annot.vamp import building, cache, headers
from annot.vamp.description import CATEGORY, COPYRIGHT, OUTPUTS

_KEY = "vamp:annot:annot"
_CATEGORY_FILE, _RDF_FILE = "annot.cat", "annot.n3"
_RDF_MARK = "# Written by `annot vamp install`."


def own_folder() -> Path:
    if sys.platform == "win32":  # which has no such folder by convention
        return Path(os.environ.get("LOCALAPPDATA") or Path.home(), "Vamp Plugins")
    return Path.home() / ("Library/Audio/Plug-Ins/Vamp" if sys.platform == "darwin" else "vamp")


def searched_folders() -> list[Path]:
    """Where hosts look."""
    if named := [Path(name).absolute() for name in os.environ.get("VAMP_PATH", "").split(os.pathsep) if name]:
        return named
    if sys.platform == "win32":
        return [Path(os.environ.get("PROGRAMFILES", r"C:\Program Files"), "Vamp Plugins")]
    if sys.platform == "darwin":
        return [own_folder(), Path("/Library/Audio/Plug-Ins/Vamp")]
    return [own_folder(), Path.home() / ".vamp", Path("/usr/local/lib/vamp"), Path("/usr/lib/vamp")]


def default_folder() -> Path:
    """The first of the user's own that hosts search, if they search any."""
    return next((folder for folder in searched_folders() if folder.is_relative_to(Path.home())), own_folder())


def _library_name() -> str:
    if sys.platform not in building.LIBRARY_NAMES:
        raise AnnotError(f"the plugin is for Linux, Windows and macOS, not for {sys.platform}")
    return building.LIBRARY_NAMES[sys.platform]


def _is_ours(path: Path) -> bool:
    """Whether some version of `install` wrote it."""
    marks = {_CATEGORY_FILE: f"{_KEY}::", _RDF_FILE: _RDF_MARK}
    return path.is_file() and marks.get(path.name, "`annot vamp install`").encode() in path.read_bytes()


def _paths(folder: Path) -> list[Path]:
    return [folder / name for name in (_library_name(), _CATEGORY_FILE, _RDF_FILE)]


def _rdf() -> str:
    """It tells a host, such as Sonic Annotator when it writes RDF, what kind of event each output has."""
    outputs = "".join(
        f':{output.identifier} a vamp:SparseOutput ; vamp:identifier "{output.identifier}" ;\n'
        f'    dc:title "{title(output.part)}" ; vamp:computes_event_type af:{output.term} .\n'
        for output in OUTPUTS
    )
    return f"""\
{_RDF_MARK}
@prefix vamp: <http://purl.org/ontology/vamp/> .
@prefix af: <http://purl.org/ontology/af/> .
@prefix dc: <http://purl.org/dc/elements/1.1/> .
@prefix : <http://vamp-plugins.org/rdf/plugins/annot#> .

:library a vamp:PluginLibrary ; vamp:identifier "annot" ; vamp:available_plugin :annot .
:annot a vamp:Plugin ; vamp:identifier "annot" ; vamp:name "annot" ; dc:title "annot" ;
    dc:rights "{COPYRIGHT}" ;
    vamp:output {", ".join(f":{output.identifier}" for output in OUTPUTS)} .
{outputs}"""


def _check_worker_starts() -> None:
    command = headers.worker_command(sys.executable)
    done = subprocess.run(command, input="", capture_output=True, encoding="utf-8", errors="replace")
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2]
        raise AnnotError(f"a host could not start annot, which must be installed and not just on PYTHONPATH: {cause}")


def install(folder: Path, force: bool = False) -> list[Path]:
    """It replaces an earlier installation; other files of the same names, only by `force`."""
    paths = _paths(folder)
    for path in paths:
        if path.exists() and not (force or _is_ours(path)):
            raise AnnotError(f"{path}: exists already, and is not annot's; --force replaces it")
    _check_worker_starts()
    contents = [building.build(), f"{_KEY}::{CATEGORY}\n".encode(), _rdf().encode()]
    write_whole(dict(zip(paths, contents)))
    return paths


def uninstall(folder: Path) -> list[Path]:
    ours = [path for path in _paths(folder) if _is_ours(path)]
    for path in ours:
        path.unlink()
    if ours:
        cache.forget()
    return ours
