"""What the networks hear in a recording: all that the stages decode.

Frame t is centred on t * `HOP_S`, so there are 50 a second. Slow frame t spans the `SLOW` frames from t * `SLOW`.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from annot.annotations import Array, Notes


class VoiceActivations(NamedTuple):
    """(frames,) each, of the melody."""

    voiced: Array  # probability that it sounds
    sung: Array  # probability that it is sung, if so
    singing: Array  # both at once, before the revision; the words go by it
    pitch: Array  # MIDI, fractional, before the tuning
    pitch_mass: Array  # probability of a pitch within the asked range


class LineActivations(NamedTuple):
    """Of the melody or the bass."""

    pitch: Array  # (frames, pitches + 1) log probabilities; the rest is last
    onset: Array  # (frames,) log odds


class NoteActivations(NamedTuple):
    """(frames, pitches) each."""

    onset: Array  # log odds
    sounding: Array  # log odds
    offset: Array  # log odds
    loudness: Array  # bels against the frame's level


class HarmonyActivations(NamedTuple):
    """A row for each slow frame."""

    triad: Array  # log probabilities of 12 * quality + root, by `TRIADS`; `N` is last
    seventh: Array  # (.., 5, roots) log probabilities of the `SEVENTHS`, and of `NO_THIRD`
    bass: Array  # (.., 12) log probabilities of the chord's bass
    key: Array  # (.., 25) log probabilities; `N` is last
    revised_key: Array  # the same, after a second look
    silent: Array
    no_notes: Array  # probability of neither melody nor bass
    only_melody: Array  # probability of a melody over no bass


class FormActivations(NamedTuple):
    """A row for each slow frame."""

    tune: Array  # (.., 12) probabilities of the melody's pitch class
    height: Array  # its MIDI pitch, times the probability that it sounds
    singing: Array  # probability
    roots: Array  # (.., 12) probabilities of the bass's pitch class
    spectrum: Array  # (.., 12 bands) bels
    loudness: Array  # their mean


class RhythmActivations(NamedTuple):
    """(frames,) each, but for `tempi`, which a network from before model format 3 lacks."""

    beat: Array  # log odds
    downbeat: Array  # log odds that a beat here starts a bar
    present: Array  # log odds that there are beats
    attacks: Array  # the spectrum's rise
    loudness: Array
    tempi: Array | None = None  # (frames / `TEMPO_STEP`, `TEMPI`) log probabilities


class Activations(NamedTuple):
    """Those with a column for each pitch take 64 MB an hour for a line, and 250 MB for all notes.

    So `lines` and `notes` hold only what `listen` was to keep. Other notes were `followed` as they were heard.
    """

    pitches: range  # MIDI, of the columns
    tuning: float  # semitones
    duration_s: float
    silent: Array  # (frames,)
    level: Array  # (frames,) bels of the loudest frame nearby
    voice: VoiceActivations
    harmony: HarmonyActivations
    form: FormActivations
    rhythm: RhythmActivations | None  # if a part needs beats
    lines: Mapping[str, LineActivations]
    notes: NoteActivations | None
    followed: Mapping[str, Notes]
    line_bels: Mapping[str, Array]  # (frames,) how loud the melody and the bass are, if they sound
    samples: Array | None = None  # at `RATE`, if the speech model is to hear them
    is_excerpt: bool = False  # of its recording; known only with `samples`
