"""A MIDI file's key signatures; and the beats and metre of its own grid, if its notes follow that."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from annot.annotations import Array, Beats, Notes, Part
from annot.annotations.metre import NOTE_VALUES, Metre
from annot.formats.midi import messages as midi
from annot.formats.midi.keys import read_keys
from annot.formats.midi.messages import File, Message
from annot.formats.midi.tempo_map import ON_THE_BEATS
from annot.formats.midi.tracks import Clock, clocks

_MOST_BEATS = 200_000
_DIVISIONS = np.array([1, 2, 3, 4, 6, 8])
_LEAST_AGREEMENT = 0.25  # the mean cosine of the onsets' phases in some division, beyond what chance gives so few
_ON_A_BEAT = 0.08  # beats


def implied_parts(file: File, notes: Notes) -> dict[str, Part]:
    if file.division < 0 or file.format == 2 or not file.tracks:
        return {}
    messages = sorted((message for track in file.tracks for message in track), key=lambda message: message.tick)
    events = [message for message in messages if message.kind != midi.END_OF_TRACK]
    clock = clocks(file)[0]
    beats = _beats(_signatures(events), file.division, events[-1].tick if events else 0, clock)
    is_ours = any(message.kind == midi.TEXT and message.data == ON_THE_BEATS for message in file.tracks[0])
    onset_s = np.unique([clock(tick) for tick, kind, data, _ in events if kind == midi.NOTE_ON and data[1]])
    has_grid = len(beats) > 1 and (is_ours or _follows(onset_s, beats.time_s))
    keys = read_keys(file, notes, beats.last_s)
    return ({"beats": beats} if has_grid else {}) | ({"key": keys} if keys else {})


def _signatures(events: list[Message]) -> dict[int, Metre]:
    found = {0: Metre(4)}
    for tick, kind, data, _ in events:
        if kind == midi.TIME_SIGNATURE and len(data) >= 2 and data[0] and 2 ** data[1] in NOTE_VALUES:
            found[tick] = Metre.of(data[0], 2 ** data[1])
    return found


def _beats(signatures: dict[int, Metre], division: int, last_tick: int, clock: Clock) -> Beats:
    """A first bar that is shorter than the second is a pick-up, counted back from its end."""
    starts, metres = list(signatures), list(signatures.values())
    lengths = [division * metre.beat_quarters for metre in metres]
    if last_tick / min(lengths) > _MOST_BEATS:
        return Beats()
    firsts = [Fraction(start) for start in starts]
    if len(starts) > 1 and starts[1] <= metres[0].beats * lengths[0] and starts[1] < metres[1].beats * lengths[1]:
        metres[0], lengths[0], firsts[0] = metres[1], lengths[1], starts[1] - metres[1].beats * lengths[1]
    rows = []
    for first, stop, metre, length in zip(firsts, [*starts[1:], last_tick + 1], metres, lengths):
        ticks = np.arange(float(first), stop, float(length)).round().astype(int).tolist()
        rows += [(clock(tick), n % metre.beats + 1, *metre.signature) for n, tick in enumerate(ticks) if tick >= 0]
    time_s, place, *signature = np.reshape(rows, (-1, 4)).T
    return Beats(time_s.round(6), place, metre=np.transpose(signature))


def _follows(onset_s: Array, beats_s: Array) -> bool:
    """The notes lie on divisions of the beat, and favour the beats: three against four at another tempo would not."""
    positions = np.interp(onset_s[onset_s <= beats_s[-1]], beats_s, np.arange(len(beats_s)))
    if len(positions) < 2:
        return False
    agreement = np.cos(2 * np.pi * positions[:, None] * _DIVISIONS).mean(axis=0)
    is_on_beat = np.abs(positions - np.rint(positions)) < _ON_A_BEAT
    struck_share = len(np.unique(np.rint(positions[is_on_beat]))) / (np.ptp(positions) + 1)
    favours_beats = struck_share > 0.6 or is_on_beat.mean() > min(1 / _DIVISIONS[agreement.argmax()] + 0.1, 0.55)
    return bool(agreement.max() > min(_LEAST_AGREEMENT + 2 / np.sqrt(len(positions)), 0.99) and favours_beats)
