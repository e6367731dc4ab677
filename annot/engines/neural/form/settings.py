from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class FormSettings:
    """Log probabilities, and weights that give them. A likeness is a correlation."""

    # What makes two bars alike; these add up to 1.
    harmony_share: float = 0.35
    melody_share: float = 0.35
    sound_share: float = 0.3

    # The log odds of a boundary, by logistic regression on the training songs and rendered POP909 ones.
    sound_change_weight: float = 0.8
    repeat_edge_weight: float = 0.65
    repeat_start_weights: tuple[float, ...] = (1.2, 1.7, 2.6)  # for a repeat of a bar, half a phrase and two phrases
    breath_weight: float = 0.4
    melody_change_weight: float = 1.8
    melody_ahead_weight: float = 1.1

    # The same with words, on the training songs. Those have no stanza breaks, whose two are judgements.
    line_start_weight: float = 1.0
    break_weight: float = 2.2
    refrain_weight: float = 3.5
    stanza_weight: float = 3.0
    in_stanza_cost: float = 1.0

    pooling_weight: float = 0.8  # of each repeat's odds, against a bar's own
    boundary_cost: float = 2.0
    coherence_weight: float = 0.5  # for each bar, of its likeness to the others of its section
    four_bars_bonus: float = 0.8  # for a length that is a multiple of that
    odd_bars_cost: float = 0.3

    same_section: float = 0.38  # likeness
    same_words_weight: float = 0.5
    contrast_weight: float = 0.2
    same_chords: float = 0.6  # the same, of the harmony alone
    song_share: float = 0.25  # of the bars that are sung, above which it is a song
    sung_share: float = 0.4  # of the singing in a well-sung bar, above which a section is sung

    loud_chorus_weight: float = 0.45
    high_chorus_weight: float = 0.4
    exact_chorus_weight: float = 0.5
    returning_chorus_weight: float = 4.0  # of the share of its words that come back
    namesake_cost: float = 3.0  # for each further kind of section with a name
    joining_cost: float = 2.0  # for two kinds in a row that make one section
    early_bridge_cost: float = 3.0

    naming_temperature: float = 2.0  # the namings' scores count the same evidence more than once
    best_confidence: float = 0.9  # some of any section's time belongs to its neighbours
    least_confidence: float = 0.68  # below which a section gets a letter
