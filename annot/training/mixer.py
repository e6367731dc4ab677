"""Endless labelled examples: excerpts, transposed and rebalanced, with stems swapped between pieces."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.fft
import soxr

from annot.annotations import Array, Beats, Contour, Notes, Part, Segments
from annot.annotations.catalogue import base_name
from annot.annotations.chords import parse_chord, transpose_label
from annot.annotations.pitch import hz_to_midi
from annot.training.dataset import MIX, RATE, Lead, Recording, draw
from annot.training.studio import Studio, decibels

_LEAD_IN = RATE  # samples mixed before each example, so that it starts in a ringing room
_STEPS = range(-3, 5)  # transpositions, in semitones
_DETUNING = 0.07  # semitones: what tuning estimation leaves over
_LEFT_OUT = {"melody": 0.05, "bass": 0.07, "drums": 0.2}  # how often a stem is dropped
_BALANCE_DB = {"other": (0, 0), "bass": (-9, 4), "drums": (-12, 1)}
_NO_CHORD = Segments([-1], [np.inf], ["N"])
_MELODY_DB = (-7, 5)  # against everything else
_LONGEST_WAIT_S = 6  # of room noise before a recording starts
_RINGING_S = 1.0  # after a recording's end


@dataclass
class Example:
    """Mono audio at `RATE`. `parts` lacks what is unknown; an empty part is known to be silent."""

    samples: Array
    parts: dict[str, Part]
    loose_timing: bool
    triads_only: bool
    lead: Lead
    voice_only: bool
    trust: dict[str, float]
    is_taught: bool = False


@dataclass
class _Take:
    stems: dict[str, Array]
    loudness: dict[str, float]
    parts: dict[str, Part]

    def remove(self, role: str) -> None:
        self.stems.pop(role, None)
        gone = (role,) if role == "drums" else (role, "notes")
        self.parts = {name: part for name, part in self.parts.items() if _role_of(name) not in gone}

    def adopt(self, role: str, donor: _Take) -> None:
        self.remove(role)
        self.stems[role], self.loudness[role] = donor.stems[role], donor.loudness[role]
        self.parts |= {name: part for name, part in donor.parts.items() if _role_of(name) == role}

    def gather_notes(self) -> None:
        """All notes are known if each stem's are. Their loudness is not, once stems are balanced anew."""
        pitched = sorted(self.stems.keys() - {"drums"})
        by_stem = [self.parts.get(f"notes-{role}", self.parts.get(role)) for role in pitched]
        known = [notes for notes in by_stem if isinstance(notes, Notes)]
        if "notes" not in self.parts and len(known) == len(pitched):
            self.parts["notes"] = Notes.joined(known)
        if isinstance(notes := self.parts.get("notes"), Notes) and len(pitched) > 1:
            self.parts["notes"] = Notes(notes.onset_s, notes.offset_s, notes.pitch)


def _role_of(part: str) -> str:
    """`melody` for `melody`, `melody.f0` and `notes-melody`."""
    return base_name(part).removeprefix("notes-")


def _can_host(recording: Recording, role: str) -> bool:
    """Whether what is left without `role` is known not to contain it."""
    silent = role in recording.parts and not len(recording.parts[role])
    return bool(set(recording.stems) - {role, MIX}) and (role in recording.stems or silent)


def _beyond_triads(recording: Recording) -> bool:
    chords = recording.parts.get("chords")
    parsed = map(parse_chord, chords.labels if isinstance(chords, Segments) else ())
    return any(chord and (len(chord.all_tones) > 3 or chord.bass) for chord in parsed)


def _thin_out(take: _Take, rng: np.random.Generator) -> None:
    """Now and then drops a stem, or all but the drums."""
    if set(take.stems) == {"melody"}:
        take.parts = {"bass": Notes(), "chords": _NO_CHORD, **take.parts}
    for role, share in _LEFT_OUT.items():
        if role in take.stems and len(take.stems) > 1 and rng.random() < share:
            take.remove(role)
            if role != "drums":
                take.parts[role] = Notes()
    if "drums" in take.stems and rng.random() < 0.015:
        take.stems = {"drums": take.stems["drums"]}
        take.remove("melody")
        take.parts |= {"melody": Notes(), "bass": Notes(), "chords": _NO_CHORD, "key": _NO_CHORD}


class Mixer:
    """Without `swaps_stems`, all that sounds together was played together, so that it keeps one beat.

    A lone stem or a finished mix is sometimes heard from afar, which blurs a singer's syllables.
    """

    def __init__(
        self,
        recordings: list[Recording],
        length: int,
        seed: int,
        swaps_stems: bool = True,
        vibrato_share: float = 0.1,
        keeps_voices_near: bool = False,
    ) -> None:
        self._length, self._vibrato_share, self._keeps_voices_near = length, vibrato_share, keeps_voices_near
        self._mixed_length = scipy.fft.next_fast_len(length + _LEAD_IN, real=True)
        self._studio = Studio(self._mixed_length, np.random.default_rng(seed))
        self._recordings = recordings
        roles = ("melody", "bass") if swaps_stems else ()
        self._hosts = {role: [r for r in recordings if _can_host(r, role)] for role in roles}
        self._full_chord_groups = {r.group for r in recordings if _beyond_triads(r)}

    def example(self, rng: np.random.Generator) -> Example:
        host = source = draw(self._recordings, rng)
        if moved := self._role_to_move(source, rng):
            host = draw(self._hosts[moved], rng)
            take = self._transplant(moved, source, host, rng)
        else:
            take = self._take(source, self._start(source, rng), int(rng.choice(_STEPS)), rng)
        lead = host.lead if moved == "bass" else source.lead
        if lead == "voice" and "melody" in take.stems and rng.random() < self._vibrato_share:
            _widen_vibrato(take, (self._mixed_length - self._length) / RATE, rng)
        had_melody = "melody" in take.stems
        _thin_out(take, rng)
        take.gather_notes()
        voice_only = host.voice_only or (had_melody and "melody" not in take.stems)
        as_recorded = host is source and rng.random() < 0.25
        may_be_far = not (self._keeps_voices_near and lead == "voice")
        samples = self._studio.mix(_balanced(take, as_recorded, rng), rng, may_be_far)[-self._length :]
        triads_only = host.group not in self._full_chord_groups
        return Example(
            samples, take.parts, source.loose_timing, triads_only, lead, voice_only, host.trust, host.is_taught
        )

    def _role_to_move(self, recording: Recording, rng: np.random.Generator) -> str | None:
        """A line that comes alone or with one backing is recorded, and scarce: it also visits other pieces."""
        for role, hosts in self._hosts.items():
            is_scarce = len(recording.stems) == 1 or (len(recording.stems) == 2 and recording.lead != "instrument")
            if role in recording.stems and hosts and is_scarce:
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
        if rng.random() < 0.04:
            return -int(rng.integers(min(_LONGEST_WAIT_S * RATE, self._length * 4 // 5)))
        spare = recording.length - self._length
        return int(rng.integers(min(spare, 0) - RATE // 4, max(spare, 0) + RATE // 4))

    def _take(
        self, recording: Recording, start: int, steps: int, rng: np.random.Generator, only: str = "", without: str = ""
    ) -> _Take:
        """An excerpt played faster or slower, which transposes it."""
        semitones = steps + np.clip(rng.normal(0, _DETUNING), -0.4, 0.4)
        speed = 2 ** (semitones / 12)
        first = start - round((self._mixed_length - self._length) * speed)
        stems, loudness = {}, {}
        for role, stem in recording.stems.items():
            if role != without and only in ("", role):
                samples = stem.read(first, round(self._mixed_length * speed) + 8)
                stems[role] = soxr.resample(samples, RATE * speed, RATE, "MQ")[: self._mixed_length]
                loudness[role] = stem.loudness
        parts = {
            name: _moved(
                _nothing_around(part, recording.length / RATE), -start / RATE / speed, semitones, self._length / RATE
            )
            for name, part in recording.parts.items()
        }
        return _Take(stems, loudness, parts)


def _moved(part: Part, shift_s: float, semitones: float, length_s: float) -> Part:
    """As it is when played `semitones` higher by playing it faster."""
    stretch = 2 ** (-semitones / 12)
    if isinstance(part, Beats):
        return part.moved(shift_s, stretch)
    if isinstance(part, Segments):
        near = part.moved(shift_s, stretch).clipped(-1, length_s + 1)
        return Segments(near.start_s, near.end_s, [transpose_label(label, round(semitones)) for label in near.labels])
    return part.moved(shift_s, semitones, stretch)


def _nothing_around(part: Part, length_s: float) -> Part:
    """There is no chord or key before and after a recording."""
    if not isinstance(part, Segments):
        return part
    rows = [(-np.inf, 0, "N"), *part.clipped(0, length_s), (length_s + _RINGING_S, np.inf, "N")]
    return Segments.from_rows(rows)


def _widen_vibrato(take: _Take, lead_in_s: float, rng: np.random.Generator) -> None:
    """Makes a recorded voice waver like an opera singer's, by reading it at a wavering speed."""
    samples = take.stems["melody"]
    time_s = np.arange(len(samples)) / RATE
    swell = np.interp(time_s, time_s[:: RATE // 2], rng.uniform(0.4, 1, len(time_s[:: RATE // 2])))
    semitones = rng.uniform(0.4, 1.2) * swell * np.sin(2 * np.pi * rng.uniform(4.8, 7) * time_s)
    read_at_s = time_s + np.cumsum(semitones) * np.log(2) / 12 / RATE
    take.stems["melody"] = np.interp(read_at_s, time_s, samples).astype(np.float32)
    if isinstance(contour := take.parts.get("melody.f0"), Contour):
        ratio = 2 ** (np.interp(contour.time_s + lead_in_s, time_s, semitones) / 12)
        take.parts["melody.f0"] = Contour(contour.time_s, contour.f0_hz * ratio)


def _balanced(take: _Take, as_recorded: bool, rng: np.random.Generator) -> dict[str, Array]:
    """The melody is always set anew: arrangements often bury it."""
    levels = {}
    for role in take.stems:
        if role != "melody" and as_recorded:
            levels[role] = take.loudness[role] * decibels(rng, -3, 3)
        elif role != "melody":
            levels[role] = decibels(rng, *_BALANCE_DB.get(role, (0, 0)))
    backing = np.float32(np.linalg.norm(list(levels.values())) if levels else 1)
    levels["melody"] = decibels(rng, *_MELODY_DB) * backing
    return {role: stem * (levels[role] / take.loudness[role]) for role, stem in take.stems.items()}
