"""Piano scores: how many notes stand at the composer's place, and on the composer's staff."""

from collections import Counter

import numpy as np

import annot
from annot.notation import SheetOptions
from annot.notation.arranging import make_score
from annot.notation.score import TICKS
from annot.training.corpus import recitals
from tests.benchmarks.table import heading, row

BARS = 24


def openings(corpora, held_out=True):
    """Each performance's first bars, with the beats of one more, and the composer's (beat, pitch, staff)."""
    for stem in recitals.pieces(corpora, "asap", held_out):
        recital = recitals.read(stem)
        downbeats = np.flatnonzero(recital.beats.place == 1)
        if recital.written and len(downbeats) > BARS + 1:
            stop, written = downbeats[BARS], recital.written
            played = recital.struck.select(recital.struck.onset_s < recital.beats.time_s[stop] - 0.04)
            meant = np.column_stack([written.start, written.pitch, written.staff])[written.start < stop - 1e-3]
            yield stem, played, recital.beats.select(np.arange(downbeats[BARS + 1])), meant


def written_notes(music):
    """The (time that its place in the bar has, pitch, staff) of each note of annot's score."""
    score = make_score(music, "", "", SheetOptions(("notes",)), lambda remark: None)
    beats_s, rows = music.beats.time_s, []
    for bar in score.bars:
        start, end = in_beats([bar.start_s, bar.end_s], beats_s)
        for staff, voices in enumerate(bar.voices, 1):
            for figure in (figure for voice in voices for figure in voice if not figure.tied_from_last):
                beat = start + (figure.tick - bar.first_tick) / bar.ticks * (end - start)
                rows += [(beat, head.pitch.midi, staff) for head in (*figure.graces, *figure.heads)]
    return np.reshape(rows, (-1, 3))


def in_beats(time_s, beats_s):
    before = np.minimum(np.subtract(time_s, beats_s[0]), 0) / np.median(np.diff(beats_s)[:8])
    return np.interp(time_s, beats_s, np.arange(len(beats_s))) + before


def agreement(meant, written):
    """F of the notes at the composer's place, and the share of those on the composer's staff."""
    sides = [
        {(round(beat * 10 * TICKS), pitch): staff for beat, pitch, staff in rows.tolist()} for rows in (meant, written)
    ]
    found = Counter(sides[0][note] == sides[1][note] for note in sides[0].keys() & sides[1].keys())
    return 2 * found.total() / (len(sides[0]) + len(sides[1])), found[True] / max(found.total(), 1)


def piano_scores(bench):
    scores = [
        agreement(meant, written_notes(annot.Transcription(parts={"notes": played, "beats": beats})))
        for _, played, beats, meant in openings(bench.unpacked("asap").parent)
    ]
    heading(f"piano scores: the first {BARS} bars of {len(scores)} held-out ASAP performances, with their true beats")
    place, staff = 100 * np.mean(scores, axis=0)
    row("F of notes at the composer's place", place, 86, beside="MuseScore 3, on 17 others, 77.4")
    row("of those, on the composer's staff", staff, 90, beside="MuseScore 3 69.1, a split at middle C 81.0")
