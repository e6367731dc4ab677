from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class BeatSettings:
    """Log probabilities, unless a unit is given."""

    tempo_change_cost: float = 30.0  # for each unit of the logarithm of two successive periods' ratio
    rubato_change_cost: float = 10.0  # the same, where the tempo is free
    rubato_gain: float = 0.15  # that each beat must gain for the tempo to count as free
    doubtful_odds: tuple[float, ...] = (0.0, 1.5, 4.5)  # of a second's likeliest beat: no pulse, doubtful, sure
    benefit_of_doubt: float = 2.0  # for each beat, if those are doubtful
    rounding: float = 0.6  # frames by which a period may change for nothing
    usual_tempo: float = 115.0  # BPM
    usual_tempo_weight: float = 1.4  # for each beat, of the squared octaves from the usual or the hinted tempo
    heard_tempo_weight: float = 1.5  # for each second, of the network's opinion, which replaces the usual tempo
    tempo_reach_s: float = 60.0  # over which that opinion is pooled
    rest_weight: float = 0.025  # of the odds against a pulse, for each frame
    longest_rest_s: float = 5.0  # of silence
    switch_cost: float = 12.0  # for starting or stopping
    accent_weight: float = 4.0  # for a downbeat, of how much louder it is than the mean beat
    duple_bias: float = -0.15  # for each beat in a bar of two, against one of four
    triple_bias: float = 0.0
    quintuple_bias: float = -0.1
    sextuple_bias: float = -0.2
    metre_change_cost: float = 24.0
    short_bar_cost: float = 12.0
    asked_short_bar_cost: float = 27.0  # where the user has given the metre
    middle_third: float = 0.35  # the share of the last third's attack that the middle third has in compound time
    clear_pulse: float = 0.3  # raw confidence above which a passage's beats place the chords and keys
