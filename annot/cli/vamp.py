from __future__ import annotations

import contextlib
import os
import shlex
import sys
from collections.abc import Iterator
from pathlib import Path

import click

from annot.cli import shared
from annot.cli.shared import complain
from annot.errors import AnnotError

_folder = click.option(
    "--dir", "folder", type=shared.PATH, metavar="DIR", help="The folder of plugins. Default: your own Vamp folder."
)


@click.group("vamp")
def command() -> None:
    """Put annot into the menus of Sonic Visualiser and other Vamp hosts.

    \b
    Examples:
      annot vamp install
      annot vamp uninstall
    """


@command.command()
@_folder
@shared.force
def install(folder: Path | None, force: bool) -> None:
    """Build the plugin for this installation of annot, and list its files.

    \b
    Examples:
      annot vamp install
      annot vamp install --dir plugins/
    """
    with _needing_the_extra():
        from annot.vamp import installing

        folder = (folder or installing.default_folder()).absolute()
        _list(installing.install(folder, force))
    searched = installing.searched_folders()
    if folder.resolve() not in [other.resolve() for other in searched]:
        _explain_search_path(folder, searched)
    complain("restart Sonic Visualiser, open a recording, and choose Transform > Analysis by Plugin Name > annot")


@command.command()
@_folder
def uninstall(folder: Path | None) -> None:
    """Remove the plugin and the transcriptions that it has cached, and list its files.

    \b
    Example:
      annot vamp uninstall
    """
    with _needing_the_extra():
        from annot.vamp import installing

    folders = [folder] if folder else list(dict.fromkeys([installing.default_folder(), installing.own_folder()]))
    removed = [path for place in folders for path in installing.uninstall(place)]
    _list(removed)
    if not removed:
        complain(f"{folders[0]}: holds no plugin of annot's")


@contextlib.contextmanager
def _needing_the_extra() -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        raise AnnotError(f'the plugin needs {error.name}: install annot with its extra, ".[vamp]"') from None


def _list(paths: list[Path]) -> None:
    for path in paths:
        click.echo(click.format_filename(path))


def _explain_search_path(folder: Path, searched: list[Path]) -> None:
    """With the folders searched so far, since VAMP_PATH replaces them."""
    value = os.pathsep.join(map(str, [folder, *searched]))
    if sys.platform == "win32":
        remedy = f'run: setx VAMP_PATH "{value}"'
    else:
        remedy = f"start them after: export VAMP_PATH={shlex.quote(value)}"
    complain(f"hosts do not look there yet. Add the folder to Sonic Visualiser's Preferences > Plugins, or {remedy}")
