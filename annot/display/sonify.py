"""Annotations as sound, made block by block."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from annot.annotations import Array, Beats, Contour, Notes, Part, Segments, Transcription
from annot.annotations.catalogue import CONTOUR, TEXT_PARTS
from annot.annotations.chords import parse_chord
from annot.annotations.pitch import midi_to_hz
from annot.audio import Audio
from annot.errors import AnnotError, OptionError
from annot.files import drafting, native_name
from annot.progress import task

RATE = 44100
_FORMATS = {".wav": "WAV", ".flac": "FLAC"}
_BLOCK = 1 << 17
_LOWEST_CHORD_TONE = 53
_RELEASE_S = 0.03  # inside the note, so that repeated notes are heard apart
_CLICK_S, _BEAT_PITCH, _DOWNBEAT_PITCH = 0.05, 96, 103

Playable = Notes | Contour


class Voice(NamedTuple):
    partials: tuple[float, ...]
    gain: float
    attack_s: float
    decay_s: float  # to `sustain`
    sustain: float


_LEAD = Voice((1, 0.6, 0.45, 0.3, 0.2, 0.12, 0.08, 0.05), gain=0.17, attack_s=0.015, decay_s=0.15, sustain=0.8)
_CHORDS = Voice((1, 0.4, 0.2, 0.1), gain=0.05, attack_s=0.005, decay_s=0.5, sustain=0.45)
_VOICES = {
    "bass": Voice((1, 0.7, 0.35, 0.2, 0.1, 0.06), gain=0.2, attack_s=0.005, decay_s=0.25, sustain=0.35),
    "chords": _CHORDS,
    "key": _CHORDS,
    "beats": Voice((1,), gain=0.6, attack_s=0.0005, decay_s=0.008, sustain=0),
}


def _tone(cycles: Array, highest_hz: float, voice: Voice) -> Array:
    phase = (2 * np.pi * (cycles % 1)).astype(np.float32)
    samples = np.zeros(len(cycles))
    for harmonic, amplitude in enumerate(voice.partials, 1):
        if harmonic * highest_hz < RATE / 2:
            samples += amplitude * np.sin(harmonic * phase)
    return voice.gain * samples


def _play_notes(notes: Notes, voice: Voice, time_s: Array) -> Array:
    samples = np.zeros(len(time_s))
    for onset, offset, pitch in notes.select((notes.offset_s > time_s[0]) & (notes.onset_s <= time_s[-1])):
        span = slice(*np.searchsorted(time_s, [onset, offset]))
        age_s, f0_hz = time_s[span] - onset, midi_to_hz(pitch)
        attack, release = age_s / voice.attack_s, (offset - onset - age_s) / _RELEASE_S
        decay = voice.sustain + (1 - voice.sustain) * np.exp(-age_s / voice.decay_s)
        envelope = np.minimum(attack, release).clip(max=1) * decay
        samples[span] += envelope * _tone(f0_hz * age_s, f0_hz, voice)
    return samples


def _play_contour(contour: Contour, time_s: Array) -> Array:
    samples = np.zeros(len(time_s))
    for f0_hz in contour.voices.T:
        if (voiced := f0_hz > 0).any():
            held_hz = np.interp(contour.time_s, contour.time_s[voiced], f0_hz[voiced])
            cycles = np.cumsum(held_hz * np.diff(contour.time_s, prepend=0))
            level = np.interp(time_s, contour.time_s, voiced, left=0, right=0)
            samples += level * _tone(np.interp(time_s, contour.time_s, cycles), held_hz.max(), _LEAD)
    return samples


def _playable(part: Part, last_s: float) -> Playable:
    """Beats click, higher on a downbeat. Chords, and the tonic chords of keys, are struck in close position."""
    if isinstance(part, Contour):
        return part.filled()
    if isinstance(part, Beats):
        return Notes(part.time_s, part.time_s + _CLICK_S, np.where(part.place == 1, _DOWNBEAT_PITCH, _BEAT_PITCH))
    if not isinstance(part, Segments):
        return part
    rows = []
    for start, end, label in part.clipped(0, last_s):
        if chord := parse_chord(label):
            steps_up = [(chord.root + tone - _LOWEST_CHORD_TONE) % 12 for tone in chord.all_tones]
            rows += [(start, end, _LOWEST_CHORD_TONE + steps) for steps in steps_up]
    return Notes.from_rows(rows)


def _chosen(transcription: Transcription, names: Sequence[str] | None, source: Path) -> list[str]:
    there = [name for name in transcription.parts if name not in TEXT_PARTS]
    if not there or set(names or ()) & set(TEXT_PARTS):
        raise AnnotError(f"{source}: {' and '.join(TEXT_PARTS)} are text, which cannot be played")
    if lacking := [name for name in names or () if name not in there and name + CONTOUR not in there]:
        raise AnnotError(f"{source}: has no {lacking[0]}; it has {', '.join(there)}")
    if names:
        return [name if name in there else name + CONTOUR for name in names]
    doubled = {"key", *(name + CONTOUR for name in there)}
    if "notes" in there:
        doubled |= {name for name in there if name.startswith("notes-")}
    return [name for name in there if name not in doubled] or there


def _synthesis(parts: Mapping[str, Playable], first: int, count: int) -> Array:
    time_s = (first + np.arange(count)) / RATE
    samples = np.zeros(count)
    for name, part in parts.items():
        if isinstance(part, Notes):
            samples += _play_notes(part, _VOICES.get(name, _LEAD), time_s)
        else:
            samples += _play_contour(part, time_s)
    return np.tanh(samples)


def _left_channel(audio: Audio | None, length: int) -> Iterator[Array]:
    """The recording, if there is one; then silence, up to the length."""
    done = 0
    for block in audio.blocks(RATE) if audio else ():
        if len(block):
            done += len(block)
            yield block.clip(-1, 1)
    for first in range(done, length, _BLOCK):
        yield np.zeros(min(_BLOCK, length - first))


def _blocks(parts: Mapping[str, Playable], length: int, audio: Audio | None) -> Iterator[Array]:
    done = 0
    for left in _left_channel(audio, length):
        right = _synthesis(parts, done, len(left))
        yield np.column_stack([left, right]) if audio else right
        done += len(left)


def write_sound(
    transcription: Transcription, names: Sequence[str] | None, audio: Path | None, path: Path, source: Path
) -> None:
    if not (file_format := _FORMATS.get(path.suffix.lower())):
        raise OptionError(f"{path}: the sound file is one of {', '.join(_FORMATS)}")
    last_s = max(transcription.last_s, 1.0)
    parts = {name: _playable(transcription.parts[name], last_s) for name in _chosen(transcription, names, source)}
    length = round(max([last_s, *(part.last_s for part in parts.values())]) * RATE)
    with ExitStack() as stack:
        recording = stack.enter_context(Audio(audio)) if audio else None
        draft = stack.enter_context(drafting(path))
        advance = stack.enter_context(task(f"Playing {source.name}", length))
        draft.touch()  # so that the system, not libsndfile, says why it cannot be written
        channels = 2 if audio else 1
        try:
            with soundfile.SoundFile(native_name(draft), "w", RATE, channels, "PCM_16", format=file_format) as file:
                for block in _blocks(parts, length, recording):
                    file.write(block)
                    advance(len(block))
        except soundfile.SoundFileError:
            raise AnnotError(f"{path}: cannot be written; is the disk full?") from None
