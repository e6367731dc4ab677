"""The free parameters, chosen on the validation corpus and the real training recordings."""

from __future__ import annotations

from dataclasses import dataclass

from annot.engines.music.lines import LineSettings


@dataclass(frozen=True)
class Glides:
    """Of the contour, in log probabilities."""

    step_cost: float = 1.8  # for each semitone
    leap_cost: float = 10.0  # the most that any step costs
    voicing_cost: float = 3.6  # for starting or stopping
    rest_bonus: float = 0.8  # for each unvoiced frame
    pitch_spread: float = 14.0  # semitones


@dataclass(frozen=True)
class Line:
    pitches: range
    path: LineSettings
    acoustic_weight: float  # overlapping frames are not the independent evidence that the model takes them for
    lead_s: float  # added to times, to remove the onset lag that was measured
    glides: Glides | None = None


@dataclass(frozen=True)
class Settings:
    melody: Line = Line(
        pitches=range(44, 85),
        path=LineSettings(usual_pitch=61.0, pitch_spread=6.8, bigram_weight=1.0, note_cost=-1.5, rest_bonus=0.5),
        acoustic_weight=0.6,
        lead_s=-0.02,
        glides=Glides(),
    )
    bass: Line = Line(
        pitches=range(26, 60),
        path=LineSettings(usual_pitch=33.2, pitch_spread=5.5, bigram_weight=1.0, note_cost=-2.0, rest_bonus=0.0),
        acoustic_weight=0.35,
        lead_s=0.01,
    )
    chord_weight: float = 0.2  # eq. 17 against the transitions
    chord_change_cost: float = 7.5
    key_weight: float = 0.2  # of how well a chord suits the running key, against eq. 17
    no_chord_bias: float = 1.0  # of a flat profile, in eq. 17's units
    mode_weight: float = 0.3  # of the chords' evidence for the key, against eq. 14
    scale_change_cost: float = 70.0  # for the running key, which guides notes and chords through a passing modulation
    key_change_cost: float = 400.0  # for the key that is given
    no_key_cost: float = 300.0  # to or from `N`; well over half the above, or keys would change by way of `N`
    tonality_weight: float = 0.5  # of the log odds for tonal music
    tonality_bias: float = 1.0  # added to them
