"""Excerpts of the RWC and POP909 arrangements, on new instruments."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from annot.annotations import Array, Beats, Segments
from annot.annotations.bars import divided
from annot.annotations.chords import triad_index
from annot.annotations.keys import key_index, key_label, relative_pair
from annot.formats.midi import Track
from annot.training.corpus import instruments
from annot.training.corpus.arrangement import EXCERPT_S, NO_CHORD, Arrangement, Commission, excerpt, single_line
from annot.training.corpus.chart import Chart, Grid
from annot.training.corpus.ensembles import at_level
from annot.training.corpus.performance import performed
from annot.training.corpus.players import guitar
from annot.training.corpus.players.bass import bass
from annot.training.corpus.players.drummers import drummer
from annot.training.corpus.symbolic import segments, tracks_of

_RWC_CHORD_LAG_S = 0.06
_BEAT_S = (0.26, 1.15)  # labels that are quicker or slower than this count another level than the beat


def _on_new_instrument(track: Track, order: Commission, lowest: int = 46) -> Track:
    """Moved by octaves to where that can play it."""
    program = instruments.lead_program(order.rng, order.held_out)
    if not len(track.notes):
        return track
    low, high = instruments.LEAD_RANGES[program]
    shifts = np.arange(-36, 37, 12)
    too_low, too_high = max(low, lowest) - track.notes.pitch.min() - shifts, track.notes.pitch.max() + shifts - high
    misfit = np.maximum(too_low, 0) + np.maximum(too_high, 0) + 0.04 * np.abs(shifts + 6)
    shift = shifts[np.argmin(misfit + order.rng.uniform(0, 1.5, len(shifts)))]
    return performed(replace(track, notes=track.notes.moved(semitones=shift), program=program, bends=[]), order.rng)


def _beats_within(time_s: Array, place: Array) -> Beats | None:
    """None unless they cover the excerpt at a likely tempo. Bars of mixed lengths are not trusted."""
    inside = (time_s > -1.2) & (time_s < EXCERPT_S + 1.2)
    beats = Beats(time_s[inside], place[inside])
    intervals_s = np.diff(beats.time_s)
    if len(beats) < 16 or np.ptp(beats.time_s) < EXCERPT_S - 1 or np.abs(np.diff(np.log(intervals_s))).max() > 0.3:
        return None
    if not _BEAT_S[0] < np.median(intervals_s) < _BEAT_S[1]:
        return None
    lengths = set(np.diff(np.flatnonzero(beats.place == 1)).tolist())
    return beats if lengths in ({2}, {3}, {4}, {6}) else Beats(beats.time_s)


def _rwc_beats(order: Commission, start_s: float) -> Beats | None:
    time_s, place = np.loadtxt(order.corpora / "rwc" / "beats" / f"{order.entry['id']}.tsv", ndmin=2).T
    if np.mean(place % 2 == 1) > 0.95:  # only every other beat is labelled
        if np.median(np.diff(time_s)) > 2 * _BEAT_S[0]:
            time_s = divided(time_s, 2)
            place = np.column_stack([place, place + 1]).ravel()[:-1]
        else:
            place = (place + 1) / 2
    return _beats_within(time_s - start_s + float(order.entry["beat_offset"] or 0), place)


def rwc(order: Commission) -> Arrangement:
    corpus, entry, rng = order.corpora / "rwc", order.entry, order.rng
    start_s = rng.uniform(0, max(float(entry["seconds"]) - EXCERPT_S, 0))
    tracks = [excerpt(track, start_s, EXCERPT_S) for track in tracks_of(corpus, entry["id"])]
    melodies, basses, kits, effects = (
        [int(number) for number in entry[f"{role}_tracks"].split()] for role in ("melody", "bass", "drum", "effect")
    )
    named = melodies + basses + kits + effects
    roles = {
        "other": [track for number, track in enumerate(tracks) if number not in named and len(track.notes)],
        "drums": [replace(tracks[number], drums=True) for number in kits],
    }
    as_written = rng.random() < 0.5
    if melodies:
        lead = single_line(max((tracks[number] for number in melodies), key=lambda t: len(t.notes)), highest=True)
        roles["melody"] = [lead if as_written else _on_new_instrument(lead, order)]
    if basses:
        line = single_line(tracks[basses[0]], highest=False)
        roles["bass"] = [line if as_written else replace(line, program=int(rng.choice(instruments.BASSES)))]
    harmony = {}
    if entry["chords_ok"] == "1":
        harmony["chords"] = segments(corpus / "chords" / f"{entry['id']}.lab").moved(-start_s - _RWC_CHORD_LAG_S)
    return Arrangement(EXCERPT_S, roles, harmony, _rwc_beats(order, start_s))


def _sure_keys(keys: Segments, chords: Segments) -> Segments:
    """POP909 may confuse relative keys, so a key is unknown unless its tonic chord outlasts the relative's."""
    labels = []
    for start_s, end_s, label in keys:
        key, seconds = key_index(label), np.zeros(24)
        for start, end, chord in chords.clipped(start_s, end_s):
            if (triad := triad_index(chord)) is not None:
                seconds[triad] += end - start
        if key is None:
            labels.append("X")
            continue
        relative = relative_pair(key) if key >= 12 else 12 + (key + 9) % 12
        labels.append(key_label(key) if seconds[key] > 1.2 * seconds[relative] else "X")
    return Segments(keys.start_s, keys.end_s, labels)


def _pop909_as_written(order: Commission) -> Arrangement:
    """From the start of a sung phrase, with the melody played more legato than it is stored."""
    corpus, piece, rng = order.corpora / "pop909", order.entry["id"], order.rng
    written = tracks_of(corpus, piece)[1:4]
    onsets_s = written[0].notes.onset_s
    start_s = max(rng.choice(onsets_s[: max(len(onsets_s) - 40, 1)]) - 0.3, 0)
    lead, bridge, piano = (excerpt(track, start_s, EXCERPT_S) for track in written)
    lead = single_line(lead, highest=True)
    following_s = np.append(lead.notes.onset_s[1:], EXCERPT_S)
    legato_s = np.minimum(following_s - rng.choice([0, 0.02]), lead.notes.offset_s + rng.uniform(0, 0.4))
    lead = replace(lead, notes=replace(lead.notes, offset_s=np.maximum(legato_s, lead.notes.offset_s)))
    chords = segments(corpus / "chords" / f"{piece}.lab")
    keys = _sure_keys(segments(corpus / "keys" / f"{piece}.lab"), chords)
    time_s, is_downbeat = np.loadtxt(corpus / "beats" / f"{piece}.tsv").T
    numbers = np.arange(len(time_s))
    place = 1 + numbers - np.maximum.accumulate(np.where(is_downbeat == 1, numbers, 0))
    harmony = {"chords": chords.moved(-start_s), "key": keys.moved(-start_s)}
    tracks = {"melody": [lead], "other": [piano, bridge]}
    return Arrangement(EXCERPT_S, tracks, harmony, _beats_within(time_s - start_s, place))


def pop909(order: Commission) -> Arrangement:
    """On one piano; as a lone line; or on new instruments, mostly with a rhythm section added."""
    piece, rng = _pop909_as_written(order), order.rng
    (lead,), (piano, bridge) = piece.tracks["melody"], piece.tracks["other"]
    luck = rng.random()
    if luck < 0.2:
        program, level = int(rng.choice(instruments.PIANOS)), rng.uniform(0.7, 0.9)
        lead = replace(lead, notes=lead.notes.moved(semitones=12 * (np.median(lead.notes.pitch) < 70)))
        accompaniment = at_level(piano, program, level - rng.uniform(0.1, 0.3))
        return replace(
            piece, tracks={"melody": [at_level(lead, program, level)], "other": [accompaniment]}, in_one_stem=True
        )
    if luck < 0.4:
        tracks = {"melody": [_on_new_instrument(lead, order, lowest=0)], "bass": []}
        return replace(piece, tracks=tracks, harmony=piece.harmony | {"chords": NO_CHORD}, in_one_stem=True)
    others = [replace(piano, program=int(rng.choice([*instruments.PIANOS, 24, 25])))]
    if rng.random() < 0.4:
        others.append(at_level(bridge, int(rng.choice([0, 4, 11, 25, 27, 48, 49])), 0.5))
    tracks = {"melody": [_on_new_instrument(lead, order)], "other": others}
    chords = piece.harmony["chords"]
    if len(chords) and piece.beats and piece.beats.beats_per_bar and rng.random() < 0.75:
        chart = Chart(Grid(piece.beats.select(piece.beats.time_s >= 0)), chords, None, rng)
        others[0] = replace(others[0], notes=piano.notes.select(piano.notes.pitch >= rng.integers(40, 52)))
        if chart.chance(0.5):
            others.append(guitar.strumming(chart))
        tracks |= {"bass": [bass(chart)], "drums": [drummer(order, chart)]}
    return replace(piece, tracks=tracks)
