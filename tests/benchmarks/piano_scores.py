"""Piano scores: how many notes stand at the composer's place, and on the composer's staff."""

import tarfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

import annot
from annot.formats.midi import Track
from annot.notation import SheetOptions
from annot.notation.arranging import make_score
from annot.notation.score import TICKS
from annot.training.corpus import recitals
from annot.training.corpus.sound.fonts import FONT_FOLDER, RATE, VALIDATION_FONT, SoundFont
from tests.benchmarks import synthetic
from tests.benchmarks.notation import sheet_cpu_s
from tests.benchmarks.table import heading, row

BARS = 24
SAME_TIME_S = 0.07
DENSE_S = 300


def openings(corpora, held_out=True):
    """Each performance's first bars, with the beats of one more, and the composer's (beat, pitch, staff)."""
    for stem in recitals.pieces(corpora, "asap", held_out):
        recital = recitals.read(stem)
        downbeats = np.flatnonzero(recital.beats.place == 1)
        if recital.written and len(downbeats) > BARS + 1:
            stop, written = downbeats[BARS], recital.written
            is_played = recital.struck.onset_s < recital.beats.time_s[stop] - 0.04
            struck, sounding = recital.struck.select(is_played), recital.sounding.select(is_played)
            meant = np.column_stack([written.start, written.pitch, written.staff])[written.start < stop - 1e-3]
            yield recitals.Recital(struck, sounding, recital.beats.select(np.arange(downbeats[BARS + 1])), None), meant


def written_notes(music, true_beats):
    """For each note of annot's score, the true beat that its place in the bar stands for, its pitch and its staff."""
    score, rows = make_score(music, "", "", SheetOptions(("notes",)), lambda remark: None), []
    for bar in score.bars:
        start, end = (_on_a_true_beat(time_s, true_beats.time_s) for time_s in (bar.start_s, bar.end_s))
        for staff, voices in enumerate(bar.voices, 1):
            for figure in (figure for voice in voices for figure in voice if not figure.tied_from_last):
                beat = start + (figure.tick - bar.first_tick) / bar.ticks * (end - start)
                rows += [(beat, head.pitch.midi, staff) for head in (*figure.graces, *figure.heads)]
    return np.reshape(rows, (-1, 3))


def _on_a_true_beat(time_s, beats_s):
    """A bar line that annot hears may be a little off, and need not be the composer's."""
    nearest = np.abs(beats_s - time_s).argmin()
    return nearest if abs(beats_s[nearest] - time_s) < SAME_TIME_S else in_beats(time_s, beats_s)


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


def _from_audio(pieces):
    scores = {"annot's own beats": [], "the true beats": []}
    for recital, meant in pieces:
        samples = SoundFont(FONT_FOLDER / VALIDATION_FONT).play([Track(recital.sounding)], recital.sounding.last_s + 1)
        heard = annot.transcribe(samples, RATE, parts=["notes", "beats"])
        for each, beats in zip(scores.values(), (heard.beats, recital.beats)):
            music = replace(heard, parts={"notes": heard.notes, "beats": beats})
            each.append(agreement(meant, written_notes(music, recital.beats)) if beats else (0, np.nan))
    for words, each in scores.items():
        heading(f"the same, from synthetic audio on an unheard SoundFont, with annot's own notes and {words}")
        place, staff = 100 * np.nanmean(each, axis=0)
        row("F of notes at the composer's place", place)
        row("of those, on the composer's staff", staff)


def piano_scores(bench):
    pieces, scores = list(openings(bench.unpacked("asap").parent)), []
    for recital, meant in pieces:
        music = annot.Transcription(parts={"notes": recital.struck, "beats": recital.beats})
        scores.append(agreement(meant, written_notes(music, recital.beats)))
    heading(f"piano scores: the first {BARS} bars of {len(scores)} held-out ASAP performances, with their true beats")
    place, staff = 100 * np.mean(scores, axis=0)
    row("F of notes at the composer's place", place, 86, beside="MuseScore 3, on 17 others, 77.4")
    row("of those, on the composer's staff", staff, 90, beside="MuseScore 3 69.1, a split at middle C 81.0")
    if synthetic.can_play("piano scores from audio"):
        _from_audio(pieces)


def _dense(corpora, times):
    """The five minutes with the most notes that open any ASAP performance, so many times over."""
    played = map(recitals.read, recitals.pieces(corpora, "asap", held_out=False))
    recital = max(played, key=lambda recital: np.sum(recital.struck.onset_s < DENSE_S))
    beats = recital.beats.select(recital.beats.time_s < DENSE_S)
    beats = beats.select(np.arange(*np.flatnonzero(beats.place == 1)[[0, -1]]))
    notes = recital.sounding.select(recital.sounding.onset_s < beats.time_s[-1])
    length_s = np.ptp(beats.time_s) + 60 / beats.tempo
    shifts_s = length_s * np.arange(times)
    all_beats = annot.Beats(np.add.outer(shifts_s, beats.time_s).ravel(), np.tile(beats.place, times))
    return annot.Transcription(parts={"notes": annot.Notes.joined(map(notes.moved, shifts_s)), "beats": all_beats})


def piano_speed(check, data, peers):
    with tarfile.open(data / "symbolic" / "asap.tar.xz") as archive:
        archive.extractall(".", filter="data")
    short, long = (_dense(Path.cwd(), times) for times in (1, 10))
    heading(f"CPU seconds for a score of five minutes of dense piano: {len(short.notes)} notes")
    for form, most_s in (("musicxml", 1), ("pdf", 4)):
        row(form, once_s := sheet_cpu_s(short, form), at_most=most_s, digits=2)
        row(f"{form}: ten times the notes / that", sheet_cpu_s(long, form, runs=1) / once_s, at_most=11)
