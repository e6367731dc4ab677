"""The free parameters, chosen on the validation corpus."""

from __future__ import annotations

from dataclasses import dataclass

from annot.engines.music.lines import LineSettings


@dataclass(frozen=True)
class Line:
    pitches: range
    path: LineSettings
    acoustic_weight: float  # overlapping frames are not the independent evidence that the model takes them for
    lead_s: float  # added to times: a long frame hears a note before its centre gets there


@dataclass(frozen=True)
class Settings:
    melody: Line = Line(range(44, 85), LineSettings(62.6, 6.8, 1.0, -0.5, 0.5), 0.6, -0.01)
    bass: Line = Line(range(26, 60), LineSettings(32.2, 3.7, 1.0, -1.5, 0.0), 0.4, 0.0)
    chord_weight: float = 0.75  # eq. 17 against the transitions
    chord_change_cost: float = 7.5
    low_register_weight: float = 0.6
    no_chord_bias: float = -0.1  # of a flat profile, in eq. 17's units
    chord_lead_s: float = 0.0
    mode_weight: float = 0.3  # of the evidence for major or minor, against eq. 14
    key_change_cost: float = 100.0
