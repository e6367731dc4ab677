"""Excerpts of pianists' performances, on new instruments. The melody and bass are the score's outer voices."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from annot.annotations import Array, Beats, Notes
from annot.formats.midi import Track
from annot.training.corpus import instruments, recitals, symbolic
from annot.training.corpus.arrangement import EXCERPT_S, Arrangement, Commission, excerpt, single_line, still_ringing
from annot.training.corpus.recitals import Recital, Written

_SHARES = {"asap": 0.8, "batik": 0.16, "vienna4x22": 0.04}
_PEDALLED = (4, 5, 46, 11)
_UNPEDALLED = (6, 24, 25, 48, 71, 40, *instruments.ORGANS[::2])
_BEAT_S = (0.23, 1.7)  # labels that are quicker or slower than this count another level than the beat
_LEAP = 3  # semitones
_SAME_TIME = 0.02  # beats


def _outermost(written: Written, staff: int) -> Array:
    """The notes of a staff beyond which nothing sounds as they start, in order."""
    own = np.flatnonzero(written.staff == staff)
    height = written.pitch[own] * (1 if staff == 1 else -1)
    start, end = written.start[own], written.start[own] + written.length[own]
    is_covered = [
        (height[(start < at + _SAME_TIME) & (end > at + _SAME_TIME)] > level).any() for at, level in zip(start, height)
    ]
    kept = own[~np.array(is_covered, bool)]
    return kept[np.argsort(written.start[kept], kind="stable")]


def _is_filling(written: Written, lowest: Array) -> Array:
    """Which of the lowest notes are only chords or broken chords between two bass notes, as in a waltz."""
    start, pitch = written.start[lowest], written.pitch[lowest]
    filling = np.zeros(len(lowest), bool)
    for note in range(1, len(lowest) - 1):
        together = written.pitch[(np.abs(written.start - start[note]) < _SAME_TIME) & (written.staff == 2)]
        is_chord = ((together - pitch[note]) % 12 > 0).any()
        reach = (3 if is_chord else 1) + _SAME_TIME
        is_below = (pitch <= pitch[note] - _LEAP) & (np.abs(start - start[note]) < reach)
        is_leap = is_chord or filling[note - 1] or pitch[note] - pitch[note - 1] >= _LEAP
        filling[note] = is_leap and is_below[:note].any() and is_below[note:].any()
    return filling


def outer_voices(recital: Recital, sounding: Notes) -> dict[str, Notes]:
    """The top line of the upper staff, and the bottom line of the lower one."""
    written = recital.written
    if written is None:
        return {}
    played, lowest = recitals.as_played(written, sounding, recital.beats), _outermost(written, staff=2)
    top, bottom = (
        sounding.select(np.setdiff1d(played[voice], -1))
        for voice in (_outermost(written, staff=1), lowest[~_is_filling(written, lowest)])
    )
    return {
        "melody": single_line(Track(top), highest=True).notes,
        "bass": single_line(Track(_not_over_a_pedal_note(bottom)), highest=False).notes,
    }


def _not_over_a_pedal_note(notes: Notes) -> Notes:
    """While the pedal holds a low note, it is that which is heard as the bass."""
    rings = still_ringing(notes, least_overlap_s=0.15, longest_ring_s=3)
    is_well_below = notes.pitch <= notes.pitch[:, None] - 2 * _LEAP
    return notes.select((rings & is_well_below).sum(axis=1) == 0)


def _around(recital: Recital, start_s: float, end_s: float) -> Recital:
    """With only the part of the score that matters for a stretch."""
    if recital.written is None:
        return recital
    first, last = np.searchsorted(recital.beats.time_s, [start_s, end_s])
    near = (recital.written.start > first - 8) & (recital.written.start < last + 4)
    return recital._replace(written=Written(*(column[near] for column in recital.written)))


def _usable(beats: Beats) -> Beats | None:
    inside = beats.select((beats.time_s > -2) & (beats.time_s < EXCERPT_S + 2))
    if len(inside) < 12 or not _BEAT_S[0] < np.median(np.diff(inside.time_s)) < _BEAT_S[1]:
        return None
    return inside if inside.beats_per_bar in (2, 3, 4, 5) else Beats(inside.time_s)


def pianist(order: Commission) -> Arrangement:
    """Mostly on a piano, and a little faster or slower than it was played."""
    rng = order.rng
    stems = recitals.pieces(order.corpora, rng.choice(list(_SHARES), p=list(_SHARES.values())), order.held_out)
    stem = stems[rng.integers(len(stems))]
    recital, stretch = recitals.read(stem), rng.uniform(0.92, 1.2)
    first_s, latest_s = recital.struck.onset_s[0] - 0.5, recital.struck.last_s - EXCERPT_S / stretch
    start_s = first_s if rng.random() < 0.15 else rng.uniform(first_s, max(first_s, latest_s))
    program = int(rng.choice([*_PEDALLED, *_UNPEDALLED])) if rng.random() < 0.14 else 0
    sounding = recital.struck if program in _UNPEDALLED else recital.sounding

    def cut(notes: Notes) -> Notes:
        return excerpt(Track(notes.moved(stretch=stretch)), start_s * stretch, EXCERPT_S).notes

    voices = outer_voices(_around(recital, start_s, start_s + EXCERPT_S / stretch), sounding)
    harmony = {}
    if stem.parent.name == "batik":  # the others' keys are those of whole movements
        labelled = {part: symbolic.segments(stem.with_name(f"{stem.name}.{part}.lab")) for part in ("chords", "key")}
        harmony = {part: labels.moved(-start_s * stretch, stretch) for part, labels in labelled.items()}
    notes = cut(sounding)
    if program:  # few other instruments sound at a pianist's softest
        notes = replace(notes, level=0.3 + 0.7 * notes.level)
    return Arrangement(
        EXCERPT_S,
        {"other": [Track(notes, program)]},
        harmony,
        _usable(recital.beats.moved(-start_s * stretch, stretch)),
        in_one_stem=True,
        lines={name: cut(line) for name, line in voices.items()},
    )
