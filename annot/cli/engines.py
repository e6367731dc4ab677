from __future__ import annotations

import click

from annot.engines import DEFAULT_ENGINE, ENGINES


@click.command("engines")
def command() -> None:
    """List the engines, their parts and their uses.

    \b
    Example:
      annot engines
    """
    for name, entry in ENGINES.items():
        default = " (default)" if name == DEFAULT_ENGINE else ""
        further = f"; on request {','.join(entry.further)}" if entry.further else ""
        click.echo(f"{name:13} {','.join(entry.parts):38} {entry.purpose}{further}{default}")
