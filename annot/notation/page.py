"""The page to play along with: the engraved sheet and the recording, in one file that needs nothing else."""

from __future__ import annotations

import base64
import hashlib
import json
from collections.abc import Callable
from html import escape
from importlib.resources import files
from pathlib import Path

from annot.errors import AnnotError, describe
from annot.notation.musicxml import long_rests
from annot.notation.score import Score

_MARGIN_S = 30.0  # of the recording that is kept before the first bar and after the last


def write(score: Score, systems: list[str], recording: Path | None, say: Callable[[str], None]) -> bytes:
    start_s = max(score.bars[0].start_s - _MARGIN_S, 0)
    source = _source(recording, start_s, score.bars[-1].end_s + _MARGIN_S, say)
    bar_lines_s = [round(time_s - start_s if source else time_s, 3) for time_s in _bar_lines_s(score)]
    style, script, template = (
        files("annot.notation").joinpath(f"page.{kind}").read_text("utf-8") for kind in ("css", "js", "html")
    )
    page = template.format(
        title=escape(score.title),
        style=style,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        systems="\n".join(systems),
        bar_lines=json.dumps(bar_lines_s),
        source=source,
    )
    return page.encode()


def _source(recording: Path | None, start_s: float, end_s: float, say: Callable[[str], None]) -> str:
    """The `src` attribute of the page's audio. With none, the page asks for the recording."""
    from annot.notation.recording import as_mp3

    if not recording:
        say("the page has no recording, and will ask for one; --audio gives it")
        return ""
    try:
        mp3 = as_mp3(recording, start_s, end_s - start_s)
    except (AnnotError, OSError) as error:
        say(f"the page has no recording, and will ask for one: {describe(error)}")
        return ""
    return f'src="data:audio/mpeg;base64,{base64.b64encode(mp3).decode()}"'


def _bar_lines_s(score: Score) -> list[float]:
    """The times of the bar lines that are drawn."""
    hidden = {first + more for first, bars in long_rests(score).items() for more in range(1, bars)}
    return [bar.start_s for index, bar in enumerate(score.bars) if index not in hidden] + [score.bars[-1].end_s]
