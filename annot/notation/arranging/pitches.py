"""Names for a part's notes, and the accidentals that each bar needs."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array, Notes
from annot.notation import spelling
from annot.notation.arranging.harmony import Harmony
from annot.notation.arranging.intonation import Intonation
from annot.notation.score import TICKS, Figure
from annot.notation.spelling import Key, Pitch

_CENTRES = np.arange(-7, 13)  # on the line of fifths
_NEARBY_S = 2.5
_PULL_OF_THE_KEY = 0.05  # against that of the nearby notes
_TO_THE_SHARP_SIDE = 1  # fifths: most of a composer's chromatic notes are leading notes
_REPEATED_WITHIN_S = 0.35
_RESOLVES_WITHIN = 12  # notes


def spelled(notes: Notes, ticks: Array, harmony: Harmony, tuning_cents: float | None, has_chords: bool) -> list[Pitch]:
    """For notes in order. One that anticipates a chord belongs to it."""
    intonation, keys = Intonation.of(notes.pitch, tuning_cents), harmony.keys_at(ticks)
    numbers = np.array([intonation.note_for(pitch, key) for pitch, key in zip(notes.pitch.tolist(), keys)])
    following = np.append(ticks, ticks[-1] + TICKS)[np.searchsorted(ticks, ticks, side="right")]
    chords = harmony.symbols_at(np.minimum(ticks + TICKS // 2, following - 1))
    centres = np.array([key.signature + 2 for key in keys])
    if has_chords:
        last, names = _last_repeats(notes.onset_s, numbers), spelling.SINGLE_ACCIDENTALS
        steps = _steps_on(numbers, ticks, _RESOLVES_WITHIN)[last]
        centres = _local_centres(notes.onset_s, numbers, centres)[last] + _TO_THE_SHARP_SIDE
    else:
        steps, names = _steps_on(numbers, ticks, reach=1), spelling.FAMILIAR
    rows = zip(numbers.tolist(), keys, (chord.tones for chord in chords), steps.tolist(), centres.tolist())
    return [spelling.spell_note(*row, names) for row in rows]


def _local_centres(onset_s: Array, numbers: Array, key_centres: Array) -> Array:
    """Where on the line of fifths the notes around each lie closest together."""
    distances = np.abs((7 * numbers[:, None] - _CENTRES + 6) % 12 - 6)
    sums = np.cumsum(np.vstack([0 * _CENTRES, distances**2]), axis=0)
    first, stop = np.searchsorted(onset_s, [onset_s - _NEARBY_S, onset_s + _NEARBY_S])
    spread = (sums[stop] - sums[first]) / (stop - first)[:, None]
    return _CENTRES[(spread + _PULL_OF_THE_KEY * (_CENTRES - key_centres[:, None]) ** 2).argmin(axis=1)]


def _last_repeats(onset_s: Array, numbers: Array) -> Array:
    """For each note, the last of the quick repeats of its pitch. That one shows where they lead, and names them all."""
    by_pitch = np.lexsort((onset_s, numbers))
    is_repeated = (np.diff(numbers[by_pitch]) == 0) & (np.diff(onset_s[by_pitch]) < _REPEATED_WITHIN_S)
    ends = np.flatnonzero(np.append(~is_repeated, True))
    return by_pitch[ends[np.searchsorted(ends, np.argsort(by_pitch))]]


def _steps_on(numbers: Array, ticks: Array, reach: int) -> Array:
    """1 or -1 for a note that soon leads on by a semitone, and otherwise 0."""
    steps = np.zeros(len(numbers), int)
    for ahead in range(min(reach, len(numbers) - 1), 0, -1):
        intervals = numbers[ahead:] - numbers[:-ahead]
        leads_on = (np.abs(intervals) == 1) & (ticks[ahead:] > ticks[:-ahead])
        steps[:-ahead][leads_on] = intervals[leads_on]
    return steps


def mark_accidentals(voices: list[list[Figure]], key: Key) -> None:
    in_signature = {spelling.letter(name): name for name in key.scale}
    in_force: dict[tuple[str, int], int | None] = {}
    for figure in sorted((figure for voice in voices for figure in voice), key=lambda figure: figure.tick):
        for head in (*figure.graces, *figure.heads):
            name, letter = head.pitch.name, spelling.letter(head.pitch.name)
            place = letter, head.pitch.octave
            if name != in_force.get(place, in_signature[letter]):
                head.shows_accidental = not figure.tied_from_last
                # After a tie from the last bar, the next note on this line needs its accidental, whichever it is.
                in_force[place] = None if figure.tied_from_last else name
