"""Given notes carry to the repeats of their passages, wherever those sound as the given ones do."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from annot.annotations import Array, Contour, Notes
from annot.annotations.pitch import hz_to_midi, midi_to_hz
from annot.engines.given import Given
from annot.engines.neural.activations import Activations
from annot.engines.neural.cells import Cells
from annot.engines.neural.given.sources import Search, Sound, find_sources, harmony_sound
from annot.engines.neural.inputs import HOP_S, SLOW
from annot.features.framing import sliding

_SHORTEST_S, _SAME_ONSET_S = 0.04, 0.1
_EARLY = 0.25  # of a cell: a note may start so long before its own
_SAME_PITCH = 0.5  # semitones
_WIDEST_BEND = 1.5  # semitones from its note, within which the contour is left as it was heard


@dataclass(frozen=True)
class CarriedNoteSettings:
    """A likeness lies in 0-1."""

    reach: int = 16
    line_weight: float = 2.0  # against 1 for the chords
    least_passage: float = 0.9  # likeness of a passage to its source
    least_for_an_edit: float = 0.85  # the same, where the given notes are not those that were heard
    least_nearby: float = 0.8  # likeness of the line itself, within
    nearby: int = 1  # cells
    snap_s: float = 0.06  # within which a carried note takes the onset that was heard


def _line_sound(name: str, found: Notes, heard: Activations, cells: Cells) -> Sound:
    if name != "notes":
        return Sound.of(cells, heard.form.tune if name == "melody" else heard.form.roots)
    sounding = np.zeros((len(heard.form.tune), 12), np.float32)
    for onset_s, offset_s, pitch in found:
        sounding[round(onset_s / (SLOW * HOP_S)) : round(offset_s / (SLOW * HOP_S)) + 1, round(pitch) % 12] = 1
    return Sound.of(cells, sounding / sounding.sum(axis=1, keepdims=True).clip(1))


def _position(time_s: Array, edges_s: Array) -> Array:
    return np.interp(time_s, edges_s, np.arange(len(edges_s)))


def _cell_of(notes: Notes, edges_s: Array) -> Array:
    return (_position(notes.onset_s, edges_s) + _EARLY).astype(int).clip(max=len(edges_s) - 2)


def carried_notes(
    name: str, found: Notes, given: Given, heard: Activations, cells: Cells, settings: CarriedNoteSettings
) -> Notes:
    edges_s, each = np.append(cells.start_s, heard.duration_s + HOP_S), np.arange(len(cells.start_s))
    middles_s = (edges_s[:-1] + edges_s[1:]) / 2
    is_given, line = given.covers(middles_s), _line_sound(name, found, heard, cells)
    passage = Sound.mixed((1, harmony_sound(heard, cells)), (settings.line_weight, line))
    sources = find_sources(line, passage, cells, is_given, Search(settings.reach, own_share=0))
    source, semitones, likeness = (column[:, 0] for column in sources)
    nearby = np.zeros(len(each))
    for raised in np.unique(semitones):
        own = np.flatnonzero(semitones == raised)
        for lag in range(-settings.nearby, settings.nearby + 1):
            ours, theirs = ((numbers + lag).clip(0, each[-1]) for numbers in (own, source[own]))
            nearby[own] += (line.vectors(ours) * line.vectors(theirs, raised)).sum(axis=1) / (2 * settings.nearby + 1)
    is_edited = _edited_cells(given.part, found.select(given.covers(found.onset_s)), edges_s)
    least = np.where(is_edited[source], settings.least_for_an_edit, settings.least_passage)
    repeats = ~is_given & (likeness > least) & (nearby > settings.least_nearby)
    if name != "notes":  # pitch classes do not show that a repeat is an octave away
        pitch = hz_to_midi(found.hz_at(middles_s))
        repeats &= ~(np.abs(np.abs(pitch - pitch[source] - semitones) - 12) < _SAME_PITCH)
    copies = _copies(given.part, edges_s, np.flatnonzero(repeats), source, semitones, nearby)
    is_replaced = repeats[_cell_of(found, edges_s)]
    copies = _as_played(copies, found, settings.snap_s)
    notes = Notes.joined([found.select(~is_replaced), copies])
    return _without_overlaps(notes, by_pitch=name == "notes")


def _edited_cells(notes: Notes, found: Notes, edges_s: Array) -> Array:
    """Those in or next to which a note starts that has no twin on the other side."""
    is_edited, apart_s = np.zeros(len(edges_s) - 1), 2 * edges_s[-1] + 1
    for ours, theirs in ((notes, found), (found, notes)):
        own_s, other_s = (side.pitch.round() * apart_s + side.onset_s for side in (ours, theirs))  # pitch by pitch
        firsts, stops = np.searchsorted(np.sort(other_s), [own_s - _SAME_ONSET_S, own_s + _SAME_ONSET_S])
        is_edited[_cell_of(ours, edges_s)[firsts == stops]] = 1
    return sliding(is_edited, 1).max(axis=1) > 0


def _copies(notes: Notes, edges_s: Array, repeats: Array, source: Array, semitones: Array, likeness: Array) -> Notes:
    """The notes that start in the source of each of the cells `repeats`, moved there."""
    cell_of, numbers = _cell_of(notes, edges_s), np.arange(len(edges_s))
    firsts, stops = (np.searchsorted(cell_of, source[repeats], side) for side in ("left", "right"))
    cell = np.repeat(repeats, stops - firsts)
    own = notes.select(np.array([note for span in zip(firsts, stops) for note in range(*span)], int))
    onset_s, offset_s = (
        np.interp(_position(time_s, edges_s) + cell - source[cell], numbers, edges_s).round(3)
        for time_s in (own.onset_s, own.offset_s)
    )
    return Notes(onset_s, offset_s, own.pitch + semitones[cell], likeness[cell].round(3), own.level)


def _as_played(copies: Notes, found: Notes, snap_s: float) -> Notes:
    """No repeat is timed quite like its source."""
    onset_s, offset_s = copies.onset_s.copy(), copies.offset_s.copy()
    nearby = zip(*np.searchsorted(found.onset_s, [onset_s - snap_s, onset_s + snap_s]))
    for note, (first, stop) in enumerate(nearby):
        if first < stop:
            is_other = np.abs(found.pitch[first:stop] - copies.pitch[note]) > _SAME_PITCH
            twin = first + (np.abs(found.onset_s[first:stop] - onset_s[note]) + snap_s * is_other).argmin()
            onset_s[note] = found.onset_s[twin]
            if abs(found.offset_s[twin] - offset_s[note]) < snap_s:
                offset_s[note] = found.offset_s[twin]
    return replace(copies, onset_s=onset_s, offset_s=offset_s)


def _without_overlaps(notes: Notes, by_pitch: bool) -> Notes:
    voice = notes.pitch.round() if by_pitch else np.zeros(len(notes))
    order, offset_s = np.argsort(voice, kind="stable"), notes.offset_s.copy()
    next_s = np.where(np.diff(voice[order]) == 0, notes.onset_s[order[1:]], np.inf)
    offset_s[order[:-1]] = np.minimum(offset_s[order[:-1]], next_s)
    return replace(notes, offset_s=offset_s).select(offset_s - notes.onset_s >= _SHORTEST_S - 1e-6)


def contour_following(contour: Contour, drafted: Notes, notes: Notes, tuning: float) -> Contour:
    """Where the notes are no longer the drafted ones, a contour that is not theirs takes their pitch."""
    old, new = (hz_to_midi(line.hz_at(contour.time_s)) for line in (drafted, notes))
    is_unchanged = (np.abs(new - old) < _SAME_PITCH) | (np.isnan(new) & np.isnan(old))
    is_theirs = np.abs(hz_to_midi(contour.f0_hz) - new - tuning) < np.where(np.isnan(old), _WIDEST_BEND, _SAME_PITCH)
    sounding = np.where(np.abs(new - new.round()) < 1e-6, new + tuning, new)  # a fractional pitch is as measured
    return Contour(
        contour.time_s, np.where(is_unchanged | is_theirs, contour.f0_hz, np.nan_to_num(midi_to_hz(sounding)).round(3))
    )
