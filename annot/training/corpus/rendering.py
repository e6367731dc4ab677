"""Tracks to sound, through FluidSynth or from recordings of single notes."""

from __future__ import annotations

import functools
from pathlib import Path

import numpy as np
import soxr

from annot.annotations import Array
from annot.audio import load
from annot.formats.midi import Track
from annot.training.corpus.arrangement import bend_at
from annot.training.dataset import RATE

_PLAYING_RATE = 24000  # keeps aliasing out of the band that is used
_BEND_RANGE = 24
_KEPT_CONTROLLERS = (1, 7, 11, 64)  # modulation, volume, expression, pedal
_RELEASE_S = 0.05
_INSTRUMENTS = {
    0: "piano", 1: "piano", 24: "guitar-acoustic", 25: "guitar-acoustic", 26: "guitar-electric",
    27: "guitar-electric", 29: "guitar-electric", 30: "guitar-electric", 32: "bass-electric",
    33: "bass-electric", 34: "bass-electric", 40: "violin", 42: "cello", 43: "contrabass", 56: "trumpet",
    64: "saxophone", 65: "saxophone", 66: "saxophone", 70: "bassoon", 71: "clarinet", 73: "flute",
}  # fmt: skip
_OVERDRIVEN = (29, 30)
_CAN_SLUR = range(40, 80)  # strings and winds
_ATTACK_S = 0.2  # what a slurred note leaves out


@functools.cache
class SoundFont:
    def __init__(self, path: Path) -> None:
        import fluidsynth

        settings = {"synth.reverb.active": 0, "synth.chorus.active": 0, "synth.polyphony": 64}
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


@functools.cache
def recorded_notes(folder: Path) -> dict[int, Array]:
    """An instrument's notes by MIDI number, each from its attack and at one loudness."""
    notes = {}
    for path in sorted(folder.glob("*.ogg")):
        samples = soxr.resample(load(path, RATE), RATE, 4 * RATE)
        samples = samples[np.argmax(np.abs(samples) > 0.05 * np.abs(samples).max()) :]
        notes[int(path.stem)] = 0.05 * samples / samples[: 2 * RATE].std()
    return notes


def sampled_instrument(track: Track) -> str | None:
    return None if track.drums else _INSTRUMENTS.get(track.program)


def play_samples(track: Track, instruments: Path, duration_s: float, rng: np.random.Generator) -> Array:
    """Each note from a recorded one of about its pitch, read faster or slower."""
    recorded = recorded_notes(instruments / _INSTRUMENTS[track.program])
    samples = np.zeros(round(duration_s * RATE), np.float32)
    bends = bend_at(track, np.arange(len(samples)) / RATE)
    slur_share = rng.choice([0, 0.5, 0.9]) if track.program in _CAN_SLUR else 0
    last_offset, last_pitch = -np.inf, 0.0
    for onset, offset, pitch, _, level in track.notes.rows():
        nearest = min(recorded, key=lambda known: abs(known - pitch) + 2 * rng.random())
        span = np.arange(max(round(onset * RATE), 0), min(round((offset + _RELEASE_S) * RATE), len(samples)))
        envelope = level**2 * np.clip((offset + _RELEASE_S - span / RATE) / _RELEASE_S, 0, 1) ** 2
        sound = recorded[nearest]
        if abs(onset - last_offset) < 0.03 and pitch != last_pitch and rng.random() < slur_share:
            sound = sound[round(4 * _ATTACK_S * RATE) :]
            envelope *= np.clip((span / RATE - onset) / (_RELEASE_S / 2), 0, 1)
        speed = 4 * 2 ** ((pitch - nearest + bends[span]) / 12)
        sound = np.append(sound[: int(speed.sum()) + 1], 0)
        samples[span] += envelope * np.interp(np.cumsum(speed), np.arange(len(sound)), sound)
        last_offset, last_pitch = offset, pitch
    if track.program in _OVERDRIVEN:
        driven = np.tanh(rng.uniform(30, 300) * soxr.resample(samples, RATE, 4 * RATE) + 0.2) - np.tanh(0.2)
        samples = 0.03 * soxr.resample(driven, 4 * RATE, RATE)
    return samples
