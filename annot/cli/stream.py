from __future__ import annotations

import json
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click

from annot.cli import shared

if TYPE_CHECKING:
    from annot.engines.hmm.stream import Event


@click.command("stream")
@click.option("--rate", type=int, metavar="HZ", help="Sample rate of raw PCM. WAV needs none.")
@click.option("--channels", type=click.IntRange(1, 64), default=1, metavar="N", help="Of raw PCM. Default: 1.")
@click.option(
    "--encoding",
    type=click.Choice(["s16le", "s24le", "s32le", "f32le", "f64le", "u8"]),
    default="s16le",
    metavar="NAME",
    help="Of raw PCM: s16le (default), s24le, s32le, f32le, f64le or u8.",
)
@click.option("--latency", type=float, default=1.0, metavar="SECONDS", help="Longer is more accurate. Default: 1.")
@shared.engine_options("parts", "melody_range", "bass_range", "model")
def command(rate: int | None, channels: int, encoding: str, **options: Any) -> None:
    """Transcribe standard input live, as JSON lines.

    \b
    Examples:
      annot stream < song.wav
      arecord -f cd -t raw | annot stream --rate 44100 --channels 2 --latency 0.5
    """
    from annot.audio.pipe import Layout, open_pipe
    from annot.engines.hmm.stream import Stream

    if sys.stdin.isatty():
        raise click.UsageError("Pipe WAV or raw PCM into it.")
    raw = None if rate is None else Layout(rate, channels, encoding)
    rate, blocks = open_pipe(sys.stdin.buffer, raw)  # type: ignore[arg-type]
    stream = Stream(rate, **options)
    for block in blocks:
        _print(stream.feed(block))
    _print(stream.close())


def _print(events: Iterable[Event]) -> None:
    for event in events:
        click.echo(json.dumps({name: value for name, value in event._asdict().items() if value is not None}))
