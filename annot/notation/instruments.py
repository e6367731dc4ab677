"""The instruments and voices that a part can be written for."""

from __future__ import annotations

import difflib
import re
from typing import NamedTuple

from annot.errors import OptionError
from annot.notation.score import BASS, TREBLE, Clef

GUITAR_STRINGS = (40, 45, 50, 55, 59, 64)
LAST_FRET = 19


class Instrument(NamedTuple):
    """Pitches are as they sound. With no `clef`, the notes choose it."""

    name: str
    program: int  # of General MIDI, from 1
    lowest: int
    highest: int
    clef: Clef | None
    transposition: int = 0  # semitones by which it is written above its sound
    line: str = "melody"  # the part that it plays
    strings: tuple[int, ...] = ()  # from the lowest, if it reads tablature
    has_words: bool = False
    plays_chords: bool = False

    @property
    def takes_capo(self) -> bool:
        """A guitarist, or a singer who may be one."""
        return self.has_words and (bool(self.strings) or not self.plays_chords)


def _voice(name: str, lowest: int, highest: int, clef: Clef | None) -> Instrument:
    return Instrument(name, 54, lowest, highest, clef, has_words=True)


def _fretted(name: str, program: int, clef: Clef, strings: tuple[int, ...]) -> Instrument:
    return Instrument(name, program, strings[0], strings[-1] + LAST_FRET, clef._replace(octaves=-1), strings=strings)


GUITAR = _fretted("Guitar", 26, TREBLE, GUITAR_STRINGS)._replace(has_words=True, plays_chords=True)
INSTRUMENTS = {
    "guitar": GUITAR,
    "bass": _fretted("Bass", 34, BASS, (28, 33, 38, 43))._replace(line="bass"),
    "double-bass": Instrument("Double bass", 33, 28, 62, BASS._replace(octaves=-1), line="bass"),
    "piano": Instrument("Piano", 1, 21, 108, None, has_words=True, plays_chords=True),
    "trumpet": Instrument("Trumpet in B♭", 57, 52, 82, TREBLE, 2),
    "cornet": Instrument("Cornet in B♭", 57, 52, 82, TREBLE, 2),
    "flugelhorn": Instrument("Flugelhorn in B♭", 57, 52, 80, TREBLE, 2),
    "horn": Instrument("Horn in F", 61, 45, 74, TREBLE, 7),
    "trombone": Instrument("Trombone", 58, 40, 70, BASS),
    "euphonium": Instrument("Euphonium", 59, 40, 70, BASS),
    "tuba": Instrument("Tuba", 59, 28, 58, BASS, line="bass"),
    "soprano-sax": Instrument("Soprano sax in B♭", 65, 56, 87, TREBLE, 2),
    "alto-sax": Instrument("Alto sax in E♭", 66, 49, 80, TREBLE, 9),
    "tenor-sax": Instrument("Tenor sax in B♭", 67, 44, 75, TREBLE, 14),
    "baritone-sax": Instrument("Baritone sax in E♭", 68, 37, 68, TREBLE, 21),
    "clarinet": Instrument("Clarinet in B♭", 72, 50, 86, TREBLE, 2),
    "bass-clarinet": Instrument("Bass clarinet in B♭", 72, 38, 70, TREBLE, 14),
    "flute": Instrument("Flute", 74, 60, 93, TREBLE),
    "oboe": Instrument("Oboe", 69, 58, 88, TREBLE),
    "bassoon": Instrument("Bassoon", 71, 34, 70, BASS),
    "violin": Instrument("Violin", 41, 55, 91, TREBLE),
    "viola": Instrument("Viola", 42, 48, 81, Clef("C", 3)),
    "cello": Instrument("Cello", 43, 36, 72, BASS),
    "voice": _voice("Voice", 21, 108, None),
    "soprano": _voice("Soprano", 57, 84, TREBLE),
    "mezzo-soprano": _voice("Mezzo-soprano", 55, 81, TREBLE),
    "alto": _voice("Alto", 52, 77, TREBLE),
    "tenor": _voice("Tenor", 45, 72, TREBLE._replace(octaves=-1)),
    "baritone": _voice("Baritone", 42, 69, BASS),
    "bass-voice": _voice("Bass voice", 38, 65, BASS),
}
_OTHER_NAMES = {
    "bass-guitar": "bass", "electric-bass": "bass", "upright-bass": "double-bass", "contrabass": "double-bass",
    "acoustic-guitar": "guitar", "electric-guitar": "guitar", "keyboard": "piano", "keys": "piano",
    "french-horn": "horn", "bari-sax": "baritone-sax", "fiddle": "violin", "violoncello": "cello",
    "vocal": "voice", "vocals": "voice", "singer": "voice", "mezzo": "mezzo-soprano", "contralto": "alto",
}  # fmt: skip


def instrument_named(text: str) -> Instrument:
    """Such as `alto-sax`, `Alto Saxophone` or `alto_sax`."""
    name = re.sub(r"[\s_-]+", "-", str(text).strip().lower()).replace("saxophone", "sax")
    if found := INSTRUMENTS.get(_OTHER_NAMES.get(name, name)):
        return found
    near = [known for known in INSTRUMENTS if name in known.split("-")] or difflib.get_close_matches(name, INSTRUMENTS)
    advice = f"did you mean {' or '.join(near)}?" if near else f"choose from {', '.join(INSTRUMENTS)}"
    raise OptionError(f"unknown instrument {text!r}; {advice}")
