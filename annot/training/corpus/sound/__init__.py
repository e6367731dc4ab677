"""Tracks to sound: through a SoundFont, from recorded notes, on modelled strings or by a synthesiser."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from annot.annotations import Array
from annot.formats.midi import Track
from annot.training.corpus.instruments import SYNTHS
from annot.training.corpus.sound import sampler
from annot.training.corpus.sound.fonts import FONT_FOLDER, TRAINING_FONTS, VALIDATION_FONT, SoundFont
from annot.training.corpus.sound.strings import Strings
from annot.training.corpus.sound.synthesiser import synthesise

_STRUCK, _PLUCKED = "struck", "plucked"  # modelled strings; the other sources are folders of recorded notes
_KIT = "samples/drums"
_FOR_VALIDATION = "instruments/trumpet"
_SOURCES = {
    (0, 1): ("instruments/piano", "samples/piano", "samples/piano", _STRUCK, _STRUCK),
    (24,): ("samples/nylon", "samples/nylon", _PLUCKED),
    (25,): ("instruments/guitar-acoustic", "instruments/guitar-acoustic", "samples/archtop", _PLUCKED, _PLUCKED),
    (26,): ("samples/archtop", "samples/archtop", _PLUCKED),
    (27, 29, 30): ("instruments/guitar-electric", "samples/electric", "samples/electric", _PLUCKED),
    (32,): ("samples/upright", "samples/upright", _PLUCKED),
    (33, 34, 35): ("instruments/bass-electric", _PLUCKED),
    (40, 41): ("instruments/violin",),
    (42,): ("instruments/cello",),
    (43,): ("instruments/contrabass",),
    (46,): (_PLUCKED,),
    (56,): (_FOR_VALIDATION,),
    (64, 65, 66): ("instruments/saxophone",),
    (70,): ("instruments/bassoon",),
    (71,): ("instruments/clarinet",),
    (73,): ("instruments/flute",),
}


class Room:
    """Plays one piece. `sampled` is how often an instrument that has another source is not the SoundFont's.

    A piece that is held out is played only on what training never hears.
    """

    def __init__(self, recorded: Path, sampled: float, held_out: bool, rng: np.random.Generator) -> None:
        self._recorded, self._rng = recorded, rng
        font = str(rng.choice(list(TRAINING_FONTS), p=list(TRAINING_FONTS.values())))
        self._font = FONT_FOLDER / (VALIDATION_FONT if held_out else font)
        self._has_kit = not held_out and rng.random() < sampled
        self._sources: dict[int, str] = {}
        self._instruments: dict[int, sampler.Instrument] = {}
        for programs, sources in _SOURCES.items():
            source = str(rng.choice(sources))
            is_allowed = source in (_STRUCK, _PLUCKED) or (source == _FOR_VALIDATION) == held_out
            if is_allowed and rng.random() < sampled:
                self._sources |= dict.fromkeys(programs, source)

    def play(self, tracks: list[Track], duration_s: float) -> Array:
        sounds = [self._without_font(track, duration_s) for track in tracks]
        others = [sound for sound in sounds if sound is not None]
        from_font = [track for track, sound in zip(tracks, sounds) if sound is None]
        if not from_font:
            return np.sum(others, axis=0)
        stem = SoundFont(self._font).play(from_font, duration_s)
        loudness = stem.std() / len(from_font) ** 0.5
        return stem + sum(sound * loudness / (sound.std() + 1e-4) for sound in others)

    def _without_font(self, track: Track, duration_s: float) -> Array | None:
        if track.drums:
            kit = self._recorded / _KIT
            is_sampled = self._has_kit and sampler.has_drums_for(track, kit)
            return sampler.play_drums(track, kit, duration_s, self._rng) if is_sampled else None
        if track.program in SYNTHS:
            return synthesise(track, duration_s, self._rng)
        if track.program in self._sources:
            return sampler.play(track, self._instrument(track.program), duration_s, self._rng)
        return None

    def _instrument(self, program: int) -> sampler.Instrument:
        """The same for all tracks of one program."""
        source = self._sources[program]
        if program in self._instruments:
            return self._instruments[program]
        if source in (_STRUCK, _PLUCKED):
            return self._instruments.setdefault(program, Strings(source == _STRUCK, self._rng))
        return sampler.Recorded(self._recorded / source, self._rng)
