"""The grid that a sheet's bars lie on."""

from __future__ import annotations

from collections.abc import Callable

from annot.annotations import Notes, Transcription
from annot.annotations.bars import Grid, make_grid, usable
from annot.annotations.bars.grid import span_s
from annot.annotations.metre import FASTEST_BPM, SLOWEST_BPM
from annot.errors import AnnotError
from annot.notation.arranging.steady import steady_beats
from annot.notation.options import SheetOptions

MOST_BEATS, MOST_NOTES = 20_000, 100_000


def grid_for(music: Transcription, options: SheetOptions, say: Callable[[str], None]) -> tuple[Grid, int | None]:
    """With the tempo to print, where it is not the beats' own."""
    if beats := usable(music.beats):
        if options.tempo:
            say("--tempo is not used, as there are beats")
        _check_length(music, beats.tempo or 0)
        return make_grid(beats, music.parts, options.barring), None
    tempo = options.tempo or music.stated_tempo
    if not tempo or not SLOWEST_BPM <= tempo <= FASTEST_BPM:
        raise AnnotError("no beats to make bars from; --tempo BPM gives a steady grid")
    _check_length(music, tempo)
    say(f"no beats, so the bars are on a steady grid at {tempo:g} BPM")
    beats = steady_beats(music, tempo)
    grid = make_grid(beats, music.parts, options.barring)
    counts_eighths = grid.position(beats.time_s[1]) - grid.position(beats.time_s[0]) < 0.5
    return grid, round(tempo / 3 if counts_eighths else tempo)


def _check_length(music: Transcription, tempo: float) -> None:
    start_s, end_s = span_s(music.parts)
    notes = max(map(len, music.all(Notes).values()), default=0)
    for count, most, things in (
        ((end_s - start_s) * tempo / 60, MOST_BEATS, "beats"),
        (notes, MOST_NOTES, "notes in a part"),
    ):
        if count > most:
            raise AnnotError(f"too long for a sheet: {count:,.0f} {things}, and the limit is {most:,}")
