"""Annotations as sound, made block by block."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from annot.annotations import Array, Contour, Notes, Part, Segments, Transcription
from annot.annotations.chords import parse_chord
from annot.annotations.pitch import midi_to_hz
from annot.audio import Audio
from annot.errors import AnnotError, OptionError
from annot.files import drafting

RATE = 44100
_FORMATS = {".wav": "WAV", ".flac": "FLAC"}
_BLOCK = 1 << 17
_LOWEST_CHORD_TONE = 53
_RELEASE_S = 0.03  # inside the note, so that repeated notes are heard apart


class Voice(NamedTuple):
    partials: tuple[float, ...]
    gain: float
    attack_s: float
    decay_s: float  # to `sustain`
    sustain: float


_LEAD = Voice((1, 0.6, 0.45, 0.3, 0.2, 0.12, 0.08, 0.05), 0.17, 0.015, 0.15, 0.8)
_VOICES = {
    "bass": Voice((1, 0.7, 0.35, 0.2, 0.1, 0.06), 0.2, 0.005, 0.25, 0.35),
    "chords": Voice((1, 0.4, 0.2, 0.1), 0.05, 0.005, 0.5, 0.45),
}


def _tone(cycles: Array, highest_hz: float, voice: Voice) -> Array:
    partials = [(n, a) for n, a in enumerate(voice.partials, 1) if n * highest_hz < RATE / 2]
    phase = (2 * np.pi * (cycles % 1)).astype(np.float32)
    return voice.gain * sum((a * np.sin(n * phase) for n, a in partials), np.zeros(len(cycles)))


def _play_notes(notes: Notes, voice: Voice, time_s: Array) -> Array:
    samples = np.zeros(len(time_s))
    for onset, offset, pitch in notes.select((notes.offset_s > time_s[0]) & (notes.onset_s <= time_s[-1])):
        span = slice(*np.searchsorted(time_s, [onset, offset]))
        age_s, f0_hz = time_s[span] - onset, midi_to_hz(pitch)
        edges = np.minimum(np.minimum(age_s / voice.attack_s, (offset - onset - age_s) / _RELEASE_S), 1)
        envelope = edges * (voice.sustain + (1 - voice.sustain) * np.exp(-age_s / voice.decay_s))
        samples[span] += envelope * _tone(f0_hz * age_s, f0_hz, voice)
    return samples


def _play_contour(contour: Contour, time_s: Array) -> Array:
    samples = np.zeros(len(time_s))
    for f0_hz in contour.f0_hz.reshape(len(contour), -1).T if len(contour) else ():
        if (voiced := f0_hz > 0).any():
            held_hz = np.interp(contour.time_s, contour.time_s[voiced], f0_hz[voiced])
            cycles = np.interp(time_s, contour.time_s, np.cumsum(held_hz * np.diff(contour.time_s, prepend=0)))
            samples += np.interp(time_s, contour.time_s, voiced, 0, 0) * _tone(cycles, held_hz.max(), _LEAD)
    return samples


def _playable(part: Part, last_s: float) -> Notes | Contour:
    """Chords, and the tonic chords of keys, are struck in close position."""
    if not isinstance(part, Segments):
        return part.filled() if isinstance(part, Contour) else part
    chords = [(start, end, parse_chord(label)) for start, end, label in part.clipped(0, last_s)]
    return Notes.from_rows(
        (start, end, _LOWEST_CHORD_TONE + (chord.root + tone - _LOWEST_CHORD_TONE) % 12)
        for start, end, chord in chords
        if chord
        for tone in chord.all_tones
    )


def _chosen(transcription: Transcription, names: Sequence[str] | None, source: Path) -> list[str]:
    there = list(transcription.parts)
    if lacking := [name for name in names or () if name not in there and f"{name}.f0" not in there]:
        raise AnnotError(f"{source}: has no {lacking[0]}; it has {', '.join(there)}")
    doubled = {
        "key",
        *(f"{name}.f0" for name in there),
        *(name for name in there if name.startswith("notes-") and "notes" in there),
    }
    return (
        [name if name in there else f"{name}.f0" for name in names or ()]
        or [n for n in there if n not in doubled]
        or there
    )


def _synthesis(parts: dict[str, Notes | Contour], first: int, count: int) -> Array:
    time_s = (first + np.arange(count)) / RATE
    voices = _VOICES | {"key": _VOICES["chords"]}
    played = (
        _play_notes(part, voices.get(name, _LEAD), time_s) if isinstance(part, Notes) else _play_contour(part, time_s)
        for name, part in parts.items()
    )
    return np.tanh(sum(played, np.zeros(count)))


def _blocks(parts: dict[str, Notes | Contour], length: int, audio: Audio | None) -> Iterator[Array]:
    done = 0
    heard = (block for block in audio.blocks(RATE) if len(block)) if audio else ()
    for block in itertools.chain(heard, itertools.repeat(None)):
        if block is None and done >= length:
            return
        left = np.zeros(min(_BLOCK, length - done)) if block is None else block.clip(-1, 1)
        right = _synthesis(parts, done, len(left))
        yield np.column_stack([left, right]) if audio else right
        done += len(left)


def write_sound(
    transcription: Transcription, names: Sequence[str] | None, audio: Path | None, path: Path, source: Path
) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise OptionError(f"{path}: the sound file is one of {', '.join(_FORMATS)}")
    last_s = max(transcription.last_s, 1.0)
    parts = {name: _playable(transcription.parts[name], last_s) for name in _chosen(transcription, names, source)}
    with ExitStack() as stack:
        recording = stack.enter_context(Audio(audio)) if audio else None
        draft = stack.enter_context(drafting(path))
        draft.touch()  # so that the system, not libsndfile, says why it cannot be written
        try:
            with soundfile.SoundFile(
                bytes(draft), "w", RATE, 1 + bool(audio), "PCM_16", format=_FORMATS[path.suffix.lower()]
            ) as file:
                for block in _blocks(parts, round(last_s * RATE), recording):
                    file.write(block)
        except soundfile.SoundFileError:
            raise AnnotError(f"{path}: cannot be written; is the disk full?") from None
