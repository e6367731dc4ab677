"""Endless labelled examples: excerpts, transposed and rebalanced, with stems swapped between pieces."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.fft
import soxr

from annot.annotations import Array, Contour, Notes, Part, Segments
from annot.annotations.chords import parse_chord, transpose_label
from annot.annotations.pitch import hz_to_midi
from annot.annotations.transcription import base_name
from annot.training.dataset import MIX, RATE, Recording
from annot.training.studio import Studio, decibels

_LEAD_IN = RATE  # samples mixed before each example, so that it starts in a ringing room
_STEPS = range(-3, 5)  # transpositions, in semitones
_DETUNING = 0.07  # semitones: what tuning estimation leaves over
_LEFT_OUT = {"melody": 0.05, "bass": 0.07, "drums": 0.2}  # how often a stem is dropped
_BALANCE_DB = {"other": (0, 0), "bass": (-9, 4), "drums": (-12, 1)}
_NO_CHORD = Segments([-1], [np.inf], ["N"])
_MELODY_DB = (-7, 5)  # against everything else


@dataclass
class Example:
    """Mono audio at `RATE`. `parts` lacks what is unknown; an empty part is known to be silent."""

    samples: Array
    parts: dict[str, Part]
    loose_timing: bool
    triads_only: bool
    played: bool  # the melody is known to be an instrument's


@dataclass
class _Take:
    stems: dict[str, Array]
    loudness: dict[str, float]
    parts: dict[str, Part]

    def remove(self, role: str) -> None:
        self.stems.pop(role, None)
        self.parts = {name: part for name, part in self.parts.items() if base_name(name) != role}

    def adopt(self, role: str, donor: _Take) -> None:
        self.remove(role)
        self.stems[role], self.loudness[role] = donor.stems[role], donor.loudness[role]
        self.parts |= {name: part for name, part in donor.parts.items() if base_name(name) == role}


def _can_host(recording: Recording, role: str) -> bool:
    """Whether what is left without `role` is known not to contain it."""
    silent = role in recording.parts and not len(recording.parts[role])
    return bool(set(recording.stems) - {role, MIX}) and (role in recording.stems or silent)


def _beyond_triads(recording: Recording) -> bool:
    chords = recording.parts.get("chords")
    parsed = map(parse_chord, chords.labels if isinstance(chords, Segments) else ())
    return any(chord and (len(chord.all_tones) > 3 or chord.bass) for chord in parsed)


class Mixer:
    def __init__(self, recordings: list[Recording], length: int, seed: int) -> None:
        self._length = length
        self._mixed_length = scipy.fft.next_fast_len(length + _LEAD_IN, real=True)
        self._studio = Studio(self._mixed_length, np.random.default_rng(seed))
        self._recordings = recordings
        self._hosts = {role: [r for r in recordings if _can_host(r, role)] for role in ("melody", "bass")}
        self._full_chord_groups = {r.group for r in recordings if _beyond_triads(r)}

    def example(self, rng: np.random.Generator) -> Example:
        recording = source = _draw(self._recordings, rng)
        if moved := self._role_to_move(source, rng):
            recording = _draw(self._hosts[moved], rng)
            take = self._transplant(moved, source, recording, rng)
        else:
            take = self._take(source, self._start(source, rng), int(rng.choice(_STEPS)), rng)
        if set(take.stems) == {"melody"}:
            take.parts = {"bass": Notes(), "chords": _NO_CHORD, **take.parts}
        for role, share in _LEFT_OUT.items():
            if role in take.stems and len(take.stems) > 1 and rng.random() < share:
                take.remove(role)
                take.parts |= {role: Notes()} if role != "drums" else {}
        if rng.random() < 0.015:  # drums or noise alone
            take.stems = {role: stem for role, stem in take.stems.items() if role == "drums"}
            take.parts = {"melody": Notes(), "bass": Notes(), "chords": _NO_CHORD}
        played = "melody" in source.stems and source.stems["melody"].path.stem.lower().endswith(".melody")
        as_recorded = recording is source and rng.random() < 0.25
        samples = self._studio.mix(_balanced(take, as_recorded, rng), rng)[-self._length :]
        return Example(samples, take.parts, source.loose_timing, recording.group not in self._full_chord_groups, played)

    def _role_to_move(self, recording: Recording, rng: np.random.Generator) -> str | None:
        """A line that comes alone or with one backing is recorded, and scarce: it also visits other pieces."""
        for role, hosts in self._hosts.items():
            if role in recording.stems and hosts and len(recording.stems) < 3:
                return role if rng.random() < (0.78 if len(recording.stems) == 1 else 0.45) else None
        return None

    def _transplant(self, role: str, donor: Recording, host: Recording, rng: np.random.Generator) -> _Take:
        take = self._take(host, self._start(host, rng), int(rng.integers(-2, 3)), rng, without=role)
        start = self._start(donor, rng)
        fit = self._consonance(role, donor, start, take.parts.get("chords"))
        steps = _STEPS[np.argmax(fit + rng.normal(0, 0.08, len(fit)))]
        take.adopt(role, self._take(donor, start, steps, rng, only=role))
        if role == "bass":  # another bass line makes other chords
            take.remove("chords")
        return take

    def _consonance(self, role: str, donor: Recording, start: int, chords: Part | None) -> Array:
        """Per transposition, the share of the donor's line that would lie on the host's chord tones."""
        line = donor.parts.get(role) or donor.parts.get(role + ".f0")
        if not isinstance(line, (Notes, Contour)) or not isinstance(chords, Segments):
            return np.zeros(len(_STEPS))
        time_s = np.arange(0, self._length / RATE, 0.1)
        heard = [parse_chord(label) for label in chords.labels_at(time_s, "N")]
        fit = []
        for steps in _STEPS:
            pitches = hz_to_midi(line.hz_at(start / RATE + time_s * 2 ** (steps / 12))) + steps
            hits = [(round(p) - c.root) % 12 in c.tones for p, c in zip(pitches.tolist(), heard) if c and p > 0]
            fit.append(sum(hits) / max(len(hits), 1))
        return np.array(fit)

    def _start(self, recording: Recording, rng: np.random.Generator) -> int:
        spare = recording.length - self._length
        return int(rng.integers(min(spare, 0) - RATE // 4, max(spare, 0) + RATE // 4))

    def _take(
        self, recording: Recording, start: int, steps: int, rng: np.random.Generator, only: str = "", without: str = ""
    ) -> _Take:
        """An excerpt played faster or slower, which transposes it."""
        detuning = rng.normal(0, _DETUNING)
        speed = 2 ** ((steps + detuning) / 12)
        first = start - round((self._mixed_length - self._length) * speed)
        stems, loudness = {}, {}
        for role, stem in recording.stems.items():
            if role != without and only in ("", role):
                samples = stem.read(first, round(self._mixed_length * speed) + 8)
                stems[role] = soxr.resample(samples, RATE * speed, RATE, "MQ")[: self._mixed_length]
                loudness[role] = stem.loudness
        parts: dict[str, Part] = {}
        shift_s = -start / RATE / speed
        for name, part in recording.parts.items():
            if isinstance(part, Segments):
                near = part.moved(shift_s, 1 / speed).clipped(-1, self._length / RATE + 1)
                parts[name] = Segments(near.start_s, near.end_s, [transpose_label(x, steps) for x in near.labels])
            else:
                parts[name] = part.moved(shift_s, steps + detuning, 1 / speed)
        return _Take(stems, loudness, parts)


def _draw(recordings: list[Recording], rng: np.random.Generator) -> Recording:
    weights = np.array([recording.weight for recording in recordings])
    return recordings[rng.choice(len(recordings), p=weights / weights.sum())]


def _balanced(take: _Take, as_recorded: bool, rng: np.random.Generator) -> dict[str, Array]:
    """The melody is always set anew: arrangements often bury it."""
    levels = {
        role: take.loudness[role] * decibels(rng, -3, 3)
        if as_recorded
        else decibels(rng, *_BALANCE_DB.get(role, (0, 0)))
        for role in take.stems
        if role != "melody"
    }
    levels["melody"] = decibels(rng, *_MELODY_DB) * np.float32(np.linalg.norm([*levels.values()] or [np.float32(1)]))
    return {role: stem * (levels[role] / take.loudness[role]) for role, stem in take.stems.items()}
