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
        click.echo(f"{name:13} {','.join(entry.parts):23} {entry.purpose}" + " (default)" * (name == DEFAULT_ENGINE))
