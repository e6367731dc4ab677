"""Tracks to sound, through FluidSynth."""

from __future__ import annotations

import functools
from pathlib import Path

import numpy as np
import soxr

from annot.annotations import Array
from annot.formats.midi import Track
from annot.training.dataset import RATE

FONT_FOLDER = Path("/usr/share/sounds")
TRAINING_FONTS = {
    "sf2/FluidR3_GM.sf2": 0.38,
    "sf3/MuseScore_General_Lite.sf3": 0.34,
    "sf2/TimGM6mb.sf2": 0.23,
    "sf2/OPL-3_FM_128M.sf2": 0.05,
}
VALIDATION_FONT = "sf2/sf_GMbank.sf2"

_PLAYING_RATE = 24000  # keeps aliasing out of the band that is used
_BEND_RANGE = 24
_KEPT_CONTROLLERS = (1, 7, 11, 64)  # modulation, volume, expression, pedal


@functools.cache
class SoundFont:
    def __init__(self, path: Path) -> None:
        import fluidsynth

        settings = {"synth.reverb.active": 0, "synth.chorus.active": 0, "synth.polyphony": 128}
        self._synth = fluidsynth.Synth(gain=0.5, samplerate=_PLAYING_RATE, channels=64, **settings)
        self._font = self._synth.sfload(str(path))
        if self._font < 0:
            raise FileNotFoundError(2, "FluidSynth cannot load this SoundFont", str(path))

    def play(self, tracks: list[Track], duration_s: float) -> Array:
        synth = self._synth
        synth.system_reset()
        synth.get_samples(1024)  # frees the last piece's voices, whose events would flood the queue
        events: list[tuple[float, int, str, tuple[int, ...]]] = []
        for channel, track in enumerate(tracks[:64]):
            bank = 128 * track.drums
            known = synth.sfpreset_name(self._font, bank, track.program)
            synth.program_select(channel, self._font, bank, track.program if known else 0)
            for control, value in ((101, 0), (100, 0), (6, _BEND_RANGE)):
                synth.cc(channel, control, value)
            events += [(t, 1, "cc", (channel, c, v)) for t, c, v in track.controls if c in _KEPT_CONTROLLERS]
            events += [(t, 1, "pitch_bend", (channel, round(b * 8192 / _BEND_RANGE))) for t, b in track.bends]
            for onset, offset, pitch, _, level in track.notes.rows():
                events.append((onset, 2, "noteon", (channel, int(pitch), round(127 * level))))
                events.append((offset, 0, "noteoff", (channel, int(pitch))))
        samples = np.zeros(round(duration_s * _PLAYING_RATE), np.float32)
        done = 0
        in_order = sorted((event for event in events if event[0] < duration_s), key=lambda event: event[:2])
        for time_s, _, action, arguments in [*in_order, (duration_s, 0, "", ())]:
            until = round(time_s * _PLAYING_RATE)
            if until > done:
                stereo = synth.get_samples(until - done)
                samples[done:until] = stereo[::2] / 65536 + stereo[1::2] / 65536
                done = until
            if action:
                getattr(synth, action)(*arguments)
        return soxr.resample(samples, _PLAYING_RATE, RATE)
