from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Form:
    """Weights are on cues in standard deviations, and give log probabilities. A likeness is a correlation."""

    # What makes two bars alike; these add up to 1.
    harmony_share: float = 0.35
    melody_share: float = 0.35
    sound_share: float = 0.3

    sound_change_weight: float = 1.0
    content_change_weight: float = 0.5
    repeat_edge_weight: float = 1.0
    voice_change_weight: float = 0.5
    breath_weight: float = 0.3
    echo_weight: float = 1.0  # of the cues at the same place in repeats
    boundary_cost: float = 2.5
    length_weight: float = 1.0
    four_bars_bonus: float = 0.8  # for a length that is a multiple of that
    odd_bars_cost: float = 0.8

    same_section: float = 0.33  # likeness
    same_chords: float = 0.6  # the same, of the harmony alone
    song_share: float = 0.25  # of the bars that are sung, above which it is a song
    sung_share: float = 0.4  # of the singing in a well-sung bar, above which a section is sung

    loud_chorus_weight: float = 0.6
    high_chorus_weight: float = 0.4
    exact_chorus_weight: float = 0.4
    namesake_cost: float = 1.5  # for each further kind of section with a name
    joining_cost: float = 1.0  # for two kinds in a row that make one section
    early_bridge_cost: float = 3.0
