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
from annot.notation.score import Score

_MARGIN_S = 30.0  # of the recording that is kept before the first bar and after the last


def write(
    score: Score, systems: list[str], narrow_systems: list[str], recording: Path | None, say: Callable[[str], None]
) -> bytes:
    """`narrow_systems` are for an upright phone."""
    start_s = max(score.route[0].start_s - _MARGIN_S, 0)
    source = _source(recording, start_s, score.end_s + _MARGIN_S, say)
    drawn = {bar: number for number, bar in enumerate(score.drawn_bars())}
    route = [visit for visit in score.route if visit.bar in drawn]  # a multi-bar rest is one step
    times_s = [*(visit.start_s for visit in route), score.end_s]
    bar_lines_s = [round(time_s - start_s if source else time_s, 3) for time_s in times_s]
    section_starts = [drawn[index] for index, bar in enumerate(score.bars) if bar.section]
    style, script, template = (
        files("annot.notation.writing").joinpath(f"page.{kind}").read_text("utf-8") for kind in ("css", "js", "html")
    )
    page = template.format(
        title=escape(score.title),
        style=style,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        systems="\n".join(systems),
        narrow_systems="\n".join(narrow_systems),
        bar_lines=json.dumps(bar_lines_s),
        route=json.dumps([drawn[visit.bar] for visit in route]),
        sections=json.dumps(section_starts),
        remarks="".join(
            f'<p dir="auto">{escape(text)}</p>' for text in (score.artist, *score.remarks, score.order) if text
        ),
        source=source,
    )
    return page.encode()


def _source(recording: Path | None, start_s: float, end_s: float, say: Callable[[str], None]) -> str:
    """The `src` attribute of the page's audio. With none, the page asks for the recording."""
    from annot.notation.writing.recording import as_mp3

    if not recording:
        say("the page has no recording, and will ask for one; --audio gives it")
        return ""
    try:
        mp3 = as_mp3(recording, start_s, end_s - start_s)
    except (AnnotError, OSError) as error:
        say(f"the page has no recording, and will ask for one: {describe(error)}")
        return ""
    return f'src="data:audio/mpeg;base64,{base64.b64encode(mp3).decode()}"'
