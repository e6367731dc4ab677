"""Hainsworth and Macleod (2001): a bass line from onsets and sinusoids, with no training."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from annot.annotations import Array, Notes
from annot.annotations.pitch import hz_to_midi
from annot.audio import Audio
from annot.engines.bass_tracker.hypotheses import FRAME, Hypothesis, best_hypothesis, partial_power
from annot.engines.bass_tracker.onsets import Onset, find_onsets
from annot.engines.bass_tracker.settings import PITCHES, RATE, Settings
from annot.engines.protocol import Findings, Request
from annot.features.tuning import mean_deviation, to_semitones


def _is_struck_again(samples: Array, onset: Onset, f0_hz: float, settings: Settings) -> bool:
    around = samples[max(onset.sample - 3 * FRAME // 2, 0) : onset.sample + FRAME]
    power = partial_power(around, np.array([f0_hz]), settings.tolerance)[0]
    before, after = power[:3].min(axis=0), power[3:].max(axis=0, initial=0)
    return bool((after >= settings.repeat_rise * before).any())


def _tidied(
    samples: Array, onsets: list[Onset], found: list[Hypothesis | None], settings: Settings
) -> Iterator[tuple[Onset, Hypothesis]]:
    """The end of section 2.4: drop onsets that only interrupt the note before, or are very weak."""
    last_note, last_end = None, 0
    for i, (onset, note) in enumerate(zip(onsets, found)):
        if not note:
            continue
        if last_note and last_end > onset.sample:
            neighbours = onsets[i - 1].power + onsets[min(i + 1, len(onsets) - 1)].power
            if note.strength / last_note.strength * 2 * onset.power / neighbours < settings.cut_below:  # eq. 5-7
                continue
            same_pitch = abs(note.f0_hz / last_note.f0_hz - 1) < settings.tolerance
            if same_pitch and not _is_struck_again(samples, onset, note.f0_hz, settings):
                continue
        last_note, last_end = note, onset.sample + note.length
        yield onset, note


def track(samples: Array, pitches: range, settings: Settings) -> Findings:
    onsets = find_onsets(samples, settings) if len(samples) > FRAME else []
    stops = [onset.sample for onset in onsets[1:]] + [len(samples)]
    found = [best_hypothesis(samples[o.sample :], stop - o.sample, pitches, settings) for o, stop in zip(onsets, stops)]
    line = list(_tidied(samples, onsets, found, settings))
    measured = hz_to_midi(np.array([note.f0_hz for _, note in line]))
    tuning = to_semitones(mean_deviation(measured))
    starts = np.array([onset.sample for onset, _ in line])
    ends = np.minimum(starts + [note.length for _, note in line], np.append(starts[1:], len(samples))[: len(line)])
    pitch = np.rint(measured - tuning).clip(pitches[0], pitches[-1])
    confidence = [round(note.confidence, 3) for _, note in line]
    notes = Notes((starts / RATE).round(3), (ends / RATE).round(3), pitch, confidence)
    return Findings({"bass": notes}, tuning)


def transcribe(audio: Audio, request: Request) -> Findings:
    samples = np.concatenate(list(audio.blocks(RATE)))  # 29 MB an hour at this rate
    found = track(samples, request.pitches("bass", PITCHES, PITCHES), Settings())
    return found._replace(warnings=request.range_warnings(PITCHES))
