"""Small pieces with known notes, chords and beats, on instruments that no model was trained on."""

import numpy as np
import scipy.signal

import annot
from annot.annotations.chords import parse_chord
from tests.helpers import tones

RATE = 22050
REED = (0.5, 1, 0.7, 0.55, 0.6, 0.35, 0.3, 0.2, 0.15, 0.1, 0.08, 0.05)


def together(*sounds):
    length = max(map(len, sounds))
    return sum(np.pad(sound, (0, length - len(sound))) for sound in sounds)


def plucked(notes, brightness=0.7, seed=0):
    """A string plucked near its end, whose upper partials die first."""
    samples = np.zeros(round((max(offset for _, offset, _ in notes) + 0.4) * RATE))
    rng = np.random.default_rng(seed)
    for onset, offset, pitch in notes:
        age = np.arange(round((offset - onset) * RATE)) / RATE
        f0 = 440 * 2 ** ((pitch - 69) / 12)
        partials = np.arange(1, min(int(7000 / f0), 24) + 1)[:, None]
        levels = np.abs(np.sin(0.55 * partials)) / partials ** (2 - brightness) * np.exp(-age * (2 + 0.6 * partials))
        wave = (levels * np.sin(2 * np.pi * f0 * partials * age)).sum(axis=0)
        wave += 0.1 * rng.normal(size=len(age)) * np.exp(-age * 300)
        samples[round(onset * RATE) :][: len(age)] += 0.25 * wave * np.minimum(age[::-1] / 0.015, 1)
    return samples


def sung(notes, vibrato=0.0, glide_s=0.01):
    """One unbroken tone on a vowel. `vibrato` is in semitones each way."""
    time_s = np.arange(round((notes[-1][1] + 0.4) * RATE)) / RATE
    corners_s = [t for onset, offset, _ in notes for t in (onset + glide_s / 2, offset - glide_s / 2)]
    pitch = np.interp(time_s, corners_s, np.repeat([note[2] for note in notes], 2))
    f0 = 440 * 2 ** ((pitch + vibrato * np.sin(2 * np.pi * 5.7 * time_s) - 69) / 12)
    phase = 2 * np.pi * np.cumsum(f0) / RATE
    wave = sum((0.3 + np.exp(-(((n * f0 - 750) / 400) ** 2))) / n * np.sin(n * phase) for n in range(1, 12))
    gate = annot.Notes.from_rows(notes).hz_at(time_s) > 0
    return 0.15 * wave * scipy.signal.lfilter([0.005], [1, -0.995], gate)


def drums(beats, seed=0):
    """A kick on the strong beats, a snare on the others, and a hi-hat on each half beat."""
    rng, age = np.random.default_rng(seed), np.arange(RATE // 5) / RATE
    samples = np.zeros(round((beats.last_s + 1) * RATE))
    for (time_s, place), gap_s in zip(beats, np.append(np.diff(beats.time_s), 0)):
        kick = 0.35 * np.sin(2 * np.pi * (48 * age + 2.5 * (1 - np.exp(-age * 35)))) * np.exp(-age * 22)
        snare = (0.12 * rng.normal(size=len(age)) + 0.1 * np.sin(2 * np.pi * 185 * age)) * np.exp(-age * 30)
        is_strong = place == 1 or (place == 3 and beats.beats_per_bar == 4)
        samples[round(time_s * RATE) :][: len(age)] += kick if is_strong else snare
        for hat_s in (time_s, time_s + gap_s / 2):
            samples[round(hat_s * RATE) :][: len(age)] += (
                0.02 * np.diff(rng.normal(size=len(age) + 1)) * np.exp(-age * 80)
            )
    return samples


def hum(seconds, mains_hz=60):
    time_s = np.arange(seconds * RATE) / RATE
    return sum(
        level * np.sin(2 * np.pi * n * mains_hz * time_s) for n, level in enumerate((1, 0.35, 0.5, 0.1, 0.15), 1)
    )


def steady(bpm, bars, beats_per_bar=4, start=0.4, pick_up=0):
    """`bpm` is one tempo, or one for each beat."""
    count = bars * beats_per_bar + pick_up
    time_s = start + np.append(0, np.cumsum(60 / np.broadcast_to(bpm, count)))[:count]
    return annot.Beats(time_s, 1 + (np.arange(count) - pick_up) % beats_per_bar)


def band(beats, labels):
    """A chord for each bar, by turns, struck on each beat over a bass. Gives the sound and the chords."""
    ends_s = np.append(beats.time_s[1:], 2 * beats.time_s[-1] - beats.time_s[-2])
    bars = np.cumsum(beats.place == 1) - 1
    strums, bass, chords = [], [], []
    for (start_s, place), end_s, bar in zip(beats, ends_s, bars):
        chord = parse_chord(label := labels[bar % len(labels)])
        strums += [(start_s, end_s - 0.02, 55 + (chord.root + tone - 55) % 12) for tone in chord.tones]
        bass.append((start_s, end_s - 0.04, 31 + (chord.root - 31) % 12))
        if place == 1 or not chords:
            chords.append([start_s, end_s, label])
        chords[-1][1] = end_s
    sound = together(0.35 * plucked(strums), tones(bass, decay=3), 0.7 * drums(beats))
    return sound, annot.Segments.from_rows(chords)
