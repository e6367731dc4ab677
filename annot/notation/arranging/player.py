"""What one player is given: which line, in which octave, and with which capo."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from annot.annotations import Notes, Segments
from annot.notation.arranging.paths import best_path
from annot.notation.arranging.rhythm import TOGETHER_S
from annot.notation.arranging.voices import is_polyphonic
from annot.notation.instruments import GUITAR, Instrument
from annot.notation.shapes import difficulty, shape_of
from annot.notation.spelling import Key, Pitch
from annot.notation.symbols import chord_symbol

_HIGHEST_CAPO = 7
_CAPO_COST, _CAPO_FRET_COST = 0.15, 0.06  # against the mean difficulty of the shapes
_CHORDS_WEIGHED = 24  # the longest
_OCTAVES = 12 * np.arange(-8, 9)
_MOSTLY = 0.6  # of the notes: if so many fit, an instrument that has any octave to give keeps the recording's
_BREATH_S = 0.3
_LEAP_COST, _LEAP_AT_A_BREATH_COST = 4.0, 0.5  # against 1 for each note out of the line's octave

Say = Callable[[str], None]


def own_line(parts: list[str], player: Instrument, say: Say) -> list[str]:
    """Of the parts that are to be shown, the one to play, if there is any."""
    name = player.name.split(" in ")[0].lower()
    own = [f"notes-{name}", f"notes-{name.removesuffix(' voice')}", player.line, "notes"]
    found = [part for part in (*own, *parts) if part in parts][:1]
    if found and found[0] not in own:
        say(f"the part has the {found[0].removeprefix('notes-')}, and no {player.line}")
    return found


def single_line(notes: Notes, lowest: bool) -> Notes:
    """Of notes in order that sound together, the highest or the lowest."""
    if not is_polyphonic(notes):
        return notes
    sign, kept = -1 if lowest else 1, list[int]()
    for note, (onset_s, _, pitch) in enumerate(notes):
        is_beyond = not kept or sign * pitch > sign * notes.pitch[kept[-1]]
        if kept and onset_s - notes.onset_s[kept[-1]] < 2 * TOGETHER_S:
            kept[-1] = note if is_beyond else kept[-1]
        elif is_beyond or onset_s > notes.offset_s[kept[-1]] - 2 * TOGETHER_S or abs(pitch - notes.pitch[kept[-1]]) < 5:
            kept.append(note)
    line = notes.select(np.array(kept))
    return replace(line, offset_s=np.minimum(line.offset_s, np.append(line.onset_s[1:], np.inf)))


def in_range(notes: Notes, written: list[Pitch], player: Instrument, capo: int, say: Say) -> list[Pitch]:
    """Moved by octaves: all alike, but for those that stray.

    A wind or a singer takes a phrase along with such a note, if that spares a leap.
    """
    sounding = np.array([pitch.midi - player.transposition + capo for pitch in written])[:, None]
    lowest = player.lowest + capo * bool(player.strings)
    fits = (sounding + _OCTAVES >= lowest) & (sounding + _OCTAVES <= player.highest)
    keeps_pitch = bool(player.strings) or player.line == "bass" or not player.clef
    from_middle = np.abs(np.median(sounding) + _OCTAVES - (lowest + player.highest) / 2) / 12
    usual = _OCTAVES[(from_middle - 2 * fits.mean(axis=0)).argmin()]
    if keeps_pitch and fits[:, _OCTAVES == 0].mean() >= _MOSTLY:
        usual = 0
    scores = np.where(fits, -np.abs(_OCTAVES - usual) / 12, -np.inf)
    is_breath = notes.onset_s[1:] - notes.offset_s[:-1] > _BREATH_S
    leap_costs = np.where(is_breath, _LEAP_AT_A_BREATH_COST, _LEAP_COST) * (not keeps_pitch)
    leaps = 1 - np.eye(len(_OCTAVES))
    moves = _OCTAVES[
        best_path(scores[0], (own[:, None] - cost * leaps for own, cost in zip(scores[1:], leap_costs)))[1]
    ]
    if strays := int((moves != usual).sum()):
        say(f"{strays} of the {len(moves)} notes are moved by an octave, to keep them in range")
    return [pitch._replace(midi=pitch.midi + move) for pitch, move in zip(written, moves.tolist())]


def easiest_capo(chords: Segments, transpose: int, chordal_notes: Notes | None) -> int:
    """The fret that gives the easiest shapes. It leaves a guitar's own notes within reach."""
    seconds: Counter[str] = Counter()
    for start_s, end_s, label in chords:
        seconds[label] += round(1000 * (end_s - start_s)) * (label not in ("N", "X"))
    longest = dict((+seconds).most_common(_CHORDS_WEIGHED))
    highest = _HIGHEST_CAPO if longest else 0
    if chordal_notes:
        highest = min(highest, max(round(np.quantile(chordal_notes.pitch, 0.02)) + transpose - GUITAR.lowest, 0))

    def cost(fret: int) -> float:
        shapes = [shape_of(chord_symbol(label, Key(0), transpose - fret)) for label in longest]
        mean = np.average([difficulty(shape) if shape else 0 for shape in shapes], weights=list(longest.values()))
        return mean + _CAPO_COST * bool(fret) + _CAPO_FRET_COST * fret

    return min(range(highest + 1), key=cost) if highest else 0
