"""Options and messages that several commands have in common."""

from __future__ import annotations

import math
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from annot.engines.options import OPTIONS
from annot.lists import split_names

if TYPE_CHECKING:
    from annot.annotations import Transcription

PATH = click.Path(path_type=Path, readable=False)
UNIT = click.Choice(["midi", "hz"], case_sensitive=False)
Decorator = Callable[[Any], Any]


def complain(message: str) -> None:
    # With print, as click.echo goes round the streams that a progress bar watches, and would write into the bar.
    print(f"annot: {message}".replace("\n", " "), file=sys.stderr, flush=True)


def together(*options: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def _pitch_range(_context: Any, _option: Any, text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    from annot.annotations.pitch import parse_note_name

    names = re.split(r"\s*(?:[-:,]|\.\.)\s*", text)
    ends = [int(name) if name.isdecimal() else parse_note_name(name) for name in names]
    low, high = ends if len(ends) == 2 else (None, None)
    if low is None or high is None or not 0 <= low <= high < 128:
        raise click.BadParameter(f"{text!r} is not a range from low to high, such as 48-72 or C3-C5.")
    return round(low), round(high)


def _seconds(_context: Any, option: Any, value: float | None) -> float | None:
    if value is None or 0 < value < math.inf or (value == 0 and option.name == "start"):
        return value
    raise click.BadParameter(f"{value:g} is not a positive number of seconds.")


def comma_list(_context: Any, _option: Any, texts: tuple[str, ...]) -> tuple[str, ...] | None:
    return split_names(texts) or None


_VALUES: dict[str | None, dict[str, Any]] = {  # how each kind is read
    "LIST": {"multiple": True, "callback": comma_list},
    "LOW-HIGH": {"callback": _pitch_range},
    "FILE": {"type": PATH},
    "PATH": {"type": PATH, "multiple": True, "callback": lambda _context, _option, paths: paths or None},
    "DIR": {"type": PATH},
    "BPM": {"type": float},
    "N": {"type": int},
}


def engine_options(*names: str) -> Decorator:
    """Some fields of `Options`, as options of a command."""

    def option(name: str) -> Decorator:
        metavar, help_text, _, choices = OPTIONS[name]
        value = {"type": click.Choice(choices)} if choices else _VALUES.get(metavar, {})
        return click.option(f"--{name.replace('_', '-')}", metavar=metavar, help=help_text, **value)

    return together(*map(option, names))


parts = engine_options("parts")
force = click.option("--force", is_flag=True, help="Replace files that exist.")
stretch = together(
    click.option("--start", type=float, default=0.0, callback=_seconds, metavar="SECONDS", help="Begin here."),
    click.option("--duration", type=float, callback=_seconds, metavar="SECONDS", help="Take this much."),
)
workers = together(
    click.option(
        "-j", "--jobs", "workers", type=click.IntRange(1, 1024), default=1, metavar="N", help="Files at a time."
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
)
part_hint = click.option("--part", metavar="PART", help="What files hold where they do not say; only it is used.")
key_releases = click.option("--key-releases", is_flag=True, help="End MIDI notes with their keys, not with the pedal.")


def reading_hints(side: str, whose: str) -> Decorator:
    return together(
        click.option(f"--{side}-columns", metavar="LIST", help=f"Columns of {whose}, such as start,pitch,duration."),
        click.option(f"--{side}-pitch-unit", type=UNIT, help=f"Pitch unit of {whose}."),
        click.option(
            f"--{side}-min-confidence",
            type=float,
            metavar="0-1",
            help=f"Frames of {whose} with less are unvoiced. Default: 0.5.",
        ),
    )


def in_hints(options: dict[str, Any]) -> dict[str, Any]:
    """The `--in-...` options, as the keywords of `read_annotations`."""
    return {name.removeprefix("in_"): value for name, value in options.items()}


def read_annotations(path: Path | list[Path], **hints: Any) -> Transcription:
    from annot.formats.loading import load

    transcription = load(path, **hints)
    for warning in transcription.warnings:
        complain(warning)
    return transcription
