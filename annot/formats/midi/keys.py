"""Key signatures, as they are spelled: six flats are G flat, and six sharps F sharp."""

from __future__ import annotations

import re
import struct
from collections.abc import Callable, Iterator

import numpy as np

from annot.annotations import Notes, Segments
from annot.formats.midi import messages as midi
from annot.formats.midi.messages import File, Message
from annot.formats.midi.tracks import clocks, texts

_LETTERS = "FCGDAEB"
_FIFTHS_ABOVE_MAJOR = {"lydian": -1, "maj": 0, "mixolydian": 1, "dorian": 2, "min": 3, "phrygian": 4, "locrian": 5}
_MOST_SHARPS = 7
_MAJOR_SCALE = (0, 2, 4, 5, 7, 9, 11)
_CLEARLY = 0.03  # of the notes, that must fit one signature better than another
_TRANSPOSING_PROGRAMS = (56, 59, 60, 64, 65, 66, 67, 69, 71)
_TRANSPOSING = re.compile(r"(?i)[ck]larinet|trump|tromp|tromba|[ck]orn|horn|sax|\bin [A-H](b|♭|-flat)?\b")
_WRITTEN_SHARPS = (0, 2, 3, 1, -3)  # more than in the concert key, for an instrument in C, B flat, E flat, F and A

Signatures = dict[int, tuple[int, bool]]  # by tick, the sharps and whether the key is minor


def key_signatures(keys: Segments, tick: Callable[[float], int]) -> Iterator[Message]:
    """The first holds from the very start."""
    named = [(start_s, label) for start_s, _, label in keys if label.partition(":")[2] in _FIFTHS_ABOVE_MAJOR]
    for number, (start_s, label) in enumerate(named):
        tonic, mode = label.split(":")
        fifths = _LETTERS.index(tonic[0]) - 1 + 7 * (tonic.count("#") - tonic.count("b"))
        data = struct.pack("b?", _writable(fifths - _FIFTHS_ABOVE_MAJOR[mode]), _FIFTHS_ABOVE_MAJOR[mode] > 1)
        yield Message(tick(start_s) if number else 0, midi.KEY_SIGNATURE, data)


def _writable(sharps: int) -> int:
    return sharps if abs(sharps) <= _MOST_SHARPS else (sharps + 6) % 12 - 6


def read_keys(file: File, notes: Notes, last_s: float) -> Segments:
    """A track may have its instrument's written key, so the first is taken only if no other clearly suits better.

    Sequencers write C major where nobody has set a key, so that one must suit the notes as well as any.
    """
    clock = clocks(file)[0]

    def fit(signatures: Signatures) -> int:
        starts_s, sharps = [clock(tick) for tick in signatures], np.array([own for own, _ in signatures.values()])
        in_force = sharps[(np.searchsorted(starts_s, notes.onset_s + 1e-6) - 1).clip(0)]
        return int(np.isin((notes.pitch.round() - 7 * in_force) % 12, _MAJOR_SCALE).sum())

    offers = [offer for track in sorted(file.tracks, key=_transposes) for offer in _offers(track)]
    if not offers:
        return Segments()
    fits, margin = list(map(fit, offers)), _CLEARLY * len(notes)
    chosen = next(offer for offer, own in zip(offers, fits) if own >= max(fits) - margin)
    if set(chosen.values()) == {(0, False)} and fit(chosen) < max(fit({0: (n, False)}) for n in range(12)) - margin:
        return Segments()
    labels = {clock(tick): _label(*signature) for tick, signature in chosen.items()}
    return Segments(list(labels), [*list(labels)[1:], max(last_s, notes.last_s, max(labels) + 1)], labels.values())


def _transposes(track: list[Message]) -> bool:
    names = [name for kind in (midi.TRACK_NAME, midi.INSTRUMENT_NAME) for _, name in texts(track, kind)]
    programs = {message.data[0] for message in track if message.kind == midi.PROGRAM}
    is_played = any(message.kind == midi.NOTE_ON for message in track)
    return is_played and (any(map(_TRANSPOSING.search, names)) or not programs.isdisjoint(_TRANSPOSING_PROGRAMS))


def _offers(track: list[Message]) -> Iterator[Signatures]:
    """Its own signatures; and if they may be written ones, those that they would stand for."""
    stated = (message for message in track if message.kind == midi.KEY_SIGNATURE and len(message.data) >= 2)
    own = {message.tick: struct.unpack_from("b?", message.data) for message in stated}
    for written in _WRITTEN_SHARPS[: None if _transposes(track) else 1] if own else ():
        yield {tick: (_writable(sharps - written), is_minor) for tick, (sharps, is_minor) in own.items()}


def _label(sharps: int, is_minor: bool) -> str:
    accidentals, letter = divmod(sharps + 3 * is_minor + 1, 7)
    return f"{_LETTERS[letter]}{'#' * accidentals}{'b' * -accidentals}:{'min' if is_minor else 'maj'}"
